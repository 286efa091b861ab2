//! The bodies that the Global and Local exports share. See `fast.rs` for why some are `extern`.

use super::convert::{or, or_null};
use super::counted;
use super::types::{BOOL, HANDLE, LPVOID, SIZE_T, UINT};
use crate::arena::fast;
use crate::diagnostics::profile::gated;
use crate::os::memory;
use crate::win32::error::Error;
use crate::win32::global::{self, Family, Flags};
use core::ptr;

#[inline(always)]
pub(super) fn alloc(flags: UINT, size: SIZE_T, family: Family) -> HANDLE {
    let known = Flags::from_bits_retain(flags);
    if known.contains(Flags::MOVEABLE) {
        return match flags == Flags::MOVEABLE.bits() {
            true => alloc_moveable::<true>(flags, size, family),
            false => alloc_moveable::<false>(flags, size, family),
        };
    }
    match fast::home().and_then(
        #[inline(always)]
        |cached| gated!(SMALL, size, cached.alloc(size, known.contains(Flags::ZEROINIT))),
    ) {
        Some(block) => block.as_ptr().cast(),
        None => alloc_slow(flags, size, family),
    }
}

/// `PLAIN` says that there is no other flag, which spares decoding them and a call to clear.
#[inline(never)]
extern "C" fn alloc_moveable<const PLAIN: bool>(
    flags: UINT,
    size: SIZE_T,
    family: Family,
) -> HANDLE {
    let flags = if PLAIN { Flags::MOVEABLE.bits() } else { flags };
    match global::alloc_moveable_fast(family, Flags::from_bits_retain(flags), size) {
        Ok(handle) => memory::pointer(handle),
        Err(0) => alloc_slow(flags, size, family),
        Err(data) => alloc_again(flags, size, family, data),
    }
}

#[cold]
#[inline(never)]
extern "C" fn alloc_again(flags: UINT, size: SIZE_T, family: Family, data: usize) -> HANDLE {
    global::free_data(data);
    alloc_slow(flags, size, family)
}

#[cold]
#[inline(never)]
extern "C" fn alloc_slow(flags: UINT, size: SIZE_T, family: Family) -> HANDLE {
    let flags = Flags::from_bits_retain(flags);
    let zero = flags.contains(Flags::ZEROINIT);
    if !flags.contains(Flags::MOVEABLE)
        && let Some(block) = fast::home().and_then(
            #[inline(always)]
            |cached| {
                gated!(MEDIUM, size, cached.alloc_more(size, zero))
                    .or_else(|| counted::in_cache(cached, size, zero))
            },
        )
    {
        return block.as_ptr().cast();
    }
    or_null(global::alloc(family, flags, size))
}

#[inline(never)]
pub(super) extern "C" fn realloc(
    memory: HANDLE,
    size: SIZE_T,
    flags: UINT,
    family: Family,
) -> HANDLE {
    if flags == Flags::MOVEABLE.bits()
        && let Some(block) = fast::home().and_then(
            #[inline(always)]
            |cached| gated!(SMALL, size, cached.resize(memory.addr(), size, false)),
        )
    {
        return block.as_ptr().cast();
    }
    realloc_slow(memory, size, flags, family)
}

#[cold]
#[inline(never)]
extern "C" fn realloc_slow(memory: HANDLE, size: SIZE_T, flags: UINT, family: Family) -> HANDLE {
    if flags == Flags::MOVEABLE.bits()
        && let Some(block) = counted::resize_at_home(memory.addr(), size, false)
    {
        return block.as_ptr().cast();
    }
    or_null(global::realloc(family, memory.addr(), size, Flags::from_bits_retain(flags)))
}

#[inline(always)]
pub(super) fn free(memory: HANDLE, family: Family) -> HANDLE {
    if global::is_moveable(memory.addr()) {
        return free_moveable(memory, family);
    }
    match fast::home().and_then(
        #[inline(always)]
        |cached| cached.free(memory.addr(), false),
    ) {
        Some(()) => ptr::null_mut(),
        None => free_slow(memory, family),
    }
}

#[inline(never)]
extern "C" fn free_moveable(handle: HANDLE, family: Family) -> HANDLE {
    match global::free_moveable_fast(handle.addr()) {
        Some(Ok(())) => ptr::null_mut(),
        Some(Err(data)) => free_data(data),
        None => free_slow(handle, family),
    }
}

#[cold]
#[inline(never)]
extern "C" fn free_data(data: usize) -> HANDLE {
    global::free_data(data);
    // Or the caller would keep a frame, to return the null that it knows of.
    core::hint::black_box(ptr::null_mut())
}

#[cold]
#[inline(never)]
extern "C" fn free_slow(memory: HANDLE, family: Family) -> HANDLE {
    or(global::free(family, memory.addr()).map(|()| ptr::null_mut()), memory)
}

#[inline(always)]
pub(super) fn lock(memory: HANDLE, family: Family) -> LPVOID {
    match global::lock_fast(memory.addr()) {
        Some(data) => memory::pointer(data),
        None => lock_slow(memory, family),
    }
}

#[cold]
#[inline(never)]
extern "C" fn lock_slow(memory: HANDLE, family: Family) -> LPVOID {
    match global::lock(family, memory.addr()) {
        Ok(data) => memory::pointer(data),
        Err(Some(error)) => or_null(Err(error)),
        Err(None) => ptr::null_mut(),
    }
}

#[inline(always)]
pub(super) fn unlock(memory: HANDLE, family: Family) -> BOOL {
    match global::unlock_fast(memory.addr()) {
        Some(true) => 1,
        Some(false) => {
            Error::Success.set_quickly();
            0
        }
        None => unlock_slow(memory, family),
    }
}

#[cold]
#[inline(never)]
extern "C" fn unlock_slow(memory: HANDLE, family: Family) -> BOOL {
    let (result, error) = global::unlock(family, memory.addr());
    if let Some(error) = error {
        error.set();
    }
    result.into()
}

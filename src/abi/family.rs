//! The bodies that the Global and Local exports share. See `heap.rs` for why some are `extern`.

use super::convert::{or, or_null};
use super::types::{BOOL, HANDLE, LPVOID, SIZE_T, UINT};
use crate::arena::fast;
use crate::os::memory;
use crate::win32::global::{self, Family, Flags};
use crate::win32::registry::PROCESS_HANDLE;
use core::ptr;

#[inline(always)]
pub(super) fn alloc(flags: UINT, size: SIZE_T, family: Family) -> HANDLE {
    let known = Flags::from_bits_retain(flags);
    if known.contains(Flags::MOVEABLE) {
        return alloc_moveable(flags, size, family);
    }
    match fast::alloc(PROCESS_HANDLE, size, known.contains(Flags::ZEROINIT), None) {
        Some(block) => block.as_ptr().cast(),
        None => alloc_slow(flags, size, family),
    }
}

#[inline(never)]
extern "C" fn alloc_moveable(flags: UINT, size: SIZE_T, family: Family) -> HANDLE {
    match global::alloc_moveable_fast(family, Flags::from_bits_retain(flags), size) {
        Some(handle) => memory::pointer(handle),
        None => alloc_slow(flags, size, family),
    }
}

#[cold]
#[inline(never)]
extern "C" fn alloc_slow(flags: UINT, size: SIZE_T, family: Family) -> HANDLE {
    or_null(global::alloc(family, Flags::from_bits_retain(flags), size))
}

#[inline(always)]
pub(super) fn realloc(memory: HANDLE, size: SIZE_T, flags: UINT, family: Family) -> HANDLE {
    if flags == Flags::MOVEABLE.bits()
        && let Some(block) = fast::resize(PROCESS_HANDLE, memory.addr(), size)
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
    match fast::free(PROCESS_HANDLE, memory.addr(), false) {
        Some(()) => ptr::null_mut(),
        None => free_slow(memory, family),
    }
}

#[inline(never)]
extern "C" fn free_moveable(handle: HANDLE, family: Family) -> HANDLE {
    match global::free_moveable_fast(handle.addr()) {
        Some(()) => ptr::null_mut(),
        None => free_slow(handle, family),
    }
}

#[cold]
#[inline(never)]
extern "C" fn free_slow(memory: HANDLE, family: Family) -> HANDLE {
    or(global::free(family, memory.addr()).map(|()| ptr::null_mut()), memory)
}

#[inline(always)]
pub(super) fn lock(memory: HANDLE, family: Family) -> LPVOID {
    match global::lock_moveable(memory.addr()) {
        Some(data @ 1..) => memory::pointer(data),
        _ => lock_slow(memory, family),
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
    let other = || global::unlock_other(family, memory.addr());
    let (result, error) = global::unlock_moveable(memory.addr()).unwrap_or_else(other);
    if let Some(error) = error {
        error.set();
    }
    result.into()
}

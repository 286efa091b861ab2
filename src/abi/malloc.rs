//! C's allocation calls on the process heap, which `libk32mem_malloc.so` gives their usual names.
//! They report through `errno` alone. See `fast.rs` for why the slow halves are `extern`.

use super::counted;
use super::types::{BOOL, LONG, LPCVOID, LPVOID, SIZE_T};
use crate::arena::fast::{self, Cached};
use crate::arena::{self, Request, direct};
use crate::diagnostics::Call;
use crate::diagnostics::profile::{MEDIUM, SMALL, gated};
use crate::os::{errno, fork, memory};
use crate::win32;
use crate::win32::heap::{self, Failure, Flags};
use crate::win32::registry::{PROCESS_HANDLE, process_heap};
use core::ptr;

fn null(code: i32) -> LPVOID {
    errno::set(code);
    ptr::null_mut()
}

#[inline(always)]
fn alloc(size: SIZE_T, zero: bool) -> LPVOID {
    let Some(cached) = fast::home() else { return alloc_slow(size, zero) };
    if !SMALL.admits(size) {
        return alloc_not_admitted(size, zero);
    }
    match cached.alloc(size, zero) {
        Some(block) => block.as_ptr().cast(),
        None => alloc_slow(size, zero),
    }
}

#[inline(never)]
extern "C" fn alloc_not_admitted(size: SIZE_T, zero: bool) -> LPVOID {
    if !MEDIUM.admits(size)
        && let Some(block) = counted::small(fast::home(), size, zero)
    {
        return block.as_ptr().cast();
    }
    alloc_slow(size, zero)
}

#[cold]
#[inline(never)]
extern "C" fn alloc_slow(size: SIZE_T, zero: bool) -> LPVOID {
    match fast::home().and_then(
        #[inline(always)]
        |cached| {
            gated!(MEDIUM, size, cached.alloc_more(size, zero))
                .or_else(|| counted::in_cache(cached, size, zero))
        },
    ) {
        Some(block) => block.as_ptr().cast(),
        None => serve(if zero { Call::calloc } else { Call::malloc }, Request::new(size, zero)),
    }
}

#[inline(always)]
fn serve(call: Call, request: Request) -> LPVOID {
    let heap = process_heap();
    call.begin();
    heap.alloc(Flags::empty(), request).map_or_else(|_| null(errno::NO_MEMORY), memory::pointer)
}

/// malloc on the process heap. This and the next five leave the last error alone.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_malloc(size: SIZE_T) -> LPVOID {
    alloc(size, false)
}

/// calloc on the process heap.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_calloc(count: SIZE_T, size: SIZE_T) -> LPVOID {
    alloc(count.saturating_mul(size), true)
}

/// aligned_alloc on the process heap. The alignment is a power of two; the size can be any.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_aligned_alloc(alignment: SIZE_T, size: SIZE_T) -> LPVOID {
    if alignment.is_power_of_two()
        && let Some(cached) = fast::home()
        && let Some(block) = gated!(SMALL, size, cached.alloc_aligned(size, alignment))
    {
        return block.as_ptr().cast();
    }
    aligned_slow(alignment, size)
}

#[inline(never)]
extern "C" fn aligned_slow(alignment: SIZE_T, size: SIZE_T) -> LPVOID {
    if !alignment.is_power_of_two() {
        return null(errno::INVALID);
    }
    if let Some(cached) = fast::home()
        && let Some(block) = gated!(MEDIUM, size, cached.alloc_aligned_more(size, alignment))
    {
        return block.as_ptr().cast();
    }
    let request = Request::new(size, false);
    serve(Call::aligned_alloc, Request { align: request.align.max(alignment), ..request })
}

/// realloc on the process heap. As in glibc, size 0 frees the block and gives NULL.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_realloc(block: LPVOID, size: SIZE_T) -> LPVOID {
    if block.is_null() {
        return alloc(size, false);
    }
    if size == 0 {
        free_slow(block);
        return ptr::null_mut();
    }
    match fast::home().and_then(
        #[inline(always)]
        |cached| gated!(SMALL, size, cached.resize_as_user(block.addr(), size)),
    ) {
        Some(block) => block.as_ptr().cast(),
        None => realloc_slow(block, size),
    }
}

#[cold]
#[inline(never)]
extern "C" fn realloc_slow(block: LPVOID, size: SIZE_T) -> LPVOID {
    let resize = |cached: Cached| gated!(SMALL, size, cached.resize(block.addr(), size, true));
    if let Some(block) =
        fast::home().and_then(resize).or_else(|| counted::resize_at_home(block.addr(), size, true))
    {
        return block.as_ptr().cast();
    }
    let heap = process_heap();
    Call::realloc.begin();
    match heap.resize(Flags::empty(), block.addr(), size) {
        Ok(address) => memory::pointer(address),
        Err(Failure::NoRoom) => null(errno::NO_MEMORY),
        Err(Failure::BadBlock) => {
            heap::note_refused_free(Call::realloc, Some(heap), PROCESS_HANDLE, block.addr());
            null(errno::INVALID)
        }
    }
}

/// free on the process heap. A pointer that is not a live block of it changes nothing.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_free(block: LPVOID) {
    if fast::home()
        .and_then(
            #[inline(always)]
            |cached| cached.free(block.addr(), false),
        )
        .is_none()
        && !block.is_null()
    {
        free_slow(block);
    }
}

#[cold]
#[inline(never)]
extern "C" fn free_slow(block: LPVOID) {
    let heap = process_heap();
    Call::free.begin();
    if heap.free(block.addr()).is_err() {
        heap::note_refused_free(Call::free, Some(heap), PROCESS_HANDLE, block.addr());
    }
}

/// The exact size of a live block of the process heap, or else 0.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_malloc_usable_size(block: LPCVOID) -> SIZE_T {
    let slow = || Some(process_heap().block(block.addr())?.size);
    fast::home()
        .and_then(
            #[inline(always)]
            |cached| cached.size(block.addr()),
        )
        .or_else(slow)
        .unwrap_or(0)
}

/// Gives the free memory of all heaps back to the system, and returns whether there was any.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_malloc_trim() -> BOOL {
    win32::start();
    arena::trim().into()
}

#[repr(C)]
pub struct _K32MEM_MALLOC_USAGE {
    pub cbAllocated: SIZE_T,
    pub cbCommitted: SIZE_T,
    pub cbRetained: SIZE_T,
}
pub type K32MEM_MALLOC_USAGE = _K32MEM_MALLOC_USAGE;

/// The sum of the process heap's blocks, the memory that holds them, and the free memory that is
/// kept for any heap to reuse. Takes time in proportion to the heap.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_malloc_usage() -> K32MEM_MALLOC_USAGE {
    let summary = process_heap().summary();
    K32MEM_MALLOC_USAGE {
        cbAllocated: summary.allocated,
        cbCommitted: summary.committed,
        cbRetained: arena::retained(),
    }
}

#[repr(C)]
pub struct _K32MEM_MALLOC_PLACES {
    pub Tls: LPCVOID,
    pub Classes: LPCVOID,
    pub Recent: LPCVOID,
}
pub type K32MEM_MALLOC_PLACES = _K32MEM_MALLOC_PLACES;

/// For libk32mem_malloc.so alone. Gives NULLs unless it was built for this very layout of the heap,
/// and there is no profile.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn k32mem_malloc_places(
    layout: *const SIZE_T,
    count: SIZE_T,
) -> K32MEM_MALLOC_PLACES {
    win32::start();
    // A profile has to count every allocation.
    let is_whole =
        !crate::diagnostics::profile::is_on() && !layout.is_null() && count == direct::LAYOUT.len();
    // SAFETY: the caller's list has that many.
    let agrees =
        is_whole && unsafe { core::slice::from_raw_parts(layout, count) } == direct::LAYOUT;
    let [Tls, Classes, Recent] = if agrees { direct::places() } else { [ptr::null(); 3] };
    K32MEM_MALLOC_PLACES { Tls, Classes, Recent }
}

pub type K32MEM_REGISTRATION = Option<unsafe extern "system" fn(context: LPVOID) -> LONG>;

/// Runs a function that registers fork handlers, and returns its result. The library's own handlers
/// are registered first, and no other thread's fork holds the heaps meanwhile. NULL gives EINVAL.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn k32mem_register_atfork(
    registration: K32MEM_REGISTRATION,
    context: LPVOID,
) -> LONG {
    if !fork::is_starting() {
        win32::start();
    }
    let _guard = fork::hold_off();
    // SAFETY: the caller's function takes the caller's context.
    registration.map_or(errno::INVALID, |registration| unsafe { registration(context) })
}

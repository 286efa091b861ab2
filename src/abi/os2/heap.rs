//! INCL_WINHEAP. The unsafe calls rely on the program to serialise its use of each heap.

use super::types::{BOOL, HHEAP, NPBYTE, PVOID, USHORT};
use crate::os::memory;
use crate::os2::error::PmError;
use crate::os2::heap::{Heap, Plan};

pub const HM_MOVEABLE: USHORT = 1;
pub const HM_VALIDSIZE: USHORT = 2;

#[inline(always)]
fn or<T>(result: Result<T, PmError>, failed: T) -> T {
    result.unwrap_or_else(|error| fail(error, failed))
}

#[cold]
#[inline(never)]
extern "C" fn fail<T>(error: PmError, failed: T) -> T {
    error.set();
    core::hint::black_box(failed)
}

/// Creates a heap: in the stand-in for the data segment (0, 0), in a new segment (0, size), in all
/// of a segment (selector, 0), or in its tail (selector, size). Returns NULL on failure.
#[unsafe(no_mangle)]
pub extern "system" fn WinCreateHeap(
    selHeapBase: USHORT,
    cbHeap: USHORT,
    cbGrow: USHORT,
    cbMinDed: USHORT,
    cbMaxDed: USHORT,
    fsOptions: USHORT,
) -> HHEAP {
    let dedicated = (cbMinDed, cbMaxDed);
    let plan =
        Plan { selector: selHeapBase, size: cbHeap, growth: cbGrow, dedicated, options: fsOptions };
    memory::pointer(or(Heap::create(&plan), 0))
}

/// Destroys a heap, and its segment if WinCreateHeap made that. Returns NULL, or on failure hHeap.
#[unsafe(no_mangle)]
pub extern "system" fn WinDestroyHeap(hHeap: HHEAP) -> HHEAP {
    or(Heap::destroy(hHeap.addr()).map(|()| core::ptr::null_mut()), hHeap)
}

/// Returns a new block, or NULL. Registered blocks of a moveable heap may move.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn WinAllocMem(hHeap: HHEAP, cb: USHORT) -> NPBYTE {
    // SAFETY: see the top of this file.
    let heap = unsafe { Heap::open(hHeap.addr()) };
    match heap.ok().and_then(|heap| heap.alloc_exact(cb)) {
        Some(block) => memory::pointer(block),
        // SAFETY: as above.
        None => unsafe { alloc_slow(hHeap, cb) },
    }
}

/// Apart, and with WinAllocMem's signature, so that that needs no stack frame.
#[inline(never)]
unsafe extern "C" fn alloc_slow(handle: HHEAP, size: USHORT) -> NPBYTE {
    // SAFETY: see the top of this file.
    let heap = unsafe { Heap::open(handle.addr()) };
    memory::pointer(or(heap.and_then(|heap| heap.alloc(size)), 0))
}

/// Shrinks a block in place, or moves it to a larger one. Returns NULL on failure.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn WinReallocMem(
    hHeap: HHEAP,
    npMem: NPBYTE,
    cbOld: USHORT,
    cbNew: USHORT,
) -> NPBYTE {
    // SAFETY: see the top of this file.
    let heap = unsafe { Heap::open(hHeap.addr()) };
    memory::pointer(or(heap.and_then(|heap| heap.realloc(npMem.addr(), cbOld, cbNew)), 0))
}

/// Frees a block, given as a pointer or an offset. Returns NULL, or on failure npMem.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn WinFreeMem(hHeap: HHEAP, npMem: NPBYTE, cbMem: USHORT) -> NPBYTE {
    // SAFETY: see the top of this file.
    let heap = unsafe { Heap::open(hHeap.addr()) };
    let free =
        |heap: &mut Heap| if npMem.is_null() { Ok(()) } else { heap.free(npMem.addr(), cbMem) };
    or(heap.and_then(free).map(|()| core::ptr::null_mut()), npMem)
}

/// Returns the size of the largest free block, after compacting if asked; 0xFFFF on failure.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn WinAvailMem(
    hHeap: HHEAP,
    fCompact: BOOL,
    cbMinFree: USHORT,
) -> USHORT {
    _ = cbMinFree;
    // SAFETY: see the top of this file.
    let heap = unsafe { Heap::open(hHeap.addr()) };
    or(heap.map(|heap| heap.available(fCompact != 0)), USHORT::MAX)
}

/// Returns the start of the heap's segment, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn WinLockHeap(hHeap: HHEAP) -> PVOID {
    // SAFETY: see the top of this file.
    let heap = unsafe { Heap::open(hHeap.addr()) };
    memory::pointer(or(heap.map(|heap| heap.address(0)), 0))
}

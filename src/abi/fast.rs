//! The fast halves of the Heap calls. Each tries the cache and the little heap that this thread
//! used last, and then looks the heap up.
//!
//! The later steps are `extern` functions with their caller's parameters, so that each is reached by a
//! jump and has the registers to itself. The first steps then need no stack frame.

use super::counted;
use super::slow::{free_slow, realloc_slow};
use super::types::{BOOL, DWORD, HANDLE, LPVOID, SIZE_T};
use crate::arena::fast;
use crate::diagnostics::profile::{MEDIUM, SMALL, gated};
use crate::os::hint::unlikely;
use crate::win32::heap::Flags;
use core::ptr::NonNull;

/// Returns from the caller with a block, if there is one.
macro_rules! done_with {
    ($block:expr) => {
        if let Some(block) = $block {
            return block.as_ptr().cast();
        }
    };
}

macro_rules! freed_if {
    ($freed:expr) => {
        if $freed.is_some() {
            return 1;
        }
    };
}

#[inline(always)]
fn zero(flags: DWORD) -> bool {
    flags & Flags::ZERO_MEMORY.bits() != 0
}

#[inline(always)]
pub(super) fn alloc(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    let Some(cached) = fast::recent(handle.addr(), false) else {
        return alloc_other(handle, flags, size);
    };
    if !SMALL.admits(size) {
        return alloc_not_admitted(handle, flags, size);
    }
    // A copy for each case keeps the commoner one shorter.
    if unlikely(zero(flags)) {
        done_with!(cached.alloc(size, true));
    } else {
        done_with!(cached.alloc(size, false));
    }
    alloc_more(handle, flags, size)
}

#[inline(never)]
extern "C" fn alloc_not_admitted(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    if MEDIUM.admits(size) {
        return alloc_more(handle, flags, size);
    }
    done_with!(counted::small(fast::recent(handle.addr(), false), size, zero(flags)));
    counted::alloc(handle, flags, size)
}

/// Medium sizes and refills.
#[inline(never)]
extern "C" fn alloc_more(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    if let Some(cached) = fast::recent(handle.addr(), false) {
        done_with!(gated!(MEDIUM, size, cached.alloc_more(size, zero(flags))));
    }
    counted::alloc(handle, flags, size)
}

#[inline(always)]
fn alloc_other(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    if fast::recent(handle.addr(), true).is_some() {
        return alloc_recent_metered(handle, flags, size);
    }
    if let Some(little) = fast::recent_little(handle.addr(), false) {
        done_with!(gated!(SMALL, size, little.alloc(size, zero(flags))));
    } else {
        return alloc_known(handle, flags, size);
    }
    counted::alloc(handle, flags, size)
}

#[inline(never)]
extern "C" fn alloc_recent_metered(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    if let Some(cached) = fast::recent(handle.addr(), true) {
        done_with!(gated!(SMALL, size, cached.alloc(size, zero(flags))));
    }
    counted::alloc(handle, flags, size)
}

#[inline(never)]
extern "C" fn alloc_known(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    let Some(heap) = fast::known(handle.addr()) else { return counted::alloc(handle, flags, size) };
    if let Some(little) = heap.little(false) {
        done_with!(gated!(SMALL, size, little.alloc(size, zero(flags))));
    } else if let Some(cached) = heap.cached(false) {
        done_with!(gated!(SMALL, size, cached.alloc(size, zero(flags))));
        return alloc_more(handle, flags, size);
    }
    alloc_metered(handle, flags, size)
}

#[inline(never)]
extern "C" fn alloc_metered(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    let heap = fast::known(handle.addr());
    if let Some(little) = heap.and_then(|heap| heap.little(true)) {
        done_with!(gated!(SMALL, size, little.alloc(size, zero(flags))));
    } else if heap.and_then(|heap| heap.cached(true)).is_some() {
        return alloc_recent_metered(handle, flags, size);
    }
    counted::alloc(handle, flags, size)
}

#[inline(always)]
pub(super) fn free(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    let Some(cached) = fast::recent(handle.addr(), false) else {
        return free_other(handle, flags, block);
    };
    freed_if!(cached.free(block.addr(), false));
    free_slow(handle, flags, block)
}

#[inline(always)]
fn free_other(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    if fast::recent(handle.addr(), true).is_some() {
        return free_recent_metered(handle, flags, block);
    }
    if let Some(little) = fast::recent_little(handle.addr(), false) {
        freed_if!(little.free(block.addr()));
    } else {
        return free_known(handle, flags, block);
    }
    free_slow(handle, flags, block)
}

#[inline(never)]
extern "C" fn free_recent_metered(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    if let Some(cached) = fast::recent(handle.addr(), true) {
        freed_if!(cached.free(block.addr(), false));
    }
    free_slow(handle, flags, block)
}

#[inline(never)]
extern "C" fn free_known(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    let Some(heap) = fast::known(handle.addr()) else { return free_slow(handle, flags, block) };
    if let Some(little) = heap.little(false) {
        freed_if!(little.free(block.addr()));
    } else if let Some(cached) = heap.cached(false) {
        freed_if!(cached.free(block.addr(), false));
    }
    free_metered(handle, flags, block)
}

#[inline(never)]
extern "C" fn free_metered(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    let heap = fast::known(handle.addr());
    if let Some(little) = heap.and_then(|heap| heap.little(true)) {
        freed_if!(little.free(block.addr()));
    } else if heap.and_then(|heap| heap.cached(true)).is_some() {
        return free_recent_metered(handle, flags, block);
    }
    free_slow(handle, flags, block)
}

#[inline(always)]
pub(super) fn realloc(handle: HANDLE, flags: DWORD, block: LPVOID, size: SIZE_T) -> LPVOID {
    if flags & Flags::SHAPING.bits() != 0 {
        return realloc_slow(handle, flags, block, size);
    }
    if let Some(cached) = fast::recent(handle.addr(), false) {
        done_with!(gated!(SMALL, size, cached.resize_as_user(block.addr(), size)));
    }
    realloc_other(handle, flags, block, size)
}

/// It lends out no local, so it jumps to the slow path, and no stack shows it.
#[inline(never)]
extern "C" fn realloc_other(handle: HANDLE, flags: DWORD, block: LPVOID, size: SIZE_T) -> LPVOID {
    done_with!(gated_resize(handle.addr(), block.addr(), size));
    counted::realloc(handle, flags, block, size)
}

#[inline(never)]
fn gated_resize(key: usize, block: usize, size: usize) -> Option<NonNull<u8>> {
    let heap = fast::known(key)?;
    if let Some(cached) = heap.cached(false) {
        return gated!(SMALL, size, cached.resize(block, size, true));
    }
    let little = heap.little(false)?;
    gated!(SMALL, size, little.resize(block, size))
}

#[inline(always)]
pub(super) fn size(handle: HANDLE, block: usize) -> Option<usize> {
    let heap = fast::known(handle.addr())?;
    match heap.cached(false) {
        Some(cached) => cached.size(block),
        None => heap.little(false)?.size(block),
    }
}

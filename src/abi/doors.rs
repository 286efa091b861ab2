//! The fast halves of the Heap calls: each tries the arena's doors, the likeliest first.
//!
//! Every step is an `extern` function with its caller's parameters, so that it is reached by a jump
//! and has the registers to itself. The first steps then need no stack frame.

use super::heap::{HEAP_ZERO_MEMORY, alloc_slow, free_slow, realloc_slow};
use super::types::{BOOL, DWORD, HANDLE, LPVOID, SIZE_T};
use crate::arena::fast;
use crate::os::threads;
use crate::win32::heap::Flags;

/// Returns from the caller if there is a door and the call succeeds there.
macro_rules! attempt {
    ($door:expr, alloc($flags:expr, $size:expr)) => {
        if let Some(door) = $door
            && let Some(block) = door.alloc($size, $flags & HEAP_ZERO_MEMORY != 0)
        {
            return block.as_ptr().cast();
        }
    };
    ($door:expr, resize($block:expr, $size:expr, $alone:expr)) => {
        if let Some(door) = $door
            && let Some(block) = door.resize($block.addr(), $size, $alone)
        {
            return block.as_ptr().cast();
        }
    };
    ($door:expr, free($block:expr, $alone:expr)) => {
        if let Some(door) = $door
            && door.free($block.addr(), false, $alone).is_some()
        {
            return 1;
        }
    };
}

#[inline(always)]
pub(super) fn alloc(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    attempt!(fast::recent(handle.addr()), alloc(flags, size));
    alloc_metered(handle, flags, size)
}

#[inline(never)]
extern "C" fn alloc_metered(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    attempt!(
        fast::metered(handle.addr(), true).filter(|_| threads::only_one()),
        alloc(flags, size)
    );
    alloc_shared(handle, flags, size)
}

#[inline(never)]
extern "C" fn alloc_shared(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    attempt!(fast::shared(handle.addr()), alloc(flags, size));
    alloc_own(handle, flags, size)
}

#[inline(never)]
extern "C" fn alloc_own(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    attempt!(fast::own(handle.addr()), alloc(flags, size));
    alloc_rest(handle, flags, size)
}

#[inline(never)]
extern "C" fn alloc_rest(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    attempt!(fast::metered(handle.addr(), threads::only_one()), alloc(flags, size));
    if let Some(door) = fast::recent(handle.addr())
        && let Some(block) = door.alloc_more(size, flags & HEAP_ZERO_MEMORY != 0)
    {
        return block.as_ptr().cast();
    }
    alloc_slow(handle, flags, size)
}

#[inline(always)]
pub(super) fn free(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    if !threads::only_one() {
        return free_threaded(handle, flags, block);
    }
    attempt!(fast::recent(handle.addr()), free(block, true));
    free_metered::<true>(handle, flags, block)
}

#[inline(never)]
extern "C" fn free_threaded(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    attempt!(fast::recent(handle.addr()), free(block, false));
    free_metered::<false>(handle, flags, block)
}

#[inline(never)]
extern "C" fn free_metered<const ALONE: bool>(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    attempt!(fast::metered(handle.addr(), ALONE), free(block, ALONE));
    free_shared::<ALONE>(handle, flags, block)
}

#[inline(never)]
extern "C" fn free_shared<const ALONE: bool>(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    attempt!(fast::shared(handle.addr()), free(block, ALONE));
    free_own::<ALONE>(handle, flags, block)
}

#[inline(never)]
extern "C" fn free_own<const ALONE: bool>(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    attempt!(fast::own(handle.addr()), free(block, ALONE));
    free_rest::<ALONE>(handle, flags, block)
}

#[inline(never)]
extern "C" fn free_rest<const ALONE: bool>(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    attempt!(fast::metered(handle.addr(), ALONE), free(block, ALONE));
    free_slow(handle, flags, block)
}

#[inline(always)]
pub(super) fn realloc(handle: HANDLE, flags: DWORD, block: LPVOID, size: SIZE_T) -> LPVOID {
    if flags & Flags::SHAPING.bits() != 0 {
        return realloc_slow(handle, flags, block, size);
    }
    if threads::only_one() {
        attempt!(fast::own(handle.addr()), resize(block, size, true));
    }
    realloc_rest(handle, flags, block, size)
}

#[inline(never)]
extern "C" fn realloc_rest(handle: HANDLE, flags: DWORD, block: LPVOID, size: SIZE_T) -> LPVOID {
    attempt!(fast::shared(handle.addr()), resize(block, size, false));
    attempt!(fast::own(handle.addr()), resize(block, size, false));
    realloc_slow(handle, flags, block, size)
}

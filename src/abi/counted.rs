//! The fast paths again, for a heap profile, which closes their gates: these count the bytes first.
//! Without a profile they pass each call on. See `fast.rs` for why some are `extern`.

use super::slow::{alloc_slow, realloc_slow};
use super::types::{DWORD, HANDLE, LPVOID, SIZE_T};
use crate::arena::SMALL_MAX;
use crate::arena::fast::{self, Cached};
use crate::diagnostics::profile::{self, unsampled};
use crate::win32::heap::Flags;
use core::ptr::NonNull;

#[inline(always)]
pub(super) fn in_cache(cached: Cached, size: usize, zero: bool) -> Option<NonNull<u8>> {
    unsampled(
        size,
        #[inline(always)]
        || cached.alloc_more(size, zero),
    )
}

/// The commonest case, which needs no stack frame.
#[inline(always)]
pub(super) fn small(cached: Option<Cached>, size: usize, zero: bool) -> Option<NonNull<u8>> {
    let cached = cached.filter(|_| size <= SMALL_MAX && !zero)?;
    unsampled(
        size,
        #[inline(always)]
        || cached.alloc(size, false),
    )
}

/// This and `realloc` lend out no local, so they jump to the slow path, and no stack shows them.
#[inline(never)]
pub(super) extern "C" fn alloc(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    let zero = flags & Flags::ZERO_MEMORY.bits() != 0;
    if profile::is_on()
        && let Some(block) = alloc_in(handle.addr(), size, zero)
    {
        return block.as_ptr().cast();
    }
    alloc_slow(handle, flags, size)
}

#[inline(never)]
fn alloc_in(key: usize, size: usize, zero: bool) -> Option<NonNull<u8>> {
    unsampled(
        size,
        #[inline(always)]
        || {
            let heap = fast::known(key)?;
            if let Some(cached) = heap.cached(false) {
                return cached.alloc_more(size, zero);
            }
            match heap.little(false).or_else(|| heap.little(true)) {
                Some(little) => little.alloc(size, zero),
                None => heap.cached(true)?.alloc(size, zero),
            }
        },
    )
}

/// Only what a block gains is counted. A sampled block has a tag, and so is refused.
fn resize(cached: Cached, block: usize, size: usize, shrinking_moves: bool) -> Option<NonNull<u8>> {
    let gain = size.saturating_sub(cached.size(block)?);
    unsampled(gain, || cached.resize(block, size, shrinking_moves))
}

#[inline(always)]
pub(super) fn resize_at_home(
    block: usize,
    size: usize,
    shrinking_moves: bool,
) -> Option<NonNull<u8>> {
    profile::is_on().then(|| resize(fast::home()?, block, size, shrinking_moves))?
}

#[inline(never)]
pub(super) extern "C" fn realloc(
    handle: HANDLE,
    flags: DWORD,
    block: LPVOID,
    size: SIZE_T,
) -> LPVOID {
    if profile::is_on()
        && let Some(block) = resize_in(handle.addr(), block.addr(), size)
    {
        return block.as_ptr().cast();
    }
    realloc_slow(handle, flags, block, size)
}

#[inline(never)]
fn resize_in(key: usize, block: usize, size: usize) -> Option<NonNull<u8>> {
    let heap = fast::known(key)?;
    if let Some(cached) = heap.cached(false) {
        return resize(cached, block, size, true);
    }
    let gain = size.saturating_sub(heap.little(false)?.size(block)?);
    unsampled(gain, || heap.little(false)?.resize(block, size))
}

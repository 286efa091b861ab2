//! The common cases, with no lock and no system call.
//!
//! Each function takes any value as a key or an address. It does the whole job, or changes nothing
//! and says so; the caller then takes the slow path through `Heap`, which also finds out why.

use super::class::{self, ALIGN, MEDIUM_MAX, SHAPES, SMALL_MAX};
use super::resize::{room_for, stays};
use super::span::Place;
use super::thread::open_cache;
use crate::os::memory;
use core::ptr::NonNull;

#[inline(always)]
fn block(address: usize) -> NonNull<u8> {
    // SAFETY: slots are mapped memory, which never starts at zero.
    unsafe { NonNull::new_unchecked(memory::pointer(address)) }
}

#[inline(always)]
fn finish(address: usize, size: usize, zero: bool) -> NonNull<u8> {
    if zero {
        // SAFETY: the slot is ours, and its size is a multiple of `ALIGN`.
        return unsafe { clear(block(address), size) };
    }
    block(address)
}

/// Out of line, so that its callers can end with a jump here and need no frame of their own.
///
/// # Safety
/// `size` rounded up to `ALIGN` bytes at `block` are the caller's to write.
#[inline(never)]
unsafe fn clear(block: NonNull<u8>, size: usize) -> NonNull<u8> {
    // SAFETY: the caller's promise.
    unsafe { block.write_bytes(0, (size + ALIGN - 1) & !(ALIGN - 1)) };
    core::hint::black_box(block)
}

#[inline(always)]
pub fn alloc(key: usize, size: usize, zero: bool, tag: Option<u16>) -> Option<NonNull<u8>> {
    if size > SMALL_MAX {
        return None;
    }
    let slot = open_cache(key)?
        .pop_if(class::of(size), |slot| tag.is_none() || slot.state.can_be_tagged())?;
    slot.state.set_small(size, tag);
    Some(finish(slot.address, size, zero))
}

/// The first thing to try after `alloc`, which leaves medium sizes out to stay short.
#[inline(always)]
pub fn alloc_medium(key: usize, size: usize, zero: bool) -> Option<NonNull<u8>> {
    if size <= SMALL_MAX || size > MEDIUM_MAX {
        return None;
    }
    let slot = open_cache(key)?.pop(class::of(size))?;
    slot.state.set_wide(size, None);
    Some(finish(slot.address, size, zero))
}

/// Whether this thread may use the heap without asking the layer above.
#[inline(always)]
pub fn is_open(key: usize) -> bool {
    open_cache(key).is_some()
}

/// Frees a block that has a tag if `tagged`, and none otherwise.
#[inline(always)]
pub fn free(key: usize, address: usize, tagged: bool) -> Option<()> {
    let cache = open_cache(key)?;
    let place = Place::find(key, address)?;
    let room = cache.room(place.span.class())?;
    room.fill(place.live_with(tagged)?.claim()?.0.slot);
    Some(())
}

#[inline(always)]
pub fn size(key: usize, address: usize) -> Option<usize> {
    open_cache(key)?;
    let place = Place::find(key, address)?;
    place.span.block(place.index).map(|block| block.size)
}

/// Resizes a small block that has no tag, moving it if need be and clearing nothing.
#[inline(always)]
pub fn resize(key: usize, address: usize, size: usize) -> Option<NonNull<u8>> {
    let cache = open_cache(key)?;
    let place =
        Place::find(key, address).filter(|place| place.span.is_small() && size <= SMALL_MAX)?;
    let class = place.span.class();
    let live = place.live_with(false)?;
    let old = live.size();
    if stays(old, size, SHAPES[class].slot_bytes) {
        return live.set_size(size).map(|()| block(address));
    }
    let room = cache.room(class)?;
    // Never the same class, since `stays` would have held.
    let new =
        cache.pop_if(class::of(room_for(old, size).min(SMALL_MAX)), |_| live.claim().is_some())?;
    new.state.set_small(size, None);
    room.fill(live.slot);
    // SAFETY: two distinct slots that no other thread can have, each of at least that size.
    unsafe { block(address).copy_to_nonoverlapping(block(new.address), old.min(size)) };
    Some(block(new.address))
}

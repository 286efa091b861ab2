//! The common cases, with no lock and no system call until a bin runs empty.
//!
//! Each function takes any value as a key or an address. It does the whole job, or changes nothing
//! and says so; the caller then takes the slow path through `Heap`, which also finds out why.

use super::budget::cost;
use super::cache::{Cache, Path};
use super::class::{self, ALIGN, MEDIUM_MAX, SHAPES, SMALL_CLASSES, SMALL_MAX};
use super::place::{Live, Place};
use super::resize::{room_for, stays};
use super::state::Slot;
use super::thread::{Thread, likely_cache};
use crate::os::{memory, threads};
use core::ptr::NonNull;

#[inline(always)]
fn cache(key: usize, path: Path) -> Option<&'static Cache> {
    likely_cache(key).filter(|cache| cache.has_path(key, path))
}

#[inline(always)]
fn open_cache(key: usize) -> Option<&'static Cache> {
    cache(key, Path::Open)
}

#[inline(always)]
fn block(address: usize) -> NonNull<u8> {
    // SAFETY: slots are mapped memory, which never starts at zero.
    unsafe {
        core::hint::assert_unchecked(!memory::pointer::<u8>(address).is_null());
        NonNull::new_unchecked(memory::pointer(address))
    }
}

#[inline(always)]
fn finish(address: usize, size: usize, zero: bool) -> NonNull<u8> {
    if zero {
        // SAFETY: the slot is ours, and its size is a multiple of `ALIGN`.
        return unsafe { memory::clear(block(address), (size + ALIGN - 1) & !(ALIGN - 1)) };
    }
    block(address)
}

#[inline(always)]
pub fn alloc(key: usize, size: usize, zero: bool) -> Option<NonNull<u8>> {
    if size > SMALL_MAX {
        return None;
    }
    let slot = open_cache(key)?.pop(class::of(size))?;
    slot.state.set_small(size, None);
    Some(finish(slot.address, size, zero))
}

#[inline(always)]
pub fn alloc_tagged(key: usize, size: usize, zero: bool, tag: u16) -> Option<NonNull<u8>> {
    if size > SMALL_MAX {
        return None;
    }
    let tagged = |slot: Slot| slot.state.mirror().map(|mirror| mirror.set(tag)).map(|()| slot);
    let slot = open_cache(key)?.pop_with(class::of(size), tagged)?;
    slot.state.set_small_tagged(size);
    Some(finish(slot.address, size, zero))
}

/// `alloc` for a heap with a budget.
#[inline(always)]
pub fn alloc_metered(key: usize, size: usize, zero: bool, alone: bool) -> Option<NonNull<u8>> {
    if size > SMALL_MAX {
        return None;
    }
    let cache = cache(key, Path::Metered)?;
    let slot =
        cache.pop_with(class::of(size), |slot| cache.spend(cost(size), alone).then_some(slot))?;
    slot.state.set_small(size, None);
    Some(finish(slot.address, size, zero))
}

/// What `alloc` leaves out to stay short: medium sizes, and refilling an empty bin.
#[inline(always)]
pub fn alloc_more(key: usize, size: usize, zero: bool) -> Option<NonNull<u8>> {
    let (cache, class) = (open_cache(key).filter(|_| size <= MEDIUM_MAX)?, class::of(size));
    let refill = || {
        (size <= SMALL_MAX).then(|| cache.refill(Thread::existing()?, cache.heap.get()?, class))?
    };
    let slot = cache.pop(class).or_else(refill)?;
    slot.state.set(class, size, None);
    Some(finish(slot.address, size, zero))
}

#[inline(always)]
fn free_into(cache: &Cache, key: usize, address: usize, tagged: bool, alone: bool) -> Option<Live> {
    let place = Place::find(key, address, alone)?;
    let room = cache.room(place.class)?;
    let live = place.live_with(tagged)?.claim_to_free()?.0;
    room.fill(live.slot);
    Some(live)
}

/// Frees a block that has no tag. Give `alone` as a constant, on each side of a test of
/// `threads::only_one`: the copy for one thread is then free of atomics and of spilled registers.
#[inline(always)]
pub fn free(key: usize, address: usize, alone: bool) -> Option<()> {
    free_into(open_cache(key)?, key, address, false, alone).map(drop)
}

/// Frees the tagged block that `take` yields, which is asked only if the path is open. An error
/// holds the address of a block that was yielded but not freed.
#[inline(always)]
pub fn free_tagged(key: usize, take: impl FnOnce() -> Option<usize>) -> Option<Result<(), usize>> {
    let (cache, address) = (open_cache(key)?, take()?);
    Some(free_into(cache, key, address, true, threads::only_one()).map(drop).ok_or(address))
}

/// `free` for a heap with a budget.
#[inline(always)]
pub fn free_metered(key: usize, address: usize, alone: bool) -> Option<()> {
    let cache = cache(key, Path::Metered)?;
    // Nobody can take the slot from our bin, so its size is still there to read.
    free_into(cache, key, address, false, alone).map(|live| cache.refund(cost(live.size()), alone))
}

#[inline(always)]
pub fn size(key: usize, address: usize) -> Option<usize> {
    open_cache(key)?;
    let place = Place::find(key, address, threads::only_one())?;
    place.span.block(place.index).map(|block| block.size)
}

/// Resizes a small block that has no tag, moving it if need be and clearing nothing.
#[inline(always)]
pub fn resize(key: usize, address: usize, size: usize) -> Option<NonNull<u8>> {
    let cache = open_cache(key)?;
    let place = Place::find(key, address, threads::only_one())
        .filter(|place| place.class < SMALL_CLASSES && size <= SMALL_MAX)?;
    let class = place.class;
    let live = place.live_with(false)?;
    let old = live.size();
    if stays(old, size, SHAPES[class].slot_bytes) {
        return live.set_size(size).map(|()| block(address));
    }
    let room = cache.room(class)?;
    // Never the same class, since `stays` would have held.
    let new = cache.pop_with(class::of(room_for(old, size).min(SMALL_MAX)), |slot| {
        live.claim().map(|_| slot)
    })?;
    new.state.set_small(size, None);
    room.fill(live.slot);
    // SAFETY: two distinct slots that no other thread can have, each of at least that size.
    unsafe { block(address).copy_to_nonoverlapping(block(new.address), old.min(size)) };
    Some(block(new.address))
}

//! The common cases, with no lock and no system call until a bin runs empty.
//!
//! Each function takes any value as a key or an address. It does the whole job, or changes nothing
//! and says so; the caller then takes the slow path through `Heap`, which also finds out why.
//!
//! Give `alone` as a constant, on each side of a test of `threads::only_one`: the copy for one
//! thread is then free of atomics and of spilled registers.

use super::budget::cost;
use super::cache::{Cache, Path};
use super::class::{self, ALIGN, MEDIUM_MAX, SHAPES, SMALL_CLASSES, SMALL_MAX};
use super::place::Place;
use super::resize::{room_for, stays};
use super::route::{self, Route};
use super::state::{Seat, Slot};
use super::thread::{HOME_KEY, Thread, likely_cache, root_cache, rooted_cache};
use crate::os::tls::Root;
use crate::os::{memory, threads};
use core::ptr::NonNull;

/// This thread's way into one heap. Everything here is inlined, so `kind` is known when compiling
/// and costs nothing.
#[derive(Clone, Copy)]
pub struct Door {
    cache: &'static Cache,
    key: usize,
    kind: Kind,
}

#[derive(Clone, Copy)]
enum Kind {
    Plain,
    Metered {
        alone: bool,
    },
    /// The cache and the key are those of the heap's commons.
    Shared(Route),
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

/// The door to the heap of `HOME_KEY`.
#[inline(always)]
pub fn home() -> Option<Door> {
    Door::plain(rooted_cache(Root::Home), HOME_KEY)
}

/// The door to an ordinary heap, if this thread's last call used it too.
#[inline(always)]
pub fn recent(key: usize) -> Option<Door> {
    Door::plain(rooted_cache(Root::Recent), key)
}

/// The door to an ordinary heap's own spans. It becomes the recent one.
#[inline(always)]
pub fn own(key: usize) -> Option<Door> {
    let cache = likely_cache(key, false)?;
    root_cache(Root::Recent, cache);
    Door::plain(cache, key)
}

/// The door to a heap with a budget, if this thread's last call, or `own`, has just used it.
#[inline(always)]
pub fn metered(key: usize, alone: bool) -> Option<Door> {
    let cache = rooted_cache(Root::Recent);
    cache.has_path(key, Path::Metered).then_some(Door { cache, key, kind: Kind::Metered { alone } })
}

/// The door to a heap's seat in a commons.
#[inline(always)]
pub fn shared(key: usize) -> Option<Door> {
    let route = route::get(key)?;
    let key = route.commons();
    let cache = likely_cache(key, true).filter(|cache| cache.has_path(key, Path::Shared))?;
    Some(Door { cache, key, kind: Kind::Shared(route) })
}

impl Door {
    #[inline(always)]
    fn plain(cache: &'static Cache, key: usize) -> Option<Self> {
        cache.has_path(key, Path::Open).then_some(Self { cache, key, kind: Kind::Plain })
    }

    #[inline(always)]
    fn seat(self) -> Option<Seat> {
        if let Kind::Shared(route) = self.kind { Some(route.seat()) } else { None }
    }

    /// New blocks below this size may come in here.
    #[inline(always)]
    fn size_end(self) -> usize {
        if let Kind::Shared(route) = self.kind { route.size_end() } else { SMALL_MAX + 1 }
    }

    #[inline(always)]
    fn place(self, address: usize, alone: bool) -> Option<Place> {
        Some(Place::find(self.key, address, alone)?.for_seat(self.seat()))
    }

    #[inline(always)]
    fn fill(self, slot: Slot, size: usize) {
        match self.seat() {
            Some(seat) => slot.state.set_shared(size, seat),
            None => slot.state.set_small(size, false),
        }
    }

    #[inline(always)]
    pub fn alloc(self, size: usize, zero: bool) -> Option<NonNull<u8>> {
        if size >= self.size_end() {
            return None;
        }
        let top = self.cache.top(class::of(size))?;
        if let Kind::Metered { alone } = self.kind {
            self.cache.spend(cost(size), alone).then_some(())?;
        }
        let slot = top.pop();
        self.fill(slot, size);
        Some(finish(slot.address, size, zero))
    }

    /// For a door from `home`.
    #[inline(always)]
    pub fn alloc_tagged(self, size: usize, zero: bool, tag: u16) -> Option<NonNull<u8>> {
        if size > SMALL_MAX {
            return None;
        }
        let top = self.cache.top(class::of(size))?;
        top.peek().state.mirror()?.set(tag);
        let slot = top.pop();
        slot.state.set_small(size, true);
        Some(finish(slot.address, size, zero))
    }

    /// What `alloc` leaves out to stay short: medium sizes, and refilling an empty bin. For a door
    /// from `home` or `recent`.
    #[inline(always)]
    pub fn alloc_more(self, size: usize, zero: bool) -> Option<NonNull<u8>> {
        let (cache, class) = (self.cache, (size <= MEDIUM_MAX).then(|| class::of(size))?);
        let refill = || {
            let heap = cache.heap.get().filter(|heap| heap.tenancy.host(class).is_none())?;
            (size <= SMALL_MAX).then(|| cache.refill(Thread::existing()?, heap, class))?
        };
        let slot = cache.pop(class).or_else(refill)?;
        slot.state.set(class, size, None);
        Some(finish(slot.address, size, zero))
    }

    /// Frees a block that has a tag or not, as `tagged` says.
    #[inline(always)]
    pub fn free(self, address: usize, tagged: bool, alone: bool) -> Option<()> {
        let place = self.place(address, alone)?;
        if matches!(self.kind, Kind::Metered { .. }) && place.class >= SMALL_CLASSES {
            return None;
        }
        let room = self.cache.room(place.class)?;
        let live = place.claim_to_free(tagged)?.0;
        room.reloaded_unless(alone && self.seat().is_none()).fill(live.slot);
        if let Kind::Metered { .. } = self.kind {
            self.cache.refund(cost(live.small_size()), alone);
        }
        Some(())
    }

    #[inline(always)]
    pub fn size(self, address: usize) -> Option<usize> {
        Some(self.place(address, threads::only_one())?.live()?.size())
    }

    /// Resizes a small block that has no tag, moving it if need be and clearing nothing.
    #[inline(always)]
    pub fn resize(self, address: usize, size: usize, alone: bool) -> Option<NonNull<u8>> {
        if let Kind::Metered { .. } = self.kind {
            return None;
        }
        let end = self.size_end();
        let place =
            self.place(address, alone).filter(|place| place.class < SMALL_CLASSES && size < end)?;
        let class = place.class;
        let live = place.live_with(false)?;
        let old = live.small_size();
        if stays(old, size, SHAPES[class].slot_bytes) {
            return live.set_small_size(size).map(|()| block(address));
        }
        let room = self.cache.room(class)?;
        // Never the same class, since `stays` would have held.
        let top = self.cache.top(class::of(room_for(old, size).min(end - 1)))?;
        _ = live.claim()?;
        let new = top.pop();
        self.fill(new, size);
        room.fill(live.slot);
        // SAFETY: two distinct slots that no other thread can have, each of at least that size.
        unsafe { block(address).copy_to_nonoverlapping(block(new.address), old.min(size)) };
        Some(block(new.address))
    }
}

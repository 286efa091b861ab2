//! The common cases, with no lock and no system call: a promoted heap through this thread's cache,
//! and a little heap that is biased to this thread.
//!
//! Each function takes any value as a key or an address. It does the whole job, or changes nothing
//! and says so; the caller then takes the slow path through `Heap`, which also finds out why.

use super::cache::backing::{Cache, HOME_KEY};
use super::cache::reclaim;
use super::cache::thread::{self, Entry, HOME, LITTLE, RECENT, Thread};
use super::central::credit::{Credit, cost};
use super::central::keys::Keys;
use super::central::mixed::Mixed;
use super::heap::resize::{room_for, stays};
use super::pages::MEDIUM_MAX;
use super::span::class::{self, ALIGN, LARGE, SHAPES, SMALL_CLASSES, SMALL_MAX};
use super::span::place::{Access, Place};
use super::span::{granule, map};
use crate::os::bias::Inside;
use crate::os::hint::{prefetch, unlikely};
use crate::os::memory;
use core::ptr::NonNull;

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
    if unlikely(zero) {
        // SAFETY: the slot is ours, and its size is a multiple of `ALIGN`.
        return unsafe { memory::clear(block(address), (size + ALIGN - 1) & !(ALIGN - 1)) };
    }
    block(address)
}

/// This thread's cache of the heap of `HOME_KEY`.
#[inline(always)]
pub fn home() -> Option<Cached> {
    Some(Cached {
        cache: HOME.admitting(|keys| keys.likely_admit(HOME_KEY))?,
        key: HOME_KEY,
        metered: false,
    })
}

/// The heap's cache, if it is the one that this thread used last, and the heap has a budget or not as
/// `metered` says.
#[inline(always)]
pub fn recent(key: usize, metered: bool) -> Option<Cached> {
    let admits = |keys: &Keys| if metered { keys.admit(key, true) } else { keys.likely_admit(key) };
    Some(Cached { cache: RECENT.admitting(admits)?, key, metered })
}

/// The same for a little heap.
#[inline(always)]
pub fn recent_little(key: usize, metered: bool) -> Option<Little> {
    Little::enter(LITTLE.admitting(|keys| keys.admit(key, metered))?, metered)
}

/// Looks a heap up, among all that this thread has used.
#[inline(always)]
pub fn known(key: usize) -> Option<Known> {
    Some(Known { entry: thread::entry(key)?, key })
}

/// Each method makes what it finds the recent one of its kind.
#[derive(Clone, Copy)]
pub struct Known {
    entry: &'static Entry,
    key: usize,
}

impl Known {
    #[inline(always)]
    pub fn little(self, metered: bool) -> Option<Little> {
        let mixed = self.entry.mixed.get().filter(|mixed| mixed.keys.admit(self.key, metered))?;
        LITTLE.set(mixed);
        Little::enter(mixed, metered)
    }

    #[inline(always)]
    pub fn cached(self, metered: bool) -> Option<Cached> {
        let cache = self.entry.cache.get().filter(|cache| cache.keys.admit(self.key, metered))?;
        RECENT.set(cache);
        Some(Cached { cache, key: self.key, metered })
    }
}

/// Everything here is inlined, so `metered` is known when compiling and costs nothing.
#[derive(Clone, Copy)]
pub struct Cached {
    cache: &'static Cache,
    key: usize,
    metered: bool,
}

impl Cached {
    #[inline(always)]
    pub fn alloc(self, size: usize, zero: bool) -> Option<NonNull<u8>> {
        let credit = &self.cache.credit;
        (size <= SMALL_MAX && (!self.metered || credit.try_spend(cost(size)))).then_some(())?;
        let Some(slot) = self.cache.bins.pop(class::of(size)) else {
            self.metered.then(|| credit.refund(cost(size)));
            return None;
        };
        slot.state.set_small(size, false);
        Some(finish(slot.address, size, zero))
    }

    /// For `home`.
    #[inline(always)]
    pub fn alloc_tagged(self, size: usize, zero: bool, tag: u16) -> Option<NonNull<u8>> {
        let class = (size <= SMALL_MAX).then(|| class::of(size))?;
        let slot = self.cache.bins.pop(class)?;
        let Some(mirror) = slot.state.mirror() else {
            self.cache.bins.unpop(class);
            return None;
        };
        mirror.set(tag);
        slot.state.set_small(size, true);
        Some(finish(slot.address, size, zero))
    }

    /// For `home`. `align` is a power of two.
    #[inline(always)]
    pub fn alloc_aligned(self, size: usize, align: usize) -> Option<NonNull<u8>> {
        let slot = self.cache.bins.pop(class::small_aligned(size, align)?)?;
        slot.state.set_small(size, false);
        Some(block(slot.address))
    }

    /// The same for any size that bins hold.
    #[inline(always)]
    pub fn alloc_aligned_more(self, size: usize, align: usize) -> Option<NonNull<u8>> {
        let class = Some(class::aligned(size, align)).filter(|&class| class < LARGE)?;
        let slot = self.cache.bins.pop_aligned(class, align)?;
        slot.state.set(class, size, None);
        Some(block(slot.address))
    }

    /// What `alloc` leaves out to stay short: medium sizes, and refilling an empty bin. For `home` or
    /// `recent`.
    #[inline(always)]
    pub fn alloc_more(self, size: usize, zero: bool) -> Option<NonNull<u8>> {
        let class = (size <= MEDIUM_MAX).then(|| class::of(size))?;
        let refill = || {
            let (thread, backing) = (Thread::existing()?, self.cache.backing.get()?);
            reclaim::review();
            thread.with_bins(backing, |bins, shard| bins.refill(&backing.pools, shard, class))
        };
        let slot = match self.cache.bins.pop(class) {
            None if size <= SMALL_MAX => refill()?,
            popped => popped?,
        };
        slot.state.set(class, size, None);
        Some(finish(slot.address, size, zero))
    }

    /// Frees a block that has a tag or not, as `tagged` says.
    #[inline(always)]
    pub fn free(self, address: usize, tagged: bool) -> Option<()> {
        let (span, class) =
            map::likely_span(address).filter(|at| !self.metered || at.1 < SMALL_CLASSES)?;
        // Each kind of access gets a copy of its own, with no test of which it is.
        match Access::as_user(span) {
            Some(access) => {
                self.free_at(Place::within(span, class, self.key, address, access)?, tagged)
            }
            None => {
                // A swap waits for earlier stores. Those to this block, once reused, should be quick.
                prefetch(address);
                let access = Access::Checked(span.serial());
                self.free_at(Place::within(span, class, self.key, address, access)?, tagged)
            }
        }
    }

    #[inline(always)]
    fn free_at(self, place: Place, tagged: bool) -> Option<()> {
        let room = self.cache.bins.room(place.class)?;
        let live = place.claim_to_free(tagged)?.into_live();
        room.fill(live.slot);
        if self.metered {
            self.cache.credit.refund(cost(live.small_size()));
        }
        Some(())
    }

    #[inline(always)]
    pub fn size(self, address: usize) -> Option<usize> {
        Some(Place::find_with(self.key, address, |_| Some(Access::Alone))?.live()?.size())
    }

    /// Resizes a small block that has no tag, clearing nothing. It moves to grow and, with
    /// `shrinking_moves`, to shrink. For `home` or `recent`.
    #[inline(always)]
    pub fn resize(self, address: usize, size: usize, shrinking_moves: bool) -> Option<NonNull<u8>> {
        self.resize_at(Place::find(self.key, address)?, address, size, shrinking_moves)
    }

    /// `resize`, if the caller is the user of the block's span.
    #[inline(always)]
    pub fn resize_as_user(self, address: usize, size: usize) -> Option<NonNull<u8>> {
        self.resize_at(Place::find_as_user(self.key, address)?, address, size, true)
    }

    #[inline(always)]
    fn resize_at(
        self,
        place: Place,
        address: usize,
        size: usize,
        shrinking_moves: bool,
    ) -> Option<NonNull<u8>> {
        let bins = &self.cache.bins;
        let class =
            Some(place.class).filter(|&class| class < SMALL_CLASSES && size <= SMALL_MAX)?;
        let live = place.live_with(false)?;
        let old = live.small_size();
        let must_stay = !shrinking_moves && size < old;
        // The slow path gives back the pages that such a block no longer needs.
        (!must_stay || old - size < 4096).then_some(())?;
        if must_stay || stays(old, size, SHAPES[class].slot_bytes) {
            return live.set_small_size(size).map(|()| block(address));
        }
        let room = bins.room(class)?;
        // Never the same class, since `stays` would have held.
        let new_class = class::of(room_for(old, size).min(SMALL_MAX));
        let new = bins.pop(new_class)?;
        if live.claim().is_none() {
            bins.unpop(new_class);
            return None;
        }
        new.state.set_small(size, false);
        // SAFETY: two distinct slots that no other thread can have, each of at least that size.
        unsafe { block(address).copy_to_nonoverlapping(block(new.address), old.min(size)) };
        // Only now: another thread may empty the bin.
        room.fill(live.slot);
        Some(block(new.address))
    }
}

/// The inside of a little heap's biased lock. Drop it before taking a slow path.
pub struct Little {
    mixed: &'static Mixed,
    metered: bool,
    _inside: Inside<'static>,
}

impl Little {
    #[inline(always)]
    fn enter(mixed: &'static Mixed, metered: bool) -> Option<Self> {
        Some(Self { mixed, metered, _inside: mixed.bias.enter(thread::holder())? })
    }

    #[inline(always)]
    fn budget(&self) -> Option<&'static Credit> {
        self.metered.then(|| self.mixed.budget.get())?
    }

    #[inline(always)]
    pub fn alloc(self, size: usize, zero: bool) -> Option<NonNull<u8>> {
        let (class, budget) = (granule::class_of(size)?, self.budget());
        budget.is_none_or(|budget| budget.try_spend(cost(size))).then_some(())?;
        let Some(address) = self.mixed.alloc(class, size) else {
            budget.inspect(|budget| budget.refund(cost(size)));
            return None;
        };
        drop(self);
        Some(finish(address, size, zero))
    }

    #[inline(always)]
    pub fn free(self, address: usize) -> Option<()> {
        let found = self.mixed.find(address)?;
        self.mixed.free(found);
        if let Some(budget) = self.budget() {
            budget.refund(cost(found.size()));
        }
        Some(())
    }

    #[inline(always)]
    pub fn size(self, address: usize) -> Option<usize> {
        Some(self.mixed.find(address)?.size())
    }

    /// Resizes a block of a heap without a budget, moving it if need be and clearing nothing.
    #[inline(always)]
    pub fn resize(self, address: usize, size: usize) -> Option<NonNull<u8>> {
        let found = self.mixed.find(address).filter(|_| size <= SMALL_MAX)?;
        let old = found.size();
        if stays(old, size, found.slot_bytes()) {
            found.set_size(size);
            return Some(block(address));
        }
        let new = self.mixed.alloc(granule::class_of(room_for(old, size).min(SMALL_MAX))?, size)?;
        // SAFETY: two distinct slots that no other thread can have, each of at least that size.
        unsafe { block(address).copy_to_nonoverlapping(block(new), old.min(size)) };
        self.mixed.free(found);
        Some(block(new))
    }
}

//! A heap's life, and allocating and freeing when the fast path will not do.

mod budget;
pub mod inspect;
mod little;
pub mod locate;
pub mod resize;

use super::cache::backing::{Backing, HOME_KEY};
use super::cache::reclaim;
use super::cache::thread::{Thread, Work};
use super::central::mixed::Mixed;
use super::central::shard;
use super::pages::{large, retention, runs};
use super::span::class::{self, ALIGN, LARGE, SMALL_CLASSES};
use super::span::place::{Claim, Live, Place};
use super::span::state::Block;
use crate::collections::store;
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::{memory, threads};
use little::Traffic;

/// From this size on, a block's pages are given back to clear them: the program may never use most.
const CLEARED_BY_SYSTEM_FROM: usize = 32 << 20;

/// What a new block must be like.
#[derive(Clone, Copy)]
pub struct Request {
    pub size: usize,
    /// A power of two.
    pub align: usize,
    /// Clear the block, up to the next multiple of 16.
    pub zero: bool,
    /// A mixed span drops it, so it needs the heap of `HOME_KEY` or more than the usual alignment.
    pub tag: Option<u16>,
}

impl Request {
    #[inline]
    pub const fn new(size: usize, zero: bool) -> Self {
        Self { size, align: ALIGN, zero, tag: None }
    }
}

/// What a new heap must be like.
#[derive(Clone, Copy)]
pub struct Traits {
    pub executable: bool,
    /// Only the fast path charges it by itself; other callers use `spend` and `refund`.
    pub budget: Option<usize>,
    /// See `Heap::divert`.
    pub diverted: bool,
}

/// All zeros is a dead heap.
pub struct Heap {
    mixed: Mixed,
    backing: Backing,
    traffic: Traffic,
    /// Set under the mixed spans' lock, and for good.
    is_promoted: Relaxed<bool>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Heap {}

impl Heap {
    /// Brings a dead heap to life. No other live heap has `key`; see `KEY_SHIFT`.
    pub fn open(&'static self, key: usize, traits: Traits) {
        self.traffic.reset();
        // Mixed spans have no room for tags.
        self.is_promoted.set(key == HOME_KEY);
        self.mixed.budget.set(traits.budget.map(|_| &self.backing.unspent));
        self.backing.open(key, traits.executable, traits.budget, traits.diverted);
        self.update_mixed_keys();
    }

    /// Frees every block, whichever thread made or cached it.
    pub fn close(&self) {
        let key = self.key();
        self.backing.close();
        self.close_mixed();
        Thread::existing().inspect(|thread| thread.forget(key));
    }

    /// Zero if the heap is dead.
    #[inline]
    pub fn key(&self) -> usize {
        self.backing.pools.key()
    }

    #[inline]
    pub fn is_executable(&self) -> bool {
        self.backing.pools.is_executable()
    }

    /// Closes or opens the fast path, for every thread.
    pub fn divert(&self, diverted: bool) {
        self.backing.divert(diverted);
        let _guard = self.mixed.lock_bias();
        self.update_mixed_keys();
    }

    /// A new block's address, or None if memory has run out.
    #[inline]
    pub fn alloc(&'static self, request: Request) -> Option<usize> {
        let attempt = || self.alloc_with_room(request, request.size);
        let may_help = isize::try_from(request.size).is_ok();
        attempt().or_else(|| may_help.then(trim).and_then(|_| attempt()))
    }

    /// Allocates in a slot of at least `room` bytes.
    fn alloc_with_room(&'static self, request: Request, room: usize) -> Option<usize> {
        let (thread, Request { size, align, .. }) = (Thread::for_allocating(), request);
        reclaim::review();
        if !self.is_promoted.get()
            && let Some(address) = self.alloc_mixed(thread, size, (align <= ALIGN).then_some(room))
        {
            clear(address, request);
            return Some(address);
        }
        let (pools, class) = (&self.backing.pools, class::aligned(room, align));
        let cached = self.with_cache(thread, |bins, shard| {
            let refill = || (class < SMALL_CLASSES).then(|| bins.refill(pools, shard, class))?;
            bins.pop_aligned(class, align).or_else(refill)
        });
        let (slot, zeroed) = match cached {
            Some(slot) => (slot, false),
            None => pools.take_one(thread.map_or(0, Thread::shard), class, room, align)?,
        };
        if slot.state.prepare_for(request.tag).is_none() {
            pools.give(&[slot]);
            return None;
        }
        if !zeroed {
            clear(slot.address, request);
        }
        slot.state.set(class, size, request.tag);
        Some(slot.address)
    }

    /// The live block that starts at `address`, if it is in a slot of this heap.
    #[inline]
    fn live(&self, address: usize) -> Option<Live> {
        Place::find_surely(Some(self.key()).filter(|&key| key != 0)?, address)?.live()
    }

    /// `live`, for a caller that will change the block.
    #[inline]
    fn live_to_change(&self, address: usize) -> Option<Live> {
        let is_held = |live: &Live| !threads::only_one() && live.span.user.is_another();
        self.live(address)
            .inspect(|live| _ = is_held(live).then(|| self.backing.pools.share(live.span)))
    }

    /// The live block of this heap that starts at `address`.
    pub fn block(&self, address: usize) -> Option<Block> {
        let mixed = || self.with_mixed_block(address, |found| Some(found.block(address)));
        self.live(address).map(Live::block).or_else(mixed)
    }

    /// None also if memory has run out.
    pub fn set_tag(&self, address: usize, tag: u16) -> Option<()> {
        self.live_to_change(address)?.set_tag(tag)
    }

    /// Frees a live block. `before` sees it once no other call can free it, and may not take a lock.
    #[inline]
    pub fn free(&'static self, address: usize, before: impl FnOnce(Block)) -> Option<()> {
        self.free_if(address, |_| true, before)
    }

    #[inline]
    fn free_if(
        &'static self,
        address: usize,
        wanted: impl FnOnce(Block) -> bool,
        before: impl FnOnce(Block),
    ) -> Option<()> {
        let thread = Thread::for_freeing();
        let Some(live) = self.live_to_change(address) else {
            return self.with_mixed_block(address, |found| {
                wanted(found.block(address)).then(|| before(found.block(address)))?;
                self.free_mixed(thread, found);
                Some(())
            });
        };
        let claim = wanted(live.block()).then(|| live.claim())??;
        before(claim.block());
        self.free_slot(thread, claim);
        Some(())
    }

    /// A little heap has no caches.
    #[inline]
    fn with_cache<T>(&'static self, thread: Option<&Thread>, work: impl Work<T>) -> Option<T> {
        thread.filter(|_| self.is_promoted.get())?.with_bins(&self.backing, work)
    }

    fn free_slot(&'static self, thread: Option<&Thread>, claim: Claim) {
        let Live { span, slot, .. } = claim.into_live();
        let (pools, class) = (&self.backing.pools, span.class());
        let cached = self.with_cache(thread.filter(|_| class < LARGE), |bins, shard| {
            bins.room(class).or_else(|| bins.make_room(pools, shard, class)).map(|at| at.fill(slot))
        });
        if cached.is_none() {
            pools.give(&[slot]);
        }
        reclaim::review();
    }
}

/// Clears a new block, if the request asks for that.
fn clear(address: usize, request: Request) {
    let bytes = if request.zero { request.size.next_multiple_of(ALIGN) } else { return };
    // SAFETY: the slot is the caller's, and its size is a multiple of `ALIGN`. One this large is whole
    // system pages.
    unsafe {
        if bytes < CLEARED_BY_SYSTEM_FROM || !memory::discard(address, bytes) {
            memory::pointer::<u8>(address).write_bytes(0, bytes);
        }
    }
}

/// Returns free memory to the system, that in threads' caches included. False if there was none.
pub fn trim() -> bool {
    let before = retention::retained();
    reclaim::from_all_threads();
    shard::release_spares();
    let any = before != 0 || retention::retained() != 0;
    large::release_all();
    runs::release_all();
    store::release_all();
    any
}

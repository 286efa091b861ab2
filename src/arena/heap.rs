//! A heap: allocating and freeing when the fast path will not do.

use super::cache::{Cache, Path};
use super::class::{self, ALIGN, LARGE, PAGE, SHAPES, SMALL_CLASSES};
use super::list::List;
use super::place::{Claim, Live, Place};
use super::pool::{self, Open, Pool};
use super::shard::SHARDS;
use super::span::SHARED;
use super::state::{Block, Slot};
use super::tenancy::Tenancy;
use super::thread::Thread;
use crate::os::cell::{Ref, Relaxed};
use crate::os::lock::Lock;
use crate::os::memory;
use core::mem::MaybeUninit;

/// Guards which caches and tenants belong to which heap, whether fast paths are open, and budgets.
pub(super) static ATTACHMENTS: Lock = Lock::new();

/// What a new block must be like.
#[derive(Clone, Copy)]
pub struct Request {
    pub size: usize,
    /// A power of two.
    pub align: usize,
    /// Clear the block, up to the next multiple of 16.
    pub zero: bool,
    /// Only for a heap that never shares spans.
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
    /// The bytes that its creator expects it to hold.
    pub expected: usize,
}

impl Traits {
    /// An ordinary heap that never shares spans.
    pub const PRIVATE: Self =
        Self { executable: false, budget: None, diverted: false, expected: usize::MAX };
}

/// All zeros is a dead heap.
pub struct Heap {
    key: Relaxed<usize>,
    executable: Relaxed<bool>,
    /// While set, the fast path refuses this heap.
    diverted: Relaxed<bool>,
    has_budget: Relaxed<bool>,
    pub(super) tenancy: Tenancy,
    /// The part of the budget that is neither spent nor some cache's credit.
    pub(super) unspent: Relaxed<usize>,
    pub(super) caches: List<Cache>,
    /// Each under its shard's lock.
    pub(super) pools: [Ref<Pool>; SHARDS],
}

impl Heap {
    pub const fn dead() -> Self {
        Self {
            key: Relaxed::zero(),
            executable: Relaxed::zero(),
            diverted: Relaxed::zero(),
            has_budget: Relaxed::zero(),
            tenancy: Tenancy::none(),
            unspent: Relaxed::zero(),
            caches: List::new(),
            pools: [const { Ref::none() }; SHARDS],
        }
    }

    /// Brings a dead heap to life. No other live heap has `key`; see `KEY_SHIFT`.
    pub fn open(&self, key: usize, traits: Traits) {
        self.has_budget.set(traits.budget.is_some());
        self.unspent.set(traits.budget.unwrap_or(0));
        self.executable.set(traits.executable);
        self.diverted.set(traits.diverted);
        self.tenancy.begin(&traits);
        self.key.set(key);
    }

    /// Frees every block, whichever thread made or cached it.
    pub fn close(&self) {
        let key = self.key();
        Thread::existing().inspect(|thread| thread.habit.note_destruction(key));
        self.release();
        self.leave_commons(key);
    }

    /// Kills the heap, and gives up its own spans.
    pub(super) fn release(&self) {
        let own =
            Thread::existing().and_then(|thread| Some((thread.shard(), thread.expect_idle(self)?)));
        let guard = ATTACHMENTS.lock();
        while let Some(cache) = self.caches.first() {
            self.unlink(cache);
        }
        self.key.set(0);
        drop(guard);
        for open in self.open_pools() {
            match own.filter(|&(shard, _)| shard == open.shard.index) {
                Some((_, cache)) => open.park(cache),
                None => open.destroy(),
            }
        }
    }

    /// Each pool in turn, locked while the caller holds it.
    pub(super) fn open_pools(&self) -> impl Iterator<Item = Open<'_>> {
        let used = (0..SHARDS).filter(|&shard| self.pools[shard].get().is_some());
        used.filter_map(|shard| Open::existing(self, shard))
    }

    /// The sum of `Pool::taken_bytes`, as it was a moment ago.
    pub(super) fn taken_bytes(&self) -> usize {
        self.pools.iter().filter_map(Ref::get).map(|pool| pool.taken_bytes.get()).sum()
    }

    /// Zero if the heap is dead.
    #[inline]
    pub fn key(&self) -> usize {
        self.key.get()
    }

    #[inline]
    pub fn is_executable(&self) -> bool {
        self.executable.get()
    }

    pub(super) fn is_diverted(&self) -> bool {
        self.diverted.get()
    }

    fn path(&self) -> Path {
        match (self.diverted.get(), self.has_budget.get()) {
            (true, _) => Path::Closed,
            (false, true) => Path::Metered,
            (false, false) if self.key() & SHARED != 0 => Path::Shared,
            (false, false) => Path::Open,
        }
    }

    /// Closes or opens the fast path, for every thread.
    pub fn divert(&self, diverted: bool) {
        let _guard = ATTACHMENTS.lock();
        self.diverted.set(diverted);
        self.caches.iter().for_each(|cache| cache.set_path(self.key(), self.path()));
        self.update_route();
    }

    /// Ties an unparked cache to this heap and returns the key, unless the heap is dead.
    pub(super) fn attach(&'static self, cache: &'static Cache) -> Option<usize> {
        let _guard = ATTACHMENTS.lock();
        let key = Some(self.key()).filter(|&key| key != 0)?;
        cache.heap.set(Some(self));
        cache.set_path(key, self.path());
        self.caches.push_back(cache);
        Some(key)
    }

    /// Empties one of this thread's caches and unties it. Its heap may be closing meanwhile: the
    /// lock decides whether the slots go back to the pools first or vanish with them.
    pub(super) fn detach(cache: &Cache) {
        let _guard = ATTACHMENTS.lock();
        if let Some(heap) = cache.heap.get() {
            cache.drain_all();
            heap.unlink(cache);
        }
    }

    fn unlink(&self, cache: &Cache) {
        self.caches.remove(cache);
        self.recall_credit(cache);
        cache.set_path(0, Path::Closed);
        // Last: once its thread sees this, it may reuse the cache.
        cache.heap.set(None);
    }

    /// A new block's address, or None if memory has run out.
    #[inline]
    pub fn alloc(&'static self, request: Request) -> Option<usize> {
        self.alloc_with_room(request, request.size).or_else(|| self.alloc_after_trim(request))
    }

    #[cold]
    fn alloc_after_trim(&'static self, request: Request) -> Option<usize> {
        isize::try_from(request.size).ok()?;
        super::trim();
        self.alloc_with_room(request, request.size)
    }

    /// Allocates in a slot of at least `room` bytes.
    #[inline]
    pub(super) fn alloc_with_room(&'static self, request: Request, room: usize) -> Option<usize> {
        let class = aligned_class(room, request.align);
        let thread = Thread::for_allocating().inspect(|thread| self.settle(thread));
        let shared = self.tenancy.host(class);
        let host = shared.map_or(self, |(commons, _)| &commons.heap);
        let mut drawn = 1;
        let cached = thread.and_then(|thread| {
            let cache = thread.cache(host)?;
            let refill = || {
                let slot = (class < SMALL_CLASSES).then(|| cache.refill(thread, host, class))?;
                slot.inspect(|_| drawn += cache.count(class))
            };
            cache.pop(class).or_else(refill)
        });
        let (slot, zeroed) = match cached {
            Some(slot) => (slot, false),
            None => host.take_one(thread.map_or(0, Thread::shard), class, room, request.align)?,
        };
        if slot.state.prepare_for(request.tag).is_none() {
            pool::give(host, &[slot]);
            return None;
        }
        if request.zero && !zeroed {
            let bytes = request.size.next_multiple_of(ALIGN);
            // SAFETY: the slot is ours, and its size is a multiple of `ALIGN`.
            unsafe { memory::pointer::<u8>(slot.address).write_bytes(0, bytes) };
        }
        match shared {
            Some((_, seat)) => {
                slot.state.set_shared(request.size, seat);
                self.note_drawn(class, drawn);
            }
            None => slot.state.set(class, request.size, request.tag),
        }
        Some(slot.address)
    }

    fn take_one(
        &self,
        shard: usize,
        class: usize,
        room: usize,
        align: usize,
    ) -> Option<(Slot, bool)> {
        if class >= SMALL_CLASSES {
            return pool::take_wide(self, shard, class, room, align);
        }
        let mut one = [MaybeUninit::uninit()];
        let taken = pool::take_small(self, shard, class, &mut one) == 1;
        // SAFETY: `take_small` has written as many slots as it says.
        taken.then(|| (unsafe { one[0].assume_init() }, false))
    }

    /// In the heap's own spans.
    #[inline]
    pub(super) fn place(&self, address: usize) -> Option<Place> {
        Place::find_surely(Some(self.key()).filter(|&key| key != 0)?, address)
    }

    /// The live block of this heap that starts at `address`.
    pub fn block(&self, address: usize) -> Option<Block> {
        self.live(address).map(Live::block)
    }

    /// The same, for changing it.
    pub fn live(&self, address: usize) -> Option<Live> {
        let shared = || {
            let (commons, seat) = self.tenancy.get()?;
            Some(commons.heap.place(address)?.for_seat(Some(seat)))
        };
        self.place(address).or_else(shared)?.live()
    }

    #[inline]
    pub fn free(&'static self, Claim(Live { span, slot, seat, .. }): Claim) {
        let class = span.class();
        let host = seat.and(self.tenancy.get()).map_or(self, |(commons, _)| &commons.heap);
        let room = Thread::for_freeing().and_then(|thread| {
            let cache = thread.cache(host)?;
            cache.room(class).or_else(|| cache.make_room(thread, host, class))
        });
        match room {
            Some(room) => room.fill(slot),
            None => pool::give(host, &[slot]),
        }
    }
}

/// Spans start on a page, so a slot is aligned to whatever divides both its size and the page's.
#[inline]
fn aligned_class(size: usize, align: usize) -> usize {
    if align <= ALIGN {
        return class::of(size);
    }
    let suits = |class: &usize| align <= PAGE && SHAPES[*class].slot_bytes.is_multiple_of(align);
    (class::of(size)..LARGE).find(suits).unwrap_or(LARGE)
}

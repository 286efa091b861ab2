//! One thread's free slots of one heap: a stack, a *bin*, for each class.
//!
//! The thread pushes and pops with plain stores, yet another can empty the bins while it does. That
//! one closes them, issues the heavy barrier, and takes what lies below each `top`. A pop lowers `top`
//! before it checks `floor`, so either the slot is left to it or it finds the bin closed. A push
//! under way lands above what is taken. All else needs the thread's lock.

use super::limit;
use crate::arena::central::pool::Pools;
use crate::arena::span::class::{CLASSES, LARGE, SHAPES, SMALL_CLASSES};
use crate::arena::span::map;
use crate::arena::span::state::Slot;
use crate::collections::store::{self, Store};
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::{barrier, memory, operand};
use core::cell::UnsafeCell;
use core::mem::{MaybeUninit, offset_of};
use core::sync::atomic::{AtomicUsize, Ordering};
use core::{ptr, slice};

const SLOT: usize = size_of::<Slot>();
/// A bin with room for more than this is *long*. Only demand makes it so, and it is short again once it
/// overflows twice without any.
const SHORT_SLOTS: usize = 256;
const MAX_SLOTS: usize = 2048;
/// The most slots that a bin's first refill takes.
const FIRST_BATCH: usize = 32;
const LARGEST_BATCH: usize = 128;
/// Bins that stood still while this many bytes were refilled are emptied.
const SWEEP_EVERY: usize = 1 << 20;
/// A thread that goes back to its own blocks should soon have its own lines of state words again.
const MOST_BORROWABLE: usize = 1 << 20;
/// When a program frees most of its blocks in no order, each slot left in a bin keeps a whole span.
const MOST_SCATTERED_SLOTS: usize = 4;
const BUSY: u16 = u16::MAX;

/// Room for a bin's slots, which follow it.
struct Array(UnsafeCell<[usize; 0]>);

// SAFETY: it has no bytes of its own.
unsafe impl Zeroed for Array {}

/// The slots in each kind of array. The first has room to spare after a first refill, so that a
/// thread with many quiet heaps keeps their bins on few pages.
const ARRAY_SLOTS: [usize; 4] = [FIRST_BATCH + 12, 108, SHORT_SLOTS + 4, MAX_SLOTS + 4];
// Each is an odd number of cache lines, or a thread's arrays would compete for the same sets.
static ARRAYS: [Store<Array>; 4] = [
    Store::with_tail(ARRAY_SLOTS[0] * SLOT),
    Store::with_tail(ARRAY_SLOTS[1] * SLOT),
    Store::with_tail(ARRAY_SLOTS[2] * SLOT),
    Store::with_tail(ARRAY_SLOTS[3] * SLOT),
];

/// The most slots that a bin of each class may hold.
static MOST_SLOTS: [u16; CLASSES] = {
    let mut table = [0; CLASSES];
    let mut class = 0;
    while class < LARGE {
        let (bytes, most) =
            if class < SMALL_CLASSES { (512 << 10, MAX_SLOTS) } else { (4 << 20, 32) };
        let fitting = bytes / SHAPES[class].slot_bytes;
        table[class] = if fitting < most { fitting } else { most } as u16;
        class += 1;
    }
    table
};

fn most_slots(class: usize) -> usize {
    MOST_SLOTS[class].into()
}

/// The first four fields are addresses in each bin's array, and zero until the bin is first needed.
#[repr(C)]
pub struct Bins {
    pub top: [AtomicUsize; CLASSES],
    /// `base`, or above any `top` while the bins are closed.
    pub floor: [Relaxed<usize>; CLASSES],
    /// The end of the bin's room, or zero while the bins are closed.
    pub limit: [Relaxed<usize>; CLASSES],
    base: [Relaxed<usize>; CLASSES],
    /// The slots from `base` up that have been taken since the bins were closed.
    taken: [Relaxed<u16>; CLASSES],
    /// The last slots drained were scattered over nearly empty spans.
    is_scattered: [Relaxed<bool>; CLASSES],
    /// The slots refilled since the bin last overflowed.
    demand: [Relaxed<u16>; CLASSES],
    /// Its array counts against the limit on long ones.
    is_long: [Relaxed<bool>; CLASSES],
    /// How many slots the last refill asked for.
    batch: [Relaxed<u8>; SMALL_CLASSES],
    /// The bytes refilled since the last sweep, and each bin's count then, or `BUSY`.
    traffic: Relaxed<usize>,
    swept_counts: [Relaxed<u16>; CLASSES],
    /// The bytes that may be taken from other shards.
    borrowable: Relaxed<usize>,
}

impl Bins {
    #[inline(always)]
    fn top(&self, class: usize) -> usize {
        self.top[class].load(Ordering::Relaxed)
    }

    /// Release, so that whoever empties the bin sees the slots below.
    #[inline(always)]
    fn set_top(&self, class: usize, top: usize) {
        self.top[class].store(top, Ordering::Release);
    }

    #[inline(always)]
    pub fn pop(&self, class: usize) -> Option<Slot> {
        let top = self.top(class);
        self.set_top(class, top.wrapping_sub(SLOT));
        barrier::light();
        if top <= self.floor[class].get() {
            self.set_top(class, top);
            return None;
        }
        // SAFETY: the slots from a bin's floor up to its top are initialised.
        Some(unsafe { memory::pointer::<Slot>(top - SLOT).read() })
    }

    /// `pop`, unless the slot is not at a multiple of `align`, a power of two.
    #[inline(always)]
    pub fn pop_aligned(&self, class: usize, align: usize) -> Option<Slot> {
        let slot = self.pop(class)?;
        if slot.address & (align - 1) != 0 {
            self.unpop(class);
            return None;
        }
        Some(slot)
    }

    /// Puts back the slot that `pop` has just given.
    #[inline(always)]
    pub fn unpop(&self, class: usize) {
        self.set_top(class, self.top(class) + SLOT);
    }

    /// The bin's next free place, if it has one.
    #[inline(always)]
    pub fn room(&self, class: usize) -> Option<Room<'_>> {
        let at = self.top(class);
        const PAST_TOP: usize = offset_of!(Bins, limit) - offset_of!(Bins, top);
        operand::exceeds::<PAST_TOP>(self.limit[class].atomic(), at)
            .then_some(Room { top: &self.top[class], at })
    }

    /// A pop that is about to fail has `top` below `base` for a moment.
    fn count(&self, class: usize) -> usize {
        self.top[class].load(Ordering::Acquire).saturating_sub(self.base[class].get()) / SLOT
    }

    fn capacity(&self, class: usize) -> usize {
        self.limit[class].get().saturating_sub(self.base[class].get()) / SLOT
    }

    /// Refills an empty bin of a small class and takes one slot. Batches double as demand goes on.
    pub fn refill(&self, pools: &Pools, shard: usize, class: usize) -> Option<Slot> {
        let first = FIRST_BATCH.min(most_slots(class) / 4);
        let most = LARGEST_BATCH.min(most_slots(class) / 2);
        let batch = (usize::from(self.batch[class].get()) * 2).max(first).min(most);
        self.batch[class].set(batch as u8);
        self.is_scattered[class].set(false);
        self.demand[class].set(self.demand[class].get().saturating_add(batch as u16));
        self.swept_counts[class].set(BUSY);
        self.traffic.add(batch * SHAPES[class].slot_bytes);
        if self.traffic.get() >= SWEEP_EVERY {
            self.sweep(pools);
        }
        if self.capacity(class) < batch {
            self.grow(class, batch + batch * 3 / 8);
        }
        let (base, capacity) = (self.base[class].get(), self.capacity(class));
        // A bin that may not grow needs room for frees too.
        let batch = if capacity < batch { capacity.div_ceil(2) } else { batch };
        if batch == 0 {
            return None;
        }
        let first = memory::pointer::<MaybeUninit<Slot>>(base);
        // SAFETY: the bin is empty and has room for `batch` slots.
        let out = unsafe { slice::from_raw_parts_mut(first, batch) };
        let count = pools.take_small(self.source(pools, shard, class, batch), class, out);
        if count < batch {
            out.copy_within(batch - count.., 0);
        }
        self.set_top(class, base + count * SLOT);
        self.pop(class)
    }

    /// The shard to refill from. Threads that swap blocks would each pile up vacant slots in their own
    /// shard, so one that has returned slots to other shards may take some from there.
    fn source(&self, pools: &Pools, own: usize, class: usize, batch: usize) -> usize {
        let borrowable = self.borrowable.get();
        let vacant = (borrowable != 0).then(|| pools.shard_with_vacancy(own, class)).flatten();
        let Some(other) = vacant.filter(|&shard| shard != own) else { return own };
        self.borrowable.set(borrowable.saturating_sub(batch * SHAPES[class].slot_bytes));
        other
    }

    /// A few forgotten slots can each keep a whole span from other classes.
    #[cold]
    fn sweep(&self, pools: &Pools) {
        self.traffic.set(0);
        for (class, swept) in self.swept_counts.iter().enumerate() {
            let count = self.count(class);
            if usize::from(swept.get()) == count {
                self.drain(pools, class, count);
            }
            swept.set(count as u16);
        }
    }

    /// Makes room in a full bin, by growing it or by returning its older half.
    pub fn make_room(&self, pools: &Pools, shard: usize, class: usize) -> Option<Room<'_>> {
        let (capacity, is_scattered) = (self.capacity(class), self.is_scattered[class].get());
        let demand = usize::from(self.demand[class].get());
        self.swept_counts[class].set(BUSY);
        // Twice, since the slots that the bin had before were given out too.
        let most = most_slots(class).min(SHORT_SLOTS.max(2 * demand));
        if capacity < most && !is_scattered {
            self.grow(class, (capacity * 2).clamp(1, most));
        }
        self.room(class).or_else(|| {
            let count = if is_scattered { capacity } else { capacity.div_ceil(2) };
            self.note_export(shard, class, count);
            let sparse = self.drain(pools, class, count);
            let is_scattered = sparse > if is_scattered { 0 } else { count / 2 };
            if is_scattered {
                limit::SCATTERED.add(sparse);
            }
            let kept = if is_scattered { MOST_SCATTERED_SLOTS } else { most };
            if capacity > kept {
                self.shrink(pools, class, kept);
            }
            self.is_scattered[class].set(is_scattered);
            self.demand[class].set(0);
            self.room(class)
        })
    }

    #[cold]
    fn shrink(&self, pools: &Pools, class: usize, capacity: usize) {
        self.drain(pools, class, self.count(class));
        limit::give_back(self.capacity(class) * SHAPES[class].slot_bytes, 1);
        self.free_array(class);
        self.grow(class, capacity);
    }

    /// Call before draining `count` slots. The oldest stands for them all.
    fn note_export(&self, shard: usize, class: usize, count: usize) {
        let span = self.oldest(class, count).first().and_then(|slot| map::span(slot.address));
        if span.is_some_and(|span| span.shard() != shard) {
            // Not all, or what was taken there would earn the right to take it again.
            let bytes = count * SHAPES[class].slot_bytes / 4 * 3;
            self.borrowable.set((self.borrowable.get() + bytes).min(MOST_BORROWABLE));
        }
    }

    /// Raises a bin's capacity, as far as the limit and memory allow.
    #[cold]
    fn grow(&self, class: usize, wanted: usize) {
        let (old, count) = (self.capacity(class), self.count(class));
        let slot_bytes = SHAPES[class].slot_bytes;
        let may_be_long =
            wanted > SHORT_SLOTS && (self.is_long[class].get() || limit::has_long_array());
        let wanted = if may_be_long { wanted } else { wanted.min(SHORT_SLOTS) };
        let capacity = limit::grant(slot_bytes, old, wanted);
        if capacity == old {
            return;
        }
        let mut base = self.base[class].get();
        let kind = |slots: usize| ARRAY_SLOTS.iter().filter(|&&most| most < slots).count();
        if old == 0 || kind(old) != kind(capacity) {
            let Some(array) = ARRAYS[kind(capacity)].take() else {
                return limit::give_back((capacity - old) * slot_bytes, (old == 0).into());
            };
            base = ptr::from_ref(array).addr();
            let slots = self.oldest(class, count);
            // SAFETY: the new array has room for more slots than the old one holds.
            unsafe {
                memory::pointer::<Slot>(base).copy_from_nonoverlapping(slots.as_ptr(), count)
            };
            self.free_array(class);
            self.set_long(class, kind(capacity) == ARRAYS.len() - 1);
        }
        self.set_bounds(class, base, count, capacity);
    }

    fn set_long(&self, class: usize, is_long: bool) {
        if self.is_long[class].get() != is_long {
            self.is_long[class].set(is_long);
            limit::note_long_array(is_long);
        }
    }

    fn set_bounds(&self, class: usize, base: usize, count: usize, capacity: usize) {
        self.base[class].set(base);
        self.floor[class].set(base);
        self.set_top(class, base + count * SLOT);
        self.limit[class].set(base + capacity * SLOT);
    }

    fn free_array(&self, class: usize) {
        if let base @ 1.. = self.base[class].get() {
            self.set_bounds(class, 0, 0, 0);
            self.taken[class].set(0);
            self.set_long(class, false);
            self.is_scattered[class].set(false);
            // SAFETY: a bin's base is an array that `grow` took from its store.
            unsafe { store::give(&*memory::pointer::<Array>(base)) };
        }
    }

    /// The bin holds at least `count` slots.
    fn oldest(&self, class: usize, count: usize) -> &[Slot] {
        let first = memory::pointer(self.base[class].get());
        // SAFETY: so they are initialised, and a push writes only above them.
        if count == 0 { &[] } else { unsafe { slice::from_raw_parts(first, count) } }
    }

    /// Returns the `count` oldest slots of a bin to their spans, as `Pools::give` does.
    fn drain(&self, pools: &Pools, class: usize, count: usize) -> usize {
        if count == 0 {
            return 0;
        }
        let (base, left) = (self.base[class].get(), self.count(class) - count);
        let sparse = pools.give(self.oldest(class, count));
        let first = memory::pointer::<Slot>(base);
        // SAFETY: the bin held `left` slots more.
        unsafe { first.copy_from(first.add(count), left) };
        self.set_top(class, base + left * SLOT);
        sparse
    }

    fn classes_in_use(&self) -> impl Iterator<Item = usize> {
        (0..CLASSES).filter(|&class| self.base[class].get() != 0)
    }

    /// Takes away the bins' room, and makes later pushes and pops fail until `reset`.
    pub fn close(&self) {
        let (mut bytes, mut bins) = (0, 0);
        for class in self.classes_in_use() {
            bytes += self.capacity(class) * SHAPES[class].slot_bytes;
            bins += usize::from(self.capacity(class) != 0);
            self.floor[class].set(usize::MAX);
            self.limit[class].set(0);
        }
        limit::give_back(bytes, bins);
    }

    /// Returns the slots of closed bins to their spans. Unless the bins are the caller's own, the heavy
    /// barrier has been issued since `close`.
    pub fn empty(&self, pools: &Pools) {
        for class in self.classes_in_use() {
            let taken = usize::from(self.taken[class].get());
            let count = self.count(class).max(taken);
            pools.give(&self.oldest(class, count)[taken..]);
            self.taken[class].set(count as u16);
        }
    }

    /// Makes the caller's own closed bins as new, and forgets any slots in them.
    pub fn reset(&self) {
        (0..CLASSES).for_each(|class| self.free_array(class));
        self.batch.iter().for_each(|batch| batch.set(0));
        self.demand.iter().for_each(|demand| demand.set(0));
        self.traffic.set(0);
        self.borrowable.set(0);
    }
}

/// A free place in a bin. Its thread may not use the bin otherwise while this exists.
pub struct Room<'a> {
    top: &'a AtomicUsize,
    at: usize,
}

impl Room<'_> {
    #[inline(always)]
    pub fn fill(self, slot: Slot) {
        // SAFETY: `at` was below the bin's limit, and only this thread frees the array.
        unsafe { memory::pointer::<Slot>(self.at).write(slot) };
        self.top.store(self.at + SLOT, Ordering::Release);
    }
}

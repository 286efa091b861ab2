//! One thread's free slots of one heap: a stack, a *bin*, for each class.
//!
//! The thread pushes and pops with plain stores, yet another can empty the bins while it does. That
//! one closes them, issues the heavy barrier, and takes what lies below each `top`. A pop lowers `top`
//! before it checks `floor`, so either the slot is left to it or it finds the bin closed. A push
//! under way lands above what is taken. All else needs the thread's lock.

use super::limit;
use crate::arena::central::pool::Pools;
use crate::arena::span::class::{CLASSES, SHAPES};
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
pub(super) const SHORT_SLOTS: usize = 256;
pub(super) const MAX_SLOTS: usize = 2048;
/// The most slots that a bin's first refill takes.
pub(super) const FIRST_BATCH: usize = 32;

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
    /// Its array counts against the limit on long ones.
    is_long: [Relaxed<bool>; CLASSES],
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
    pub(super) fn count(&self, class: usize) -> usize {
        self.top[class].load(Ordering::Acquire).saturating_sub(self.base[class].get()) / SLOT
    }

    pub(super) fn capacity(&self, class: usize) -> usize {
        self.limit[class].get().saturating_sub(self.base[class].get()) / SLOT
    }

    /// Moves up to `batch` slots from a shard's spans to an empty bin, which has room for them.
    pub(super) fn fill(&self, pools: &Pools, shard: usize, class: usize, batch: usize) {
        debug_assert!(self.count(class) == 0 && batch <= self.capacity(class));
        let base = self.base[class].get();
        // SAFETY: so that part of the array is unused.
        let out =
            unsafe { slice::from_raw_parts_mut(memory::pointer::<MaybeUninit<Slot>>(base), batch) };
        let count = pools.take_small(shard, class, out);
        if count < batch {
            out.copy_within(batch - count.., 0);
        }
        self.set_top(class, base + count * SLOT);
    }

    /// Empties a bin that has room, and gives it less.
    #[cold]
    pub(super) fn shrink(&self, pools: &Pools, class: usize, capacity: usize) {
        self.drain(pools, class, self.count(class));
        limit::give_back(self.capacity(class) * SHAPES[class].slot_bytes, 1);
        self.free_array(class);
        self.grow(class, capacity);
    }

    /// Raises a bin's capacity, as far as the limit and memory allow.
    #[cold]
    pub(super) fn grow(&self, class: usize, wanted: usize) {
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
            // SAFETY: a bin's base is an array that `grow` took from its store.
            unsafe { store::give(&*memory::pointer::<Array>(base)) };
        }
    }

    /// The bin holds at least `count` slots.
    pub(super) fn oldest(&self, class: usize, count: usize) -> &[Slot] {
        let first = memory::pointer(self.base[class].get());
        // SAFETY: so they are initialised, and a push writes only above them.
        if count == 0 { &[] } else { unsafe { slice::from_raw_parts(first, count) } }
    }

    /// Returns the `count` oldest slots of a bin to their spans, as `Pools::give` does.
    pub(super) fn drain(&self, pools: &Pools, class: usize, count: usize) -> usize {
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

    /// For the caller's own closed bins.
    pub(super) fn free_arrays(&self) {
        (0..CLASSES).for_each(|class| self.free_array(class));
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

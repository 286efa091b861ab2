//! One thread's free slots of one heap.
//!
//! The bins are the thread's alone. Other threads, holding `heap::ATTACHMENTS`, may change `key`,
//! `heap` and the links: that is how locking or destroying a heap closes the fast path.

use super::class::{CLASSES, LARGE, SHAPES, SMALL_CLASSES};
use super::heap::Heap;
use super::list::{Linked, Links};
use super::pool;
use super::span::Slot;
use super::store::{self, Store};
use super::thread::{KEY_SHIFT, Thread};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::memory;
use core::cell::{Cell, UnsafeCell};
use core::mem::MaybeUninit;
use core::{ptr, slice};

const FIRST_BATCH: usize = 32;
const MAX_SLOTS: usize = 256;

/// Room for a bin's slots, which follow it. Bins start in the smaller kind.
struct Array(UnsafeCell<[usize; 0]>);

// SAFETY: it has no bytes of its own.
unsafe impl Zeroed for Array {}

static ARRAYS: [Store<Array>; 2] = [
    // The odd line keeps the arrays of one thread from competing for the same cache sets.
    Store::with_tail(FIRST_BATCH * size_of::<Slot>() + 64),
    Store::with_tail(MAX_SLOTS * size_of::<Slot>() + 64),
];
static CACHES: Store<Cache> = Store::new();

/// The most slots that a bin of this class may hold.
fn most_slots(class: usize) -> usize {
    match class {
        LARGE => 0,
        SMALL_CLASSES.. => ((1 << 20) / SHAPES[class].slot_bytes).min(16),
        _ => ((256 << 10) / SHAPES[class].slot_bytes).min(MAX_SLOTS),
    }
}

/// Each bin is a stack of slots: `base <= top <= limit`, all null until it is first needed.
#[repr(C)]
pub struct Cache {
    /// The heap's key while the fast path is open; otherwise one that does not lead here.
    key: Relaxed<usize>,
    top: [Cell<*mut Slot>; CLASSES],
    base: [Cell<*mut Slot>; CLASSES],
    limit: [Cell<*mut Slot>; CLASSES],
    /// How many slots the last refill asked for.
    batch: [Cell<u8>; SMALL_CLASSES],
    pub heap: Ref<Heap>,
    attachments: Links<Cache>,
    /// The thread's: the key it filed this cache under, and the next cache in that bucket.
    pub filed_under: Cell<usize>,
    pub next: Cell<Option<&'static Cache>>,
}

// SAFETY: atomics, and cells of integers and nullable pointers.
unsafe impl Zeroed for Cache {}

impl Linked for Cache {
    fn links(&self) -> &Links<Self> {
        &self.attachments
    }
}

impl Cache {
    pub fn new() -> Option<&'static Self> {
        CACHES.take()
    }

    /// Frees a cache that is attached to no heap.
    pub fn delete(&'static self) {
        self.forget_slots();
        self.shrink();
        // SAFETY: it came from `CACHES`, and its thread has dropped it.
        unsafe { store::give(self) };
    }

    #[inline(always)]
    pub fn is_open_for(&self, key: usize) -> bool {
        self.key.get() == key
    }

    pub fn set_open(&self, key: usize, open: bool) {
        // A key with this bit changed belongs to another bucket, so no caller can match it.
        self.key.set(if open { key } else { key ^ 1 << KEY_SHIFT });
    }

    #[inline(always)]
    pub fn pop(&self, class: usize) -> Option<Slot> {
        self.pop_if(class, |_| true)
    }

    #[inline(always)]
    pub fn pop_if(&self, class: usize, suits: impl FnOnce(&Slot) -> bool) -> Option<Slot> {
        let top = self.top[class].get();
        if top == self.base[class].get() {
            return None;
        }
        // SAFETY: the slots from `base` up to `top` are initialised.
        let slot = Some(unsafe { top.sub(1).read() }).filter(suits)?;
        self.top[class].set(top.wrapping_sub(1));
        Some(slot)
    }

    /// The bin's next free place, if it has one.
    #[inline(always)]
    pub fn room(&self, class: usize) -> Option<Room<'_>> {
        let (top, place) = (&self.top[class], self.top[class].get());
        (place != self.limit[class].get()).then_some(Room { top, place })
    }

    fn count(&self, class: usize) -> usize {
        (self.top[class].get().addr() - self.base[class].get().addr()) / size_of::<Slot>()
    }

    fn capacity(&self, class: usize) -> usize {
        (self.limit[class].get().addr() - self.base[class].get().addr()) / size_of::<Slot>()
    }

    /// Refills an empty bin of a small class and takes one slot. Batches double as demand goes on.
    pub fn refill(&self, thread: &Thread, heap: &Heap, class: usize) -> Option<Slot> {
        let first = (FIRST_BATCH / 2).min(most_slots(class) / 8);
        let batch = (usize::from(self.batch[class].get()) * 2).max(first * 2);
        let batch = batch.min(most_slots(class) / 2);
        self.batch[class].set(batch as u8);
        if self.capacity(class) < batch {
            self.grow(thread, class, batch);
        }
        let (base, batch) = (self.base[class].get(), batch.min(self.capacity(class)));
        if batch == 0 {
            return None;
        }
        // SAFETY: the bin is empty and has room for `batch` slots.
        let out = unsafe { slice::from_raw_parts_mut(base.cast::<MaybeUninit<Slot>>(), batch) };
        let count = pool::take_small(heap, thread.shard(), class, out);
        if count < batch {
            out.copy_within(batch - count.., 0);
        }
        self.top[class].set(base.wrapping_add(count));
        self.pop(class)
    }

    /// Makes room in a full bin, by growing it or by returning its older half.
    pub fn make_room(&self, thread: &Thread, heap: &Heap, class: usize) -> Option<Room<'_>> {
        let capacity = self.capacity(class);
        if capacity < most_slots(class) {
            self.grow(thread, class, (capacity * 2).clamp(1, most_slots(class)));
        }
        self.room(class).or_else(|| {
            self.drain(heap, class, capacity.div_ceil(2));
            self.room(class)
        })
    }

    /// Raises a bin's capacity, if the thread's budget and memory allow.
    fn grow(&self, thread: &Thread, class: usize, capacity: usize) {
        let (old, count) = (self.capacity(class), self.count(class));
        if !thread.spend((capacity - old) * SHAPES[class].slot_bytes) {
            return;
        }
        let mut base = self.base[class].get();
        if old == 0 || (old <= FIRST_BATCH && capacity > FIRST_BATCH) {
            let Some(array) = ARRAYS[usize::from(capacity > FIRST_BATCH)].take() else { return };
            let new = memory::pointer::<Slot>(ptr::from_ref(array).addr());
            if old != 0 {
                // SAFETY: the old array holds `count` slots, and the new one has room for more.
                unsafe { new.copy_from_nonoverlapping(base, count) };
                self.free_array(class);
            }
            base = new;
        }
        self.base[class].set(base);
        self.top[class].set(base.wrapping_add(count));
        self.limit[class].set(base.wrapping_add(capacity));
    }

    fn free_array(&self, class: usize) {
        self.top[class].set(ptr::null_mut());
        self.limit[class].set(ptr::null_mut());
        let base = self.base[class].replace(ptr::null_mut());
        if !base.is_null() {
            // SAFETY: a bin's base is an array that `grow` took from its store.
            unsafe { store::give(&*base.cast::<Array>()) };
        }
    }

    /// Returns the `count` oldest slots of a bin to their spans.
    fn drain(&self, heap: &Heap, class: usize, count: usize) {
        let (base, held) = (self.base[class].get(), self.count(class));
        if count != 0 {
            // SAFETY: the bin holds `held` initialised slots.
            let slots = unsafe { slice::from_raw_parts_mut(base, held) };
            pool::give(heap, &slots[..count]);
            slots.copy_within(count.., 0);
            self.top[class].set(base.wrapping_add(held - count));
        }
    }

    /// Returns every slot. The caller holds `ATTACHMENTS`, so the heap cannot be destroyed meanwhile.
    pub fn drain_all(&self) {
        match self.heap.get() {
            Some(heap) => (0..CLASSES).for_each(|class| self.drain(heap, class, self.count(class))),
            None => self.forget_slots(),
        }
    }

    /// Drops slots that went with a destroyed heap. The bins keep the sizes they have learned.
    pub fn forget_slots(&self) {
        self.top.iter().zip(&self.base).for_each(|(top, base)| top.set(base.get()));
        self.batch.iter().for_each(|batch| batch.set(0));
    }

    /// Takes away the room of every bin. They are empty.
    pub fn shrink(&self) {
        (0..CLASSES).for_each(|class| self.free_array(class));
    }
}

/// A free place in a bin. Nothing else may use the bin while this exists.
pub struct Room<'a> {
    top: &'a Cell<*mut Slot>,
    place: *mut Slot,
}

impl Room<'_> {
    #[inline(always)]
    pub fn fill(self, slot: Slot) {
        // SAFETY: `place` is below the bin's limit.
        unsafe {
            self.place.write(slot);
            self.top.set(self.place.add(1));
        }
    }
}

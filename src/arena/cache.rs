//! One thread's free slots of one heap.
//!
//! The bins are the thread's alone. Other threads, holding `heap::ATTACHMENTS`, may change `keys`, `credit`,
//! `heap` and the links: that is how locking or destroying a heap closes the fast path.

use super::class::{CLASSES, FIRST_BATCH, LARGE, SHAPES, SMALL_CLASSES};
use super::heap::Heap;
use super::list::{Linked, Links};
use super::map;
use super::pool::{self, Pool};
use super::span::Span;
use super::state::Slot;
use super::store::{self, Store};
use super::thread::Thread;
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::memory;
use core::cell::{Cell, UnsafeCell};
use core::mem::MaybeUninit;
use core::sync::atomic::AtomicU64;
use core::{ptr, slice};

const MAX_SLOTS: usize = 256;
/// Bins that stood still while this many bytes were refilled are emptied.
const SWEEP_EVERY: usize = 1 << 20;
/// A thread that goes back to its own blocks should soon have its own lines of state words again.
const MOST_BORROWABLE: usize = 1 << 20;
const BUSY: u16 = u16::MAX;

/// Room for a bin's slots, which follow it.
struct Array(UnsafeCell<[usize; 0]>);

// SAFETY: it has no bytes of its own.
unsafe impl Zeroed for Array {}

/// The slots in each kind of array. The first has room to spare after a first refill, so that a
/// thread with many quiet heaps keeps their bins on few pages.
const ARRAY_SLOTS: [usize; 3] = [FIRST_BATCH + 12, 108, MAX_SLOTS + 4];
// Each is an odd number of cache lines, or a thread's arrays would compete for the same sets.
static ARRAYS: [Store<Array>; 3] = [
    Store::with_tail(ARRAY_SLOTS[0] * size_of::<Slot>()),
    Store::with_tail(ARRAY_SLOTS[1] * size_of::<Slot>()),
    Store::with_tail(ARRAY_SLOTS[2] * size_of::<Slot>()),
];
static CACHES: Store<Cache> = Store::new();

/// The most slots that a bin of each class may hold.
static MOST_SLOTS: [u16; CLASSES] = {
    let mut table = [0; CLASSES];
    let mut class = 0;
    while class < LARGE {
        let (bytes, most) =
            if class < SMALL_CLASSES { (256 << 10, MAX_SLOTS) } else { (1 << 20, 16) };
        let fitting = bytes / SHAPES[class].slot_bytes;
        table[class] = if fitting < most { fitting } else { most } as u16;
        class += 1;
    }
    table
};

fn most_slots(class: usize) -> usize {
    MOST_SLOTS[class].into()
}

/// How far the fast path may go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Path {
    Open,
    /// Open to calls that charge the budget.
    Metered,
    /// Open to the tenants of a commons, whose key no caller may pass for a heap.
    Shared,
    Closed,
}

/// Each bin is a stack of slots: `base <= top <= limit`, all null until it is first needed.
#[repr(C)]
pub struct Cache {
    /// The heap's key at the index of its `Path`, unless that is closed.
    keys: [Relaxed<usize>; Path::Closed as usize],
    pub credit: AtomicU64,
    top: [Cell<*mut Slot>; CLASSES],
    base: [Cell<*mut Slot>; CLASSES],
    limit: [Cell<*mut Slot>; CLASSES],
    /// How many slots the last refill asked for.
    batch: [Cell<u8>; SMALL_CLASSES],
    /// The bytes refilled since the last sweep, and each bin's count then, or `BUSY`.
    traffic: Cell<usize>,
    swept_counts: [Cell<u16>; CLASSES],
    /// The bytes that may be taken from other shards.
    borrowable: Cell<usize>,
    /// While there is no heap: a pool whose slots the bins hold, and its shard.
    pub parked: Cell<Option<(&'static Pool, usize)>>,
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
        self.discard_slots();
        self.shrink();
        // SAFETY: it came from `CACHES`, and its thread has dropped it.
        unsafe { store::give(self) };
    }

    #[inline(always)]
    pub fn has_path(&self, key: usize, path: Path) -> bool {
        self.keys[path as usize].get() == key
    }

    pub fn set_path(&self, key: usize, path: Path) {
        // A caller may bring any value for a key. This one is no heap's, and no program knows it.
        let none = !ptr::from_ref(self).addr();
        for (place, kind) in self.keys.iter().zip([Path::Open, Path::Metered, Path::Shared]) {
            place.set(if path == kind { key } else { none });
        }
    }

    #[inline(always)]
    pub fn pop(&self, class: usize) -> Option<Slot> {
        self.top(class).map(Top::pop)
    }

    /// The bin's top slot, if it has one.
    #[inline(always)]
    pub fn top(&self, class: usize) -> Option<Top<'_>> {
        let (top, at) = (&self.top[class], self.top[class].get());
        (at != self.base[class].get()).then_some(Top { top, at: at.wrapping_sub(1) })
    }

    /// The bin's next free place, if it has one.
    #[inline(always)]
    pub fn room(&self, class: usize) -> Option<Room<'_>> {
        let (top, at) = (&self.top[class], self.top[class].get());
        (at != self.limit[class].get()).then_some(Room { top, at })
    }

    pub fn count(&self, class: usize) -> usize {
        (self.top[class].get().addr() - self.base[class].get().addr()) / size_of::<Slot>()
    }

    fn capacity(&self, class: usize) -> usize {
        (self.limit[class].get().addr() - self.base[class].get().addr()) / size_of::<Slot>()
    }

    /// Refills an empty bin of a small class and takes one slot. Batches double as demand goes on.
    pub fn refill(&self, thread: &Thread, heap: &Heap, class: usize) -> Option<Slot> {
        let first = FIRST_BATCH.min(most_slots(class) / 4);
        let batch =
            (usize::from(self.batch[class].get()) * 2).max(first).min(most_slots(class) / 2);
        self.batch[class].set(batch as u8);
        self.swept_counts[class].set(BUSY);
        self.traffic.set(self.traffic.get() + batch * SHAPES[class].slot_bytes);
        if self.traffic.get() >= SWEEP_EVERY {
            self.sweep(thread, heap);
        }
        if self.capacity(class) < batch {
            self.grow(thread, class, batch + batch * 3 / 8);
        }
        let (base, capacity) = (self.base[class].get(), self.capacity(class));
        // A bin that may not grow needs room for frees too.
        let batch = if capacity < batch { capacity.div_ceil(2) } else { batch };
        if batch == 0 {
            return None;
        }
        // SAFETY: the bin is empty and has room for `batch` slots.
        let out = unsafe { slice::from_raw_parts_mut(base.cast::<MaybeUninit<Slot>>(), batch) };
        let count = pool::take_small(heap, self.source(thread, heap, class, batch), class, out);
        if count < batch {
            out.copy_within(batch - count.., 0);
        }
        self.top[class].set(base.wrapping_add(count));
        self.pop(class)
    }

    /// The shard to refill from. Threads that swap blocks would each pile up vacant slots in their own
    /// shard, so one that has returned slots to other shards may take some from there.
    fn source(&self, thread: &Thread, heap: &Heap, class: usize, batch: usize) -> usize {
        let (own, borrowable) = (thread.shard(), self.borrowable.get());
        let vacant =
            (borrowable != 0).then(|| pool::shard_with_vacancy(heap, own, class)).flatten();
        let Some(other) = vacant.filter(|&shard| shard != own) else { return own };
        self.borrowable.set(borrowable.saturating_sub(batch * SHAPES[class].slot_bytes));
        other
    }

    /// Fills the span's bin with its first slots, if the bin is empty and has the room.
    #[inline(always)]
    pub fn prime(&self, span: &Span) -> bool {
        let (class, base) = (span.class(), self.base[span.class()].get());
        let fits = self.count(class) == 0 && self.capacity(class) >= FIRST_BATCH;
        if fits {
            // SAFETY: as just checked.
            span.fill_row(0, unsafe { slice::from_raw_parts_mut(base.cast(), FIRST_BATCH) });
            self.top[class].set(base.wrapping_add(FIRST_BATCH));
        }
        fits
    }

    /// A few forgotten slots can each keep a whole span from other classes.
    #[cold]
    fn sweep(&self, thread: &Thread, heap: &Heap) {
        self.traffic.set(0);
        for (class, swept) in self.swept_counts.iter().enumerate() {
            let count = self.count(class);
            if usize::from(swept.replace(count as u16)) == count {
                self.drain(heap, class, count);
            }
        }
        thread.review_ration();
    }

    /// Makes room in a full bin, by growing it or by returning its older half.
    pub fn make_room(&self, thread: &Thread, heap: &Heap, class: usize) -> Option<Room<'_>> {
        let capacity = self.capacity(class);
        self.swept_counts[class].set(BUSY);
        if capacity < most_slots(class) {
            self.grow(thread, class, (capacity * 2).clamp(1, most_slots(class)));
        }
        self.room(class).or_else(|| {
            let count = capacity.div_ceil(2);
            self.note_export(thread, class, count);
            self.drain(heap, class, count);
            self.room(class)
        })
    }

    /// Call before draining `count` slots. The oldest stands for them all.
    fn note_export(&self, thread: &Thread, class: usize, count: usize) {
        // SAFETY: the bin holds at least `count` slots.
        let oldest = (count != 0).then(|| unsafe { self.base[class].get().read() });
        let span = oldest.and_then(|slot| map::span(slot.address));
        if span.is_some_and(|span| span.shard() != thread.shard()) {
            // Not all, or what was taken there would earn the right to take it again.
            let bytes = count * SHAPES[class].slot_bytes / 4 * 3;
            self.borrowable.set((self.borrowable.get() + bytes).min(MOST_BORROWABLE));
        }
    }

    /// Raises a bin's capacity, as far as the thread's ration and memory allow.
    #[cold]
    fn grow(&self, thread: &Thread, class: usize, wanted: usize) {
        let (old, count) = (self.capacity(class), self.count(class));
        let capacity = thread.ration.grant(SHAPES[class].slot_bytes, old, wanted);
        if capacity == old {
            return;
        }
        let mut base = self.base[class].get();
        let kind = |slots: usize| ARRAY_SLOTS.iter().filter(|&&most| most < slots).count();
        if old == 0 || kind(old) != kind(capacity) {
            let Some(array) = ARRAYS[kind(capacity)].take() else { return };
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
            None => self.discard_slots(),
        }
    }

    /// Drops slots that went with a destroyed heap. The bins keep the sizes they have learned.
    pub fn forget_slots(&self) {
        self.top.iter().zip(&self.base).for_each(|(top, base)| top.set(base.get()));
        self.batch.iter().for_each(|batch| batch.set(0));
        self.traffic.set(0);
        self.borrowable.set(0);
    }

    /// Takes away the room of every bin. They are empty.
    pub fn shrink(&self) {
        (0..CLASSES).for_each(|class| self.free_array(class));
    }
}

/// A bin's top slot. Nothing else may use the bin while this exists.
pub struct Top<'a> {
    top: &'a Cell<*mut Slot>,
    at: *mut Slot,
}

impl Top<'_> {
    #[inline(always)]
    pub fn peek(&self) -> Slot {
        // SAFETY: the slots from a bin's base up to its top are initialised.
        unsafe { self.at.read() }
    }

    #[inline(always)]
    pub fn pop(self) -> Slot {
        self.top.set(self.at);
        self.peek()
    }
}

/// A free place in a bin. Nothing else may use the bin while this exists.
pub struct Room<'a> {
    top: &'a Cell<*mut Slot>,
    at: *mut Slot,
}

impl Room<'_> {
    /// Reading the place again frees a register meanwhile, for a caller that is short of one.
    #[inline(always)]
    pub fn reloaded_unless(self, keep: bool) -> Self {
        if keep { self } else { Self { at: self.top.get(), ..self } }
    }

    #[inline(always)]
    pub fn fill(self, slot: Slot) {
        // SAFETY: `at` is below the bin's limit.
        unsafe { self.at.write(slot) };
        self.top.set(self.at.wrapping_add(1));
    }
}

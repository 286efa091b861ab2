//! How many slots a bin fetches, holds and returns. All of it needs the thread's lock.

use super::bins::{Bins, FIRST_BATCH, MAX_SLOTS, Room, SHORT_SLOTS};
use super::limit;
use crate::arena::central::pool::Pools;
use crate::arena::span::class::{CLASSES, LARGE, SHAPES, SMALL_CLASSES};
use crate::arena::span::map;
use crate::arena::span::state::Slot;
use crate::os::cell::Relaxed;
use core::ops::Deref;

const LARGEST_BATCH: usize = 128;
/// Bins that stood still while this many bytes were refilled are emptied.
const SWEEP_EVERY: usize = 1 << 20;
/// A thread that goes back to its own blocks should soon have its own lines of state words again.
const MOST_BORROWABLE: usize = 1 << 20;
/// When a program frees most of its blocks in no order, each slot left in a bin keeps a whole span.
const MOST_SCATTERED_SLOTS: usize = 4;
const BUSY: u16 = u16::MAX;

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

/// Bins, with the history that their sizes follow from.
#[repr(C)]
pub struct SizedBins {
    pub bins: Bins,
    /// The last slots drained were scattered over nearly empty spans.
    is_scattered: [Relaxed<bool>; CLASSES],
    /// The slots refilled since the bin last overflowed.
    demand: [Relaxed<u16>; CLASSES],
    /// How many slots the last refill asked for.
    batch: [Relaxed<u8>; SMALL_CLASSES],
    /// The bytes refilled since the last sweep, and each bin's count then, or `BUSY`.
    traffic: Relaxed<usize>,
    swept_counts: [Relaxed<u16>; CLASSES],
    /// The bytes that may be taken from other shards.
    borrowable: Relaxed<usize>,
}

impl Deref for SizedBins {
    type Target = Bins;

    #[inline(always)]
    fn deref(&self) -> &Bins {
        &self.bins
    }
}

impl SizedBins {
    /// Makes the caller's own closed bins as new, and forgets any slots in them.
    pub fn reset(&self) {
        self.free_arrays();
        self.is_scattered.iter().for_each(|flag| flag.set(false));
        self.demand.iter().for_each(|demand| demand.set(0));
        self.batch.iter().for_each(|batch| batch.set(0));
        self.traffic.set(0);
        self.borrowable.set(0);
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
        let capacity = self.capacity(class);
        // A bin that may not grow needs room for frees too.
        let batch = if capacity < batch { capacity.div_ceil(2) } else { batch };
        if batch == 0 {
            return None;
        }
        self.fill(pools, self.source(pools, shard, class, batch), class, batch);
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

    /// Call before draining `count` slots. The oldest stands for them all.
    fn note_export(&self, shard: usize, class: usize, count: usize) {
        let span = self.oldest(class, count).first().and_then(|slot| map::span(slot.address));
        if span.is_some_and(|span| span.shard() != shard) {
            // Not all, or what was taken there would earn the right to take it again.
            let bytes = count * SHAPES[class].slot_bytes / 4 * 3;
            self.borrowable.set((self.borrowable.get() + bytes).min(MOST_BORROWABLE));
        }
    }
}

//! Passing a destroyed heap's first spans, with full bins, to the thread's next heap.
//!
//! Programs make a heap for each request or document. Without this, such a heap would spend as long
//! on its first refill of each class as on its blocks.

use super::cache::Cache;
use super::class::{FIRST_BATCH, SHAPES, SMALL_CLASSES};
use super::heap::Heap;
use super::page_state;
use super::pages::CHUNK;
use super::pool::Open;
use super::shard::Locked;

/// A pool is passed on this many times, then starts afresh without the classes no longer used.
const MOST_HANDOVERS: u8 = 64;

impl Open<'_> {
    /// Instead of `destroy`: keeps one emptied span of each small class, and parks the pool in
    /// `cache`, which is the caller's own and no longer attached.
    pub fn park(self, cache: &Cache) {
        if self.heap.is_executable() || self.pool.handovers.get() == MOST_HANDOVERS {
            return self.destroy();
        }
        self.pool.handovers.add(1);
        self.pool.forget_vacancies();
        cache.forget_slots();
        // No other thread can reclaim a parked span, and it keeps its whole chunk mapped.
        let mut chunks = [None; 2];
        let mut near = |chunk| chunks.iter_mut().any(|kept| *kept.get_or_insert(chunk) == chunk);
        for span in self.pool.spans.iter() {
            let class = span.class();
            let kept = span.slots() > FIRST_BATCH
                && class < SMALL_CLASSES
                && near(span.start() / CHUNK)
                && cache.prime(span);
            if kept {
                span.restart();
                page_state::restore(span, false);
                self.pool.partial[class].push_back(span);
                self.pool.taken_bytes.add(FIRST_BATCH * SHAPES[class].slot_bytes);
            } else {
                self.retire(span);
            }
        }
        self.heap.pools[self.shard.index].set(None);
        cache.parked.set(Some((self.pool, self.shard.index)));
    }
}

impl Cache {
    /// Gives the parked pool, if there is one and `heap` can take it, to that heap. Otherwise leaves
    /// the bins empty.
    pub fn unpark(&self, heap: &Heap) -> bool {
        if let Some((pool, shard)) = self.parked.get().filter(|_| !heap.is_executable()) {
            let shard = Locked::new(shard);
            if heap.key() != 0 && heap.pools[shard.index].get().is_none() {
                pool.spans
                    .iter()
                    .for_each(|span| span.adopt(heap.key(), shard.index, shard.next_serial()));
                heap.pools[shard.index].set(Some(pool));
                self.parked.set(None);
                return true;
            }
        }
        self.discard_slots();
        false
    }

    /// Empties a cache that is attached to no heap.
    pub fn discard_slots(&self) {
        self.forget_slots();
        if let Some((pool, shard)) = self.parked.take() {
            pool.dissolve(&Locked::new(shard), false);
        }
    }
}

//! A little heap's slow path: which thread it is biased to, and when it is promoted.
//!
//! Both only change speed. A promoted heap takes new blocks from size classes, through caches; its
//! mixed spans go back as their last blocks are freed.

use super::Heap;
use crate::arena::cache::thread::Thread;
use crate::arena::central::mixed::Found;
use crate::arena::central::pool::Open;
use crate::arena::span::{granule, map};
use crate::os::cell::Relaxed;
use crate::os::lock::Guard;
use crate::os::{barrier, threads};

/// A thread regains a revoked bias after this many calls in a row, doubled for each earlier revocation.
const CALLS_FOR_BIAS: u32 = 32;
const MOST_DOUBLINGS: u8 = 10;
/// Calls that a cache would serve better raise the heap's strain, and others lower it by one.
const STRAIN_FOR_PROMOTION: u32 = 512;
const STRAIN_OF_A_MISFIT: u32 = 8;
/// A heap is busy after this many calls under the lock, where a move to another gap counts as many.
/// It is promoted if its thread has few caches: each costs pages for every class in use.
const BUSY_CALLS: u32 = 1 << 17;
const CALLS_FOR_A_GAP: u32 = 127;
const FEW_CACHES: usize = 8;

/// Under the mixed spans' lock.
pub struct Traffic {
    last_thread: Relaxed<usize>,
    calls_in_a_row: Relaxed<u32>,
    revocations: Relaxed<u8>,
    strain: Relaxed<u32>,
    calls: Relaxed<u32>,
    /// Calls for a block that no mixed span takes. Written without the lock: a lost one does no harm.
    misfits: Relaxed<u32>,
}

impl Traffic {
    pub fn reset(&self) {
        self.last_thread.set(0);
        self.revocations.set(0);
        self.strain.set(0);
        self.calls.set(0);
        self.misfits.set(0);
    }
}

fn shard_of(thread: Option<&Thread>) -> usize {
    thread.map_or(0, Thread::shard)
}

impl Heap {
    /// Keeps all other threads out of the mixed spans.
    pub(super) fn lock_mixed(&self) -> Guard<'static> {
        let (guard, revoked) = self.mixed.lock(Thread::existing().map(|thread| &thread.holder));
        if revoked {
            let traffic = &self.traffic;
            traffic.calls_in_a_row.set(0);
            traffic.revocations.set((traffic.revocations.get() + 1).min(MOST_DOUBLINGS));
        }
        guard
    }

    /// Counts an allocation or a free under the lock, which may bias the heap or promote it.
    fn note_call(&'static self, thread: Option<&'static Thread>) {
        let Traffic { last_thread, calls_in_a_row, revocations, strain, calls, .. } = &self.traffic;
        let same = last_thread.get() == threads::id();
        last_thread.set(threads::id());
        calls_in_a_row.set(if same { calls_in_a_row.get().saturating_add(1) } else { 0 });
        let owner = thread.filter(|_| barrier::is_available());
        strain.set(match owner {
            Some(_) if same => strain.get().saturating_sub(1),
            _ => strain.get() + STRAIN_OF_A_MISFIT,
        });
        let is_busy = calls.get() >= BUSY_CALLS;
        calls.set(if is_busy { 0 } else { calls.get() + 1 });
        let has_few_caches = thread.is_some_and(|it| it.cache_count.get() < FEW_CACHES);
        if strain.get() >= STRAIN_FOR_PROMOTION || (is_busy && has_few_caches) {
            return self.promote(thread);
        }
        let needed = (CALLS_FOR_BIAS << revocations.get()) - CALLS_FOR_BIAS;
        if let Some(owner) = owner.filter(|_| calls_in_a_row.get() >= needed)
            && owner.enrol(self.key(), &self.mixed)
        {
            self.mixed.bias.set_owner(Some(&owner.holder));
        }
    }

    /// Makes the mixed spans' keys say whether the fast path may use them.
    pub(super) fn update_mixed_keys(&self) {
        if self.is_promoted.get() {
            return self.mixed.keys.set(None, false);
        }
        self.backing.update_keys(&self.mixed.keys);
    }

    fn promote(&self, thread: Option<&Thread>) {
        self.is_promoted.set(true);
        self.mixed.keys.set(None, false);
        self.mixed.bias.set_owner(None);
        self.mixed.compact(shard_of(thread));
    }

    /// A block in a mixed span. None if it belongs in a size class, now or from now on.
    pub(super) fn alloc_mixed(
        &'static self,
        thread: Option<&'static Thread>,
        size: usize,
        room: Option<usize>,
    ) -> Option<usize> {
        let class = room.and_then(granule::class_of);
        if class.is_none() {
            self.traffic.misfits.add(1);
            (self.traffic.misfits.get() >= STRAIN_FOR_PROMOTION / STRAIN_OF_A_MISFIT)
                .then_some(())?;
        }
        let _guard = self.lock_mixed();
        (!self.is_promoted.get() && self.key() != 0).then_some(())?;
        let address = class.and_then(|class| {
            self.mixed.alloc(class, size).or_else(|| {
                self.traffic.calls.add(CALLS_FOR_A_GAP);
                let found = self.mixed.make_room(class, shard_of(thread), self.is_executable());
                found.then(|| self.mixed.alloc(class, size))?
            })
        });
        if address.is_some() {
            self.note_call(thread)
        } else {
            self.promote(thread)
        }
        address
    }

    /// Runs `work`, under the lock, on the live block of a mixed span that starts at `address`.
    pub(super) fn with_mixed_block<T>(
        &self,
        address: usize,
        work: impl FnOnce(Found) -> Option<T>,
    ) -> Option<T> {
        // Most bad pointers need not disturb the owner.
        map::recall_span(address).filter(|span| span.is_mixed())?;
        let _guard = self.lock_mixed();
        work(self.mixed.find_surely(address)?)
    }

    /// The caller holds the lock.
    pub(super) fn free_mixed(&'static self, thread: Option<&'static Thread>, found: Found) {
        if self.is_promoted.get() {
            return self.mixed.free_for_good(found, shard_of(thread));
        }
        self.mixed.free(found);
        self.note_call(thread);
    }

    /// Gives up the mixed spans that hold no block.
    pub fn compact(&self) {
        let _guard = self.lock_mixed();
        self.mixed.compact(shard_of(Thread::existing()));
    }

    /// Gives a heap that has no memory yet its first span, so that it has addresses to show.
    pub fn materialise(&self) {
        let is_empty = |open: Open<'_>| open.spans().next().is_none();
        let _guard = self.lock_mixed();
        if self.key() != 0
            && self.mixed.spans().next().is_none()
            && self.backing.pools.each().all(is_empty)
        {
            self.mixed.add_span(1, shard_of(Thread::existing()), self.is_executable());
        }
    }

    pub(super) fn close_mixed(&self) {
        let _guard = self.lock_mixed();
        self.mixed.bias.set_owner(None);
        self.mixed.keys.set(None, false);
        self.mixed.release_all(shard_of(Thread::existing()));
    }
}

//! Caches, and the part of a heap that stands behind them.

use super::sizing::SizedBins;
use crate::arena::central::credit::Credit;
use crate::arena::central::keys::Keys;
use crate::arena::central::pool::{Open, Pools};
use crate::collections::list::{Links, List, linked};
use crate::collections::store::{self, Store};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::lock::Lock;

/// Keys are nonzero multiples of `1 << KEY_SHIFT`. The bits above are an index below `table::INDEXES`.
pub const KEY_SHIFT: u32 = 16;
/// The key of the heap that calls without a key use.
pub const HOME_KEY: usize = 1 << KEY_SHIFT;
/// The list of a thread's caches. List 0 holds a heap's.
pub const OF_THREAD: u8 = 1;

/// Guards which caches each heap and each thread has, their keys, and the list of threads. A heap
/// that has a cache cannot be destroyed while it is held.
pub static LOCK: Lock = Lock::new();
static CACHES: Store<Cache> = Store::new();

#[repr(C)]
pub struct Cache {
    pub keys: Keys,
    pub credit: Credit,
    pub bins: SizedBins,
    /// None once the heap is destroyed. Any slots in the bins have then gone with it.
    pub backing: Ref<Backing>,
    /// The key that it was made for.
    pub(super) made_for: Relaxed<usize>,
    of_heap: Links<Cache>,
    of_thread: Links<Cache>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Cache {}

linked!(Cache, of_heap);
linked!(Cache, of_thread, OF_THREAD);

impl Cache {
    /// `Bins::empty`, if the heap lives. The caller holds `LOCK`.
    pub(super) fn empty(&self) {
        self.backing.get().inspect(|backing| self.bins.empty(&backing.pools));
    }

    /// Frees one of the caller's own caches, which is in no thread's list. The caller holds `LOCK`.
    pub(super) fn delete(&'static self) {
        self.bins.close();
        self.empty();
        self.bins.reset();
        self.backing.get().inspect(|backing| backing.detach(self));
        // SAFETY: it came from `CACHES`, and is in no list.
        unsafe { store::give(self) };
    }
}

pub struct Backing {
    pub pools: Pools,
    /// While set, the fast path refuses this heap.
    diverted: Relaxed<bool>,
    has_budget: Relaxed<bool>,
    /// The part of the budget that is neither spent nor some cache's credit.
    pub unspent: Credit,
    pub caches: List<Cache>,
}

impl Backing {
    pub fn open(&self, key: usize, executable: bool, budget: Option<usize>, diverted: bool) {
        self.has_budget.set(budget.is_some());
        // It has no user: a little heap spends it with its `Holder` already set.
        self.unspent.reset(budget.unwrap_or(0), false);
        self.diverted.set(diverted);
        self.pools.set(key, executable);
    }

    /// Cuts off every cache and frees every slot.
    pub fn close(&self) {
        let guard = LOCK.lock();
        self.caches.iter().for_each(|cache| self.detach(cache));
        self.pools.set(0, self.pools.is_executable());
        drop(guard);
        self.pools.each().for_each(Open::destroy);
    }

    /// Closes or opens the caches' fast path, for every thread.
    pub fn divert(&self, diverted: bool) {
        let _guard = LOCK.lock();
        self.diverted.set(diverted);
        self.caches.iter().for_each(|cache| self.update_keys(&cache.keys));
    }

    /// Makes `keys` say whether the fast path may use this heap.
    pub fn update_keys(&self, keys: &Keys) {
        let key = Some(self.pools.key()).filter(|&key| key != 0 && !self.diverted.get());
        keys.set(key, self.has_budget.get());
    }

    /// None if the heap no longer has `key`, or memory has run out. The caller holds `LOCK`.
    pub(super) fn new_cache(&'static self, key: usize) -> Option<&'static Cache> {
        let cache = (key != 0 && key == self.pools.key()).then(|| CACHES.take())??;
        cache.backing.set(Some(self));
        cache.made_for.set(key);
        cache.credit.reset(0, true);
        self.update_keys(&cache.keys);
        self.caches.push_back(cache);
        Some(cache)
    }

    fn detach(&self, cache: &Cache) {
        self.caches.remove(cache);
        self.unspent.refund(cache.credit.take());
        cache.keys.set(None, false);
        cache.backing.set(None);
    }
}

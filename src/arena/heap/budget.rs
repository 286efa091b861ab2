//! A limit on a heap's bytes, exact across threads.
//!
//! Each cache holds some of what is left as *credit*, which its thread spends without contention. A
//! thread that runs short takes back everybody's before it gives up.

use super::Heap;
use crate::arena::cache::backing::{Cache, LOCK};
use crate::arena::cache::thread::Thread;

impl Heap {
    fn own_cache(&self) -> Option<&'static Cache> {
        Thread::existing()?.find(&self.backing)
    }

    /// Takes `amount` from the budget, if that much is left.
    pub fn spend(&self, amount: usize) -> bool {
        let (cache, unspent) = (self.own_cache(), &self.backing.unspent);
        if cache.map_or(unspent, |cache| &cache.credit).spend(amount) {
            return true;
        }
        let _guard = LOCK.lock();
        if !unspent.spend(amount) && self.recall_credit(amount).is_none() {
            return false;
        }
        let advance = unspent.left() / 8;
        if let Some(cache) = cache.filter(|_| unspent.spend(advance)) {
            cache.credit.refund(advance);
        }
        true
    }

    pub fn refund(&self, amount: usize) {
        self.own_cache().map_or(&self.backing.unspent, |cache| &cache.credit).refund(amount);
    }

    /// What is left of the budget.
    pub fn unspent(&self) -> usize {
        let _guard = LOCK.lock();
        self.recall_credit(0).unwrap_or(0)
    }

    /// The caller holds `LOCK`.
    fn recall_credit(&self, amount: usize) -> Option<usize> {
        let backing = &self.backing;
        backing.unspent.recall(|| backing.caches.iter().map(|cache| &cache.credit), amount)
    }
}

//! A limit on a heap's bytes, exact across threads.
//!
//! Each cache holds some of what is left as *credit*, which its thread spends without contention. A
//! thread that runs short takes back everybody's before it gives up.

use super::Heap;
use crate::arena::cache::backing::{Cache, LOCK};
use crate::arena::cache::thread::Thread;
use crate::os::owner;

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
        if !unspent.spend(amount) {
            self.recall_credit();
            if !unspent.spend(amount) {
                return false;
            }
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
        self.recall_credit();
        self.backing.unspent.left()
    }

    /// Spending stops everywhere first. Otherwise room could pass from a cache not yet visited to one
    /// already visited, and be missed.
    fn recall_credit(&self) {
        let backing = &self.backing;
        owner::share(|| backing.caches.iter().map(|cache| &cache.credit.user));
        backing.caches.iter().for_each(|cache| cache.credit.freeze());
        backing.caches.iter().for_each(|cache| backing.unspent.refund(cache.credit.take()));
    }
}

//! A limit on a heap's bytes, exact across threads.
//!
//! Each cache holds some of what is left as *credit*, which its thread spends without a lock. A
//! thread that runs short takes back everybody's before it gives up.

use super::cache::Cache;
use super::heap::{ATTACHMENTS, Heap};
use super::thread::Thread;
use crate::os::threads;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};

/// In a credit that is being recalled.
const FROZEN: u64 = 1 << 63;

/// What a block takes from a budget.
#[inline(always)]
pub fn cost(size: usize) -> usize {
    (size + 31) & !15
}

impl Cache {
    #[inline(always)]
    pub fn spend(&self, amount: usize, alone: bool) -> bool {
        let credit = self.credit.load(Relaxed);
        let left = credit.wrapping_sub(amount as u64);
        // `FROZEN` makes the credit negative.
        credit as i64 >= amount as i64 && threads::replace(&self.credit, credit, left, alone)
    }

    #[inline(always)]
    pub fn refund(&self, amount: usize, alone: bool) {
        if alone {
            self.credit.store(self.credit.load(Relaxed) + amount as u64, Relaxed);
        } else {
            self.credit.fetch_add(amount as u64, Relaxed);
        }
    }
}

impl Heap {
    fn own_cache(&self) -> Option<&'static Cache> {
        Thread::existing()?.find(self)
    }

    /// Takes `amount` from the budget, if that much is left.
    pub fn spend(&self, amount: usize) -> bool {
        let cache = self.own_cache();
        if cache.is_some_and(|cache| cache.spend(amount, false)) {
            return true;
        }
        let _guard = ATTACHMENTS.lock();
        if self.unspent.get() < amount {
            self.recall_all_credit();
        }
        let Some(left) = self.unspent.get().checked_sub(amount) else { return false };
        let granted = cache.map_or(0, |cache| {
            cache.refund(left / 8, false);
            left / 8
        });
        self.unspent.set(left - granted);
        true
    }

    pub fn refund(&self, amount: usize) {
        match self.own_cache() {
            Some(cache) => cache.refund(amount, false),
            None => {
                let _guard = ATTACHMENTS.lock();
                self.unspent.add(amount);
            }
        }
    }

    /// What is left of the budget.
    pub fn unspent(&self) -> usize {
        let _guard = ATTACHMENTS.lock();
        self.recall_all_credit();
        self.unspent.get()
    }

    /// Spending stops everywhere first. Otherwise room could pass from a cache not yet visited to one
    /// already visited, and be missed.
    fn recall_all_credit(&self) {
        self.caches.iter().for_each(|cache| _ = cache.credit.fetch_or(FROZEN, SeqCst));
        self.caches.iter().for_each(|cache| self.recall_credit(cache));
    }

    /// The caller holds `ATTACHMENTS`.
    pub(super) fn recall_credit(&self, cache: &Cache) {
        if cache.credit.load(Relaxed) != 0 {
            self.unspent.add((cache.credit.swap(0, Relaxed) & !FROZEN) as usize);
        }
    }
}

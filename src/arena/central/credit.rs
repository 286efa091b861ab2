//! Bytes of a heap's budget that can be spent without a lock.

use crate::os::threads;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};

/// Makes a credit negative, so that nothing can be spent from it.
const FROZEN: u64 = 1 << 63;

/// What a block takes from a budget.
#[inline(always)]
pub fn cost(size: usize) -> usize {
    (size + 31) & !15
}

/// In each method, `alone` is false or what `threads::only_one` said.
pub struct Credit(AtomicU64);

impl Credit {
    pub fn left(&self) -> usize {
        (self.0.load(Relaxed) & !FROZEN) as usize
    }

    /// False if there is too little, or if another thread got in the way.
    #[inline(always)]
    pub fn try_spend(&self, amount: usize, alone: bool) -> bool {
        let left = self.0.load(Relaxed);
        let rest = left.wrapping_sub(amount as u64);
        left as i64 >= amount as i64 && threads::replace(&self.0, left, rest, alone)
    }

    /// False only if there is too little.
    pub fn spend(&self, amount: usize) -> bool {
        let rest = |left: u64| (left as i64 >= amount as i64).then(|| left - amount as u64);
        self.0.fetch_update(Relaxed, Relaxed, rest).is_ok()
    }

    #[inline(always)]
    pub fn refund(&self, amount: usize, alone: bool) {
        if alone {
            self.0.store(self.0.load(Relaxed) + amount as u64, Relaxed);
        } else {
            self.0.fetch_add(amount as u64, Relaxed);
        }
    }

    /// Stops spending until `take`.
    pub fn freeze(&self) {
        self.0.fetch_or(FROZEN, SeqCst);
    }

    pub fn take(&self) -> usize {
        if self.0.load(Relaxed) == 0 { 0 } else { (self.0.swap(0, Relaxed) & !FROZEN) as usize }
    }
}

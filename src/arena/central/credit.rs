//! Bytes of a heap's budget that can be spent without a lock.

use crate::os::owner::{self, Owner};
use crate::os::threads;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

/// Makes a credit negative, so that nothing can be spent from it.
const FROZEN: u64 = 1 << 63;

/// What a block takes from a budget.
#[inline(always)]
pub fn cost(size: usize) -> usize {
    (size + 31) & !15
}

#[repr(C)]
pub struct Credit {
    /// A cache's own thread, until another has to recall the credit.
    pub user: Owner,
    left: AtomicU64,
}

impl Credit {
    /// For a credit that nobody is using.
    pub fn reset(&self, left: usize, to_me: bool) {
        self.user.reset(to_me);
        self.left.store(left as u64, Relaxed);
    }

    pub fn left(&self) -> usize {
        (self.left.load(Relaxed) & !FROZEN) as usize
    }

    /// False if there is too little, or if another thread got in the way.
    #[inline(always)]
    pub fn try_spend(&self, amount: usize) -> bool {
        let left = self.left.load(Relaxed);
        let rest = left.wrapping_sub(amount as u64);
        left as i64 >= amount as i64
            && match self.user.held() {
                Some(held) => held.change(|| self.left.store(rest, Relaxed)).is_some(),
                None => threads::replace(&self.left, left, rest),
            }
    }

    /// False only if there is too little. Release, so that a `recall` which finds the room gone also
    /// sees the refunds that came before.
    pub fn spend(&self, amount: usize) -> bool {
        let rest = |left: u64| (left as i64 >= amount as i64).then(|| left - amount as u64);
        self.left.fetch_update(Release, Relaxed, rest).is_ok()
    }

    #[inline(always)]
    pub fn refund(&self, amount: usize) {
        let add = || self.left.store(self.left.load(Relaxed) + amount as u64, Relaxed);
        let as_user = self.user.held().and_then(|held| held.change(add));
        if as_user.or_else(|| threads::only_one().then(add)).is_none() {
            self.left.fetch_add(amount as u64, Relaxed);
        }
    }

    /// Moves all that `shares` hold to this credit, which has no user, and spends `amount` on the way.
    /// Returns what was then left, or None if there was too little. Calls must not overlap.
    ///
    /// Room must not pass from a place not yet visited to one already visited. So the shares stop
    /// spending first, and the sum is out of others' reach until it has been judged.
    pub fn recall<'a, I>(&self, shares: impl Fn() -> I, amount: usize) -> Option<usize>
    where
        I: Iterator<Item = &'a Self>,
    {
        owner::share(|| shares().map(|share| &share.user));
        shares().for_each(|share| _ = share.left.fetch_or(FROZEN, SeqCst));
        let sum = self.take() + shares().map(Self::take).sum::<usize>();
        let rest = sum.checked_sub(amount);
        self.refund(rest.unwrap_or(sum));
        rest
    }

    pub fn take(&self) -> usize {
        if self.left.load(Acquire) == 0 {
            0
        } else {
            (self.left.swap(0, Acquire) & !FROZEN) as usize
        }
    }
}

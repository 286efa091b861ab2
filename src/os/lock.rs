//! The lock that guards metadata: it spins briefly, then sleeps.

use super::{forker, futex, threads};
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

const FREE: u32 = 0;
const HELD: u32 = 1;
/// Held, and someone may be asleep.
const CONTENDED: u32 = 2;
const SPINS: u32 = 100;

/// Every lock is a static given to `fork::protect`. One cache line each.
#[repr(align(64))]
pub struct Lock(AtomicU32);

#[must_use]
pub struct Guard<'a>(Option<&'a Lock>);

impl Lock {
    pub const fn new() -> Self {
        Self(AtomicU32::new(FREE))
    }

    /// We start no thread, so a process with one has just that one until the guard is dropped.
    #[inline]
    pub fn lock(&self) -> Guard<'_> {
        if threads::only_one() {
            return Guard(None);
        }
        if !self.try_acquire() {
            if forker::is_this_thread() {
                return Guard(None);
            }
            self.acquire();
        }
        Guard(Some(self))
    }

    #[inline]
    fn try_acquire(&self) -> bool {
        self.0.compare_exchange(FREE, HELD, Acquire, Relaxed).is_ok()
    }

    #[cold]
    pub(super) fn acquire(&self) {
        for _ in 0..SPINS {
            if self.0.load(Relaxed) == FREE && self.try_acquire() {
                return;
            }
            core::hint::spin_loop();
        }
        while self.0.swap(CONTENDED, Acquire) != FREE {
            futex::wait(&self.0, CONTENDED);
        }
    }

    #[inline]
    pub(super) fn release(&self) {
        if self.0.swap(FREE, Release) == CONTENDED {
            futex::wake_one(&self.0);
        }
    }
}

impl Drop for Guard<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(lock) = self.0 {
            lock.release();
        }
    }
}

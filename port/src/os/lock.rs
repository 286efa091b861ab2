//! A one-word lock, and the library's own instances of it.

use super::{futex, thread};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU32, compiler_fence};
use core::time::Duration;

/// As Windows' LockCount, which some programs initialise by hand. Zero counts as free too.
const FREE: u32 = u32::MAX;
const TAKEN: u32 = FREE - 1;
const WAITED_FOR: u32 = FREE - 2;

#[repr(transparent)]
pub struct Lock(AtomicU32);

fn is_free(state: u32) -> bool {
    matches!(state, FREE | 0)
}

impl Lock {
    pub const fn new() -> Self {
        Self(AtomicU32::new(FREE))
    }

    #[inline(always)]
    pub fn try_take(&self) -> bool {
        if !thread::only_one() {
            let take = |from| self.0.compare_exchange(from, TAKEN, Acquire, Relaxed);
            return take(FREE).or_else(|seen| if seen == 0 { take(0) } else { Err(seen) }).is_ok();
        }
        let free = is_free(self.0.load(Relaxed));
        if free {
            self.0.store(TAKEN, Relaxed);
            compiler_fence(Acquire);
        }
        free
    }

    /// Takes the lock, unless the deadline passes first.
    #[cold]
    pub fn wait(&self, spins: usize, deadline: Option<Duration>) -> bool {
        for _ in 0..spins {
            if is_free(self.0.load(Relaxed)) && self.try_take() {
                return true;
            }
            core::hint::spin_loop();
        }
        while !is_free(self.0.swap(WAITED_FOR, Acquire)) {
            if !futex::wait(self.0.as_ptr(), WAITED_FOR, futex::ANYONE, deadline) {
                return false;
            }
        }
        true
    }

    fn take(&self) {
        _ = self.try_take() || self.wait(40, None);
    }

    #[inline(always)]
    pub fn release(&self) {
        if thread::only_one() {
            self.0.store(FREE, Release);
        } else if self.0.swap(FREE, Release) == WAITED_FOR {
            futex::wake(self.0.as_ptr(), 1, futex::ANYONE);
        }
    }
}

#[repr(align(64))]
struct Stripe(Lock);

const STRIPES: usize = 31;
static LOCKS: [Stripe; STRIPES + 1] = [const { Stripe(Lock::new()) }; STRIPES + 1];

fn with<T>(index: usize, body: impl FnOnce() -> T) -> T {
    LOCKS[index].0.take();
    let result = body();
    LOCKS[index].0.release();
    result
}

/// Runs a short `body`, which takes no lock, under the one that guards `place`.
pub fn guarding<P, T>(place: *const P, body: impl FnOnce() -> T) -> T {
    with(1 + place.addr() % STRIPES, body)
}

/// Runs `body`, which may make system calls, under the lock for such work.
pub fn slowly<T>(body: impl FnOnce() -> T) -> T {
    with(0, body)
}

pub extern "C" fn take_all() {
    LOCKS.iter().for_each(|stripe| stripe.0.take());
}

pub extern "C" fn release_all() {
    LOCKS.iter().for_each(|stripe| stripe.0.release());
}

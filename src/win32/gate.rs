//! HeapLock: a recursive lock that ordinary calls wait for but never take.

use crate::os::cell::Relaxed;
use crate::os::{forker, futex, threads};
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{self, Acquire, Release};

const OPEN: u32 = 0;
const SHUT: u32 = 1;
/// Shut, and someone may be asleep.
const AWAITED: u32 = 2;

pub struct Gate {
    state: AtomicU32,
    /// Only the holder writes these.
    holder: Relaxed<usize>,
    depth: Relaxed<usize>,
}

impl Gate {
    pub const fn new() -> Self {
        Self { state: AtomicU32::new(OPEN), holder: Relaxed::zero(), depth: Relaxed::zero() }
    }

    pub fn is_mine(&self) -> bool {
        self.holder.get() == threads::id()
    }

    #[inline]
    pub fn admits_me(&self) -> bool {
        self.state.load(Acquire) == OPEN || self.is_mine() || forker::is_this_thread()
    }

    /// Sleeps until the gate has opened, or for less.
    #[cold]
    pub fn wait(&self) {
        if self.state.compare_exchange(SHUT, AWAITED, Acquire, Acquire) != Err(OPEN) {
            futex::wait(&self.state, AWAITED);
        }
    }

    /// Returns the new depth, or None if another thread holds the gate.
    pub fn try_shut(&self) -> Option<usize> {
        if !self.is_mine() {
            self.state.compare_exchange(OPEN, SHUT, Acquire, Ordering::Relaxed).ok()?;
            self.holder.set(threads::id());
        }
        self.depth.add(1);
        Some(self.depth.get())
    }

    /// Undoes one `try_shut` of the holder's. True for the last, which `open` must follow.
    pub fn step_back(&self) -> bool {
        self.depth.sub(1);
        self.depth.get() == 0
    }

    /// Opens the gate, whoever holds it and however deeply.
    pub fn open(&self) {
        self.holder.set(0);
        self.depth.set(0);
        if self.state.load(Acquire) != OPEN && self.state.swap(OPEN, Release) == AWAITED {
            futex::wake_all(&self.state);
        }
    }
}

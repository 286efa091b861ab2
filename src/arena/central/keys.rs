//! What opens the fast path to a heap.

use crate::os::operand;
use core::ptr;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Acquire, Release};

/// The heap's key while the fast path may be used: the first for a heap without a budget, and the
/// second for one with. Locking or destroying the heap changes them. A call that finds
/// the heap unlocked sees what the lock's holder wrote.
#[repr(C)]
pub struct Keys(AtomicUsize, AtomicUsize);

impl Keys {
    #[inline(always)]
    pub fn admit(&self, key: usize, metered: bool) -> bool {
        (if metered { &self.1 } else { &self.0 }).load(Acquire) == key
    }

    /// `admit` for a heap without a budget: quicker for yes, and slower for no.
    #[inline(always)]
    pub fn likely_admit(&self, key: usize) -> bool {
        operand::equals::<0>(&self.0, key)
    }

    pub fn set(&self, key: Option<usize>, metered: bool) {
        // A caller may bring any value for a key. This one is no heap's, and no program knows it.
        let none = !ptr::from_ref(self).addr();
        self.0.store(key.filter(|_| !metered).unwrap_or(none), Release);
        self.1.store(key.filter(|_| metered).unwrap_or(none), Release);
    }
}

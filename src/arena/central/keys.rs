//! What opens the fast path to a heap.

use crate::os::cell::Relaxed;
use core::ptr;

/// The heap's key while the fast path may be used: the first for a heap without a budget, and the
/// second for one with. Locking or destroying the heap changes them.
#[repr(C)]
pub struct Keys(Relaxed<usize>, Relaxed<usize>);

impl Keys {
    #[inline(always)]
    pub fn admit(&self, key: usize, metered: bool) -> bool {
        (if metered { &self.1 } else { &self.0 }).get() == key
    }

    pub fn set(&self, key: Option<usize>, metered: bool) {
        // A caller may bring any value for a key. This one is no heap's, and no program knows it.
        let none = !ptr::from_ref(self).addr();
        self.0.set(key.filter(|_| !metered).unwrap_or(none));
        self.1.set(key.filter(|_| metered).unwrap_or(none));
    }
}

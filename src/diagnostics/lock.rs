//! The layer's one lock.

use crate::os::lock::{Guard, Lock};

/// Guards everything in this layer, and is held across the arena's calls.
pub static LOCK: Lock = Lock::new();

/// Proof that the lock is held.
pub struct Locked {
    _guard: Guard<'static>,
}

impl Locked {
    pub fn new() -> Self {
        Self { _guard: LOCK.lock() }
    }
}

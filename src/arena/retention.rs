//! How much freed memory to keep. There is no timer thread, so the allowance follows the program:
//! it starts small and grows by whatever was given back only to be needed again.

use crate::os::cell::Relaxed;

/// Guarded by its user's lock. All amounts are bytes.
pub struct Retention {
    least: usize,
    most: usize,
    learned: Relaxed<usize>,
    released: Relaxed<usize>,
}

impl Retention {
    pub const fn new(least: usize, most: usize) -> Self {
        Self { least, most, learned: Relaxed::zero(), released: Relaxed::zero() }
    }

    pub fn allowance(&self) -> usize {
        self.least + self.learned.get()
    }

    pub fn note_release(&self, bytes: usize) {
        self.released.set(self.released.get().saturating_add(bytes).min(self.most));
    }

    pub fn note_fresh(&self, bytes: usize) {
        let regretted = bytes.min(self.released.get());
        self.released.sub(regretted);
        self.learned.set((self.learned.get() + regretted).min(self.most - self.least));
    }

    pub fn reset(&self) {
        self.learned.set(0);
        self.released.set(0);
    }
}

//! How much freed memory to keep. There is no timer thread, so the allowance follows the program:
//! it starts small and grows by whatever was given back only to be needed again.

use crate::os::cell::Relaxed;
use core::sync::atomic::{AtomicUsize, Ordering};

/// The most that the allowances below and the threads' bins come to together.
const MOST_IN_ALL: usize = 224 << 20;

/// Ordinary runs of pages, then executable ones.
pub static RUNS: [Retention; 2] = [const { Retention::new(16 << 20, 128 << 20) }; 2];
pub static LARGE: Retention = Retention::new(8 << 20, MOST_IN_ALL);
/// The bytes that the bins of all threads have room for.
pub static BIN_ROOM: AtomicUsize = AtomicUsize::new(0);

/// Changed under its user's lock. All amounts are bytes.
pub struct Retention {
    least: usize,
    most: usize,
    pub kept: Relaxed<usize>,
    learned: Relaxed<usize>,
    released: Relaxed<usize>,
}

impl Retention {
    const fn new(least: usize, most: usize) -> Self {
        let (kept, learned, released) = (Relaxed::zero(), Relaxed::zero(), Relaxed::zero());
        Self { least, most, kept, learned, released }
    }

    /// `extra` is added to what has been learned, within the same bound.
    pub fn allowance(&self, extra: usize) -> usize {
        let others = retained().saturating_sub(self.kept.get()) + BIN_ROOM.load(Ordering::Relaxed);
        let wanted = self.learned.get().saturating_add(extra);
        self.least + wanted.min(MOST_IN_ALL.saturating_sub(others + self.least))
    }

    pub fn note_release(&self, bytes: usize) {
        self.kept.sub(bytes);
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

/// The free bytes that belong to no heap and are kept for reuse.
pub fn retained() -> usize {
    RUNS.iter().chain([&LARGE]).map(|retention| retention.kept.get()).sum()
}

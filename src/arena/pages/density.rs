//! Which new chunks ask for huge pages. Those save time where the program fills its blocks, and waste
//! memory where it does not. So now and then a chunk gets small pages, as a *probe*: if the program
//! takes page faults enough to fill it before the next chunk is needed, the next few get huge pages.

use super::CHUNK;
use crate::os::cell::Relaxed;
use crate::os::{faults, memory};

/// The most chunks that one probe vouches for. Blocks that share system pages can hardly be left
/// untouched. Larger ones can, so their limit bounds the waste when a program changes its ways.
const MOST_AFTER_SMALL_BLOCKS: usize = 15;
const MOST_AFTER_LARGER_BLOCKS: usize = 3;

/// Guarded by its user's lock.
pub struct Density {
    /// One more than the count of faults when an unread probe began, or zero.
    probe: Relaxed<usize>,
    /// The bytes given since the last chunk to blocks that may leave whole pages untouched.
    coarse_bytes: Relaxed<usize>,
    was_coarse: Relaxed<bool>,
    /// The chunks that the last probe vouched for, and how many of those are still to come.
    trust: Relaxed<usize>,
    left: Relaxed<usize>,
}

impl Density {
    pub fn note_coarse(&self, bytes: usize) {
        self.coarse_bytes.set(self.coarse_bytes.get().saturating_add(bytes));
    }

    /// Whether a new chunk should have huge pages.
    pub fn judge(&self) -> bool {
        let coarse = self.coarse_bytes.get() > CHUNK / 4;
        self.coarse_bytes.set(0);
        if let probe @ 1.. = self.probe.get() {
            let touched = faults::minor().map_or(0, |now| (now + 1).saturating_sub(probe));
            let dense = touched >= CHUNK / memory::page_size() / 4 * 3;
            let most = if coarse { MOST_AFTER_LARGER_BLOCKS } else { MOST_AFTER_SMALL_BLOCKS };
            self.trust.set(if dense { (self.trust.get() * 2 + 3).min(most) } else { 0 });
            self.left.set(self.trust.get());
            self.was_coarse.set(coarse);
        } else if coarse && !self.was_coarse.get() {
            // A probe of small blocks says nothing about these.
            self.left.set(0);
        }
        let huge = self.left.get() != 0;
        self.left.sub(huge.into());
        self.probe.set(if huge { 0 } else { faults::minor().map_or(0, |now| now + 1) });
        huge
    }
}

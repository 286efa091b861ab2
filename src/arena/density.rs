//! Which new chunks ask for huge pages. Those save time where the program fills its blocks, and waste
//! memory where it does not. So now and then a chunk gets small pages, as a *probe*: the page
//! faults until the next chunk is needed show which kind of program this is.

use super::pages::CHUNK;
use crate::os::cell::Relaxed;
use crate::os::{faults, memory};

/// The most chunks between two probes, and so the most that a change of habit can waste.
const LONGEST_TRUST: usize = 15;

/// Guarded by its user's lock.
pub struct Density {
    /// One more than the count of faults when an unread probe began, or zero.
    probe: Relaxed<usize>,
    /// The chunks that the last probe vouched for, and how many of those are still to come.
    trust: Relaxed<usize>,
    left: Relaxed<usize>,
}

impl Density {
    pub const fn new() -> Self {
        Self { probe: Relaxed::zero(), trust: Relaxed::zero(), left: Relaxed::zero() }
    }

    /// Whether a new chunk should have huge pages.
    pub fn judge(&self) -> bool {
        if let probe @ 1.. = self.probe.get() {
            let touched = faults::minor().map_or(0, |now| (now + 1).saturating_sub(probe));
            let dense = touched >= CHUNK / memory::page_size() / 4 * 3;
            self.trust.set(if dense { (self.trust.get() * 2 + 3).min(LONGEST_TRUST) } else { 0 });
            self.left.set(self.trust.get());
        }
        let huge = self.left.get() != 0;
        self.left.sub(huge.into());
        self.probe.set(if huge { 0 } else { faults::minor().map_or(0, |now| now + 1) });
        huge
    }
}

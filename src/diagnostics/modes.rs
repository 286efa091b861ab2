//! What the options, any tool that watches the process, and a heap's creator ask of this layer.

use crate::os::cell::Relaxed;
use crate::os::options::{self, Switches};
use crate::os::tools;
use core::sync::atomic::{AtomicU8, Ordering};

bitflags::bitflags! {
    #[derive(Clone, Copy)]
    pub struct Modes: u8 {
        /// Blocks have records.
        const TRACK = 1;
        /// Records name the stacks that allocated and freed.
        const STACKS = 1 << 1;
        /// Misuse is reported.
        const STRICT = 1 << 2;
        /// Guard bytes and fills. A tool sees the same faults sooner, and would object to these.
        const PATTERNS = 1 << 3;
        /// Each block has room on both sides, and a reallocation that may move it does.
        const FENCES = 1 << 4;
        /// A freed block waits before it is reused.
        const DELAY = 1 << 5;
        /// Allocations are sampled. No heap has this mode, which would close its fast paths.
        const PROFILE = 1 << 6;
    }
}

/// Every mode that any heap has had.
static SEEN: AtomicU8 = AtomicU8::new(0);

impl Modes {
    /// The modes of every heap or, if `checked`, of one that has `check` on for itself.
    pub fn new(checked: bool) -> Self {
        let strict = checked || options::has(Switches::CHECK | Switches::GUARD);
        let fences = strict || tools::watching();
        let delay = fences || options::has(Switches::TOLERANT);
        let stacks = strict || options::has(Switches::LEAKS) || options::failing_allocation() != 0;
        let mut modes = Self::empty();
        modes.set(Self::TRACK, delay || stacks || options::has(Switches::STATS));
        modes.set(Self::STACKS, stacks);
        modes.set(Self::STRICT, strict);
        modes.set(Self::PATTERNS, strict && !tools::watching());
        modes.set(Self::FENCES, fences);
        modes.set(Self::DELAY, delay);
        modes
    }

    #[inline(always)]
    pub fn seen() -> Self {
        Self::from_bits_retain(SEEN.load(Ordering::Relaxed))
    }

    pub fn note_seen(self) {
        if !Self::seen().contains(self) {
            SEEN.fetch_or(self.bits(), Ordering::Relaxed);
        }
    }
}

/// The modes of one heap or block.
pub struct ModesCell(Relaxed<u8>);

impl ModesCell {
    pub const fn none() -> Self {
        Self(Relaxed::zero())
    }

    #[inline(always)]
    pub fn get(&self) -> Modes {
        Modes::from_bits_retain(self.0.get())
    }

    pub fn set(&self, modes: Modes) {
        self.0.set(modes.bits());
    }

    pub fn has(&self, mode: Modes) -> bool {
        self.get().contains(mode)
    }
}

/// Whether any heap has been tracked, or there is a profile.
#[inline(always)]
pub fn active() -> bool {
    !Modes::seen().is_empty()
}

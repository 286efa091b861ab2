//! What the options, and any tool that watches the process, ask of this layer.

use crate::os::cell::Relaxed;
use crate::os::options::{self, Switches};
use crate::os::tools;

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
    }
}

static MODES: Relaxed<u8> = Relaxed::zero();

pub fn start() {
    let strict = options::has(Switches::CHECK | Switches::GUARD);
    let fences = strict || tools::watching();
    let delay = fences || options::has(Switches::TOLERANT);
    let stacks = strict || options::has(Switches::LEAKS) || options::failing_allocation() != 0;
    let mut modes = Modes::empty();
    modes.set(Modes::TRACK, delay || stacks || options::has(Switches::STATS));
    modes.set(Modes::STACKS, stacks);
    modes.set(Modes::STRICT, strict);
    modes.set(Modes::PATTERNS, strict && !tools::watching());
    modes.set(Modes::FENCES, fences);
    modes.set(Modes::DELAY, delay);
    MODES.set(modes.bits());
}

#[inline(always)]
pub fn active() -> bool {
    MODES.get() != 0
}

pub fn has(mode: Modes) -> bool {
    MODES.get() & mode.bits() != 0
}

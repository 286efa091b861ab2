//! Call stacks, each stored once and for good.

use super::call::Call;
use super::lock::Locked;
use super::modes::Modes;
use crate::collections::store::Store;
use crate::collections::tree::{Branches, Tree, node};
use crate::os::backtrace;
use crate::os::cell::{Relaxed, Zeroed};

const FRAMES: usize = 16;

static NODES: Store<Stack> = Store::new();
/// By hash.
static STACKS: Tree<Stack> = Tree::new();

/// The return addresses outside the current call, ended by zeros.
pub fn callers<const N: usize>() -> [usize; N] {
    let mut frames = [0; N];
    backtrace::capture(&mut frames, &Call::is_outside);
    frames
}

/// Always odd.
pub fn hash(seed: usize, frames: &[usize]) -> usize {
    let mix = |hash: usize, &word: &usize| (hash.rotate_left(7) ^ word).wrapping_mul(0x9E37_79B9);
    frames.iter().fold(seed, mix) | 1
}

/// A call, and the return addresses that led to it, ended by zeros.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Trace {
    pub call: Call,
    pub frames: [usize; FRAMES],
}

impl Trace {
    /// Unwinding is slow and may take the loader's lock, so do this before taking ours.
    pub fn here(modes: Modes) -> Self {
        let frames = if modes.contains(Modes::STACKS) { callers() } else { [0; FRAMES] };
        Self { call: Call::current(), frames }
    }

    /// None if memory has run out.
    pub fn keep(&self, _locked: &Locked) -> Option<&'static Stack> {
        let mut key = hash(self.call as usize, &self.frames);
        while let Some(stack) = STACKS.get(key) {
            if stack.trace() == *self {
                return Some(stack);
            }
            key = key.wrapping_add(2);
        }
        let stack = NODES.take()?;
        stack.call.set(self.call as u8);
        stack.frames.iter().zip(self.frames).for_each(|(place, frame)| place.set(frame));
        STACKS.insert(key, stack);
        Some(stack)
    }
}

pub struct Stack {
    branches: Branches<Stack>,
    call: Relaxed<u8>,
    frames: [Relaxed<usize>; FRAMES],
    /// What it allocated that is still live, counted at exit.
    pub leaked_bytes: Relaxed<usize>,
    pub leaked_blocks: Relaxed<usize>,
    pub leaked_handles: Relaxed<usize>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Stack {}

node!(Stack, branches);

impl Stack {
    pub fn trace(&self) -> Trace {
        Trace {
            call: Call::numbered(self.call.get()),
            frames: self.frames.each_ref().map(Relaxed::get),
        }
    }

    pub fn all(_locked: &Locked) -> impl Iterator<Item = &'static Self> {
        STACKS.iter()
    }
}

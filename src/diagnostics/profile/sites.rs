//! The stacks that sampled blocks came from, and the bytes of each.

use crate::collections::store::Store;
use crate::collections::tree::{Branches, Tree, node};
use crate::diagnostics::lock::Locked;
use crate::diagnostics::stacks;
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::scratch::Scratch;

/// Deeper than a report's stack: a flame graph grows from the outermost frame.
const FRAMES: usize = 64;

static NODES: Store<Site> = Store::new();
/// By hash.
static SITES: Tree<Site> = Tree::new();

/// Return addresses, ended by zeros.
pub struct Frames([usize; FRAMES]);

impl Frames {
    /// Do this before taking the lock; see `Trace::here`.
    pub fn here() -> Self {
        Self(stacks::callers())
    }

    /// None if memory has run out.
    pub fn site(&self, _locked: &Locked) -> Option<&'static Site> {
        let mut key = stacks::hash(0, &self.0);
        while let Some(site) = SITES.get(key) {
            if site.frames.iter().map(Relaxed::get).eq(self.0) {
                return Some(site);
            }
            key = key.wrapping_add(2);
        }
        let site = NODES.take()?;
        site.frames.iter().zip(self.0).for_each(|(place, frame)| place.set(frame));
        SITES.insert(key, site);
        Some(site)
    }
}

/// Kept for good.
pub struct Site {
    branches: Branches<Site>,
    frames: [Relaxed<usize>; FRAMES],
    pub live: Relaxed<u64>,
    pub total: Relaxed<u64>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Site {}

node!(Site, branches);

impl Site {
    /// Innermost first.
    pub fn frames(&self) -> impl Iterator<Item = usize> + Clone {
        self.frames.iter().map(Relaxed::get).take_while(|&frame| frame != 0)
    }
}

/// Every site with its total and live bytes, at one moment. None if memory has run out.
pub fn snapshot() -> Option<Scratch<(&'static Site, [u64; 2])>> {
    let _locked = Locked::new();
    let mut rows = Scratch::new(SITES.iter().count())?;
    SITES.iter().try_for_each(|site| rows.push((site, [site.total.get(), site.live.get()])))?;
    Some(rows)
}

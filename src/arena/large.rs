//! Mappings that hold one block each. A few freed ones are kept, since mapping and faulting
//! cost far more than anything else an allocator does.

use super::class::{MEDIUM_MAX, PAGE};
use super::list::{Linked, Links, List};
use super::locate::Location;
use super::retention::Retention;
use super::store::{self, Store};
use super::tree::{Branches, Node, Tree};
use super::{map, pages};
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::lock::Lock;
use crate::os::memory;
use core::iter;
use core::ops::Range;

const MAX_KEPT: usize = 32;
const HUGE_PAGE: usize = 2 << 20;

/// Guards the lists and each mapping's bounds.
pub(super) static LOCK: Lock = Lock::new();
static MAPPINGS: Store<Mapping> = Store::new();
/// In use or kept, by address.
static ALL: Tree<Mapping> = Tree::new();
/// Oldest first.
static KEPT: List<Mapping> = List::new();
static KEPT_BYTES: Relaxed<usize> = Relaxed::zero();
static RETENTION: Retention = Retention::new(8 << 20, 64 << 20);
static USED_BYTES: Relaxed<usize> = Relaxed::zero();
static PEAK_BYTES: Relaxed<usize> = Relaxed::zero();

fn note_use(old: usize, new: usize) {
    USED_BYTES.set(USED_BYTES.get() - old + new);
    PEAK_BYTES.set(PEAK_BYTES.get().max(USED_BYTES.get()));
}

/// Tied to the peak as well, or blocks that grow after they are taken would pile up, each too large
/// for the next request.
fn allowance() -> usize {
    RETENTION.allowance().min(PEAK_BYTES.get().saturating_mul(2))
}

pub struct Mapping {
    links: Links<Mapping>,
    branches: Branches<Mapping>,
    is_kept: Relaxed<bool>,
    bytes: Relaxed<usize>,
    executable: Relaxed<bool>,
    /// The program has locked or protected some of its pages.
    pub altered: Relaxed<bool>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Mapping {}

impl Linked for Mapping {
    fn links(&self) -> &Links<Self> {
        &self.links
    }
}

impl Node for Mapping {
    fn branches(&self) -> &Branches<Self> {
        &self.branches
    }
}

/// A mapping is never under `MEDIUM_MAX`, so any block under that size can grow back in place.
fn mapped_size(size: usize) -> Option<usize> {
    let bytes = size.max(MEDIUM_MAX).checked_next_multiple_of(PAGE.max(memory::page_size()))?;
    isize::try_from(bytes).is_ok().then_some(bytes)
}

impl Mapping {
    /// A mapping of at least `size` bytes, and whether it is all zeros.
    pub fn take(size: usize, align: usize, executable: bool) -> Option<(&'static Self, bool)> {
        let bytes = mapped_size(size)?;
        if let Some(kept) = Self::reuse(bytes, align, executable) {
            // The tail is resident, and the block may live for good.
            let most = bytes + bytes / 2;
            if kept.bytes() > most {
                _ = kept.resize(most, false);
            }
            return Some((kept, false));
        }
        let mapping = MAPPINGS.take()?;
        let Some(start) = pages::map_for_blocks(bytes, align, executable) else {
            // SAFETY: taken just above.
            unsafe { store::give(mapping) };
            return None;
        };
        mapping.is_kept.set(false);
        mapping.altered.set(false);
        mapping.bytes.set(bytes);
        mapping.executable.set(executable);
        let _guard = LOCK.lock();
        RETENTION.note_fresh(bytes);
        note_use(0, bytes);
        ALL.insert(start, mapping);
        Some((mapping, true))
    }

    fn reuse(bytes: usize, align: usize, executable: bool) -> Option<&'static Self> {
        let suits = |kept: &&Self| {
            kept.executable.get() == executable
                && kept.start().is_multiple_of(align)
                && (bytes..=bytes.saturating_mul(2)).contains(&kept.bytes())
        };
        let _guard = LOCK.lock();
        let mapping = KEPT.iter().filter(suits).min_by_key(|kept| kept.bytes())?;
        KEPT.remove(mapping);
        KEPT_BYTES.sub(mapping.bytes());
        note_use(0, mapping.bytes());
        mapping.is_kept.set(false);
        Some(mapping)
    }

    pub fn start(&self) -> usize {
        self.branches.key()
    }

    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    /// Grows or trims the mapping to hold `size` bytes. The caller has claimed its block.
    pub fn resize(&'static self, size: usize, may_move: bool) -> Option<()> {
        let (old, mut new) = (self.bytes(), mapped_size(size)?);
        // A block that keeps growing is being filled, so huge pages will not go to waste.
        let huge = may_move && new > old && new >= 2 * HUGE_PAGE;
        if huge {
            new = new.next_multiple_of(HUGE_PAGE);
        }
        let _guard = LOCK.lock();
        // SAFETY: the mapping is ours, and its one block is the caller's.
        let remap = || unsafe { memory::remap(self.start(), old, new, may_move) };
        let start = if may_move { map::prepare_move(remap) } else { remap() }?;
        if start != self.start() {
            ALL.remove(self);
            ALL.insert(start, self);
        }
        self.bytes.set(new);
        note_use(old, new);
        if huge {
            memory::prefer_huge_pages(self.start(), new, true);
        }
        Some(())
    }

    pub fn give(&'static self) {
        let guard = LOCK.lock();
        note_use(self.bytes(), 0);
        if self.bytes() > allowance() {
            RETENTION.note_release(self.bytes());
            ALL.remove(self);
            drop(guard);
            return self.unmap();
        }
        self.is_kept.set(true);
        KEPT.push_back(self);
        KEPT_BYTES.add(self.bytes());
        release(allowance());
    }

    fn unmap(&'static self) {
        // SAFETY: the mapping is in no list and holds no block; its record came from `MAPPINGS`.
        unsafe {
            memory::unmap_for_program(self.start(), self.bytes());
            store::give(self);
        }
    }
}

fn release(keep: usize) {
    while KEPT_BYTES.get() > keep || KEPT.iter().count() > MAX_KEPT {
        let Some(oldest) = KEPT.pop_front() else { return };
        KEPT_BYTES.sub(oldest.bytes());
        RETENTION.note_release(oldest.bytes());
        ALL.remove(oldest);
        oldest.unmap();
    }
}

/// Call when `bytes` of fresh pages come into use elsewhere: kept mappings must not raise the peak.
pub fn make_way(bytes: usize) {
    if KEPT_BYTES.get() != 0 {
        let _guard = LOCK.lock();
        release(KEPT_BYTES.get().saturating_sub(bytes));
    }
}

/// Unmaps every kept mapping.
pub fn release_all() {
    let _guard = LOCK.lock();
    release(0);
    RETENTION.reset();
    PEAK_BYTES.set(USED_BYTES.get());
}

pub fn retained() -> usize {
    KEPT_BYTES.get()
}

fn around(address: usize) -> Option<&'static Mapping> {
    ALL.around(address).0.filter(|below| address - below.start() < below.bytes())
}

pub fn locate(address: usize) -> Option<Location> {
    let _guard = LOCK.lock();
    Some(if around(address)?.is_kept.get() { Location::Unused } else { Location::InBlock })
}

/// Marks the mappings that `range` touches. False if there are none.
pub fn mark_altered(range: Range<usize>) -> bool {
    let _guard = LOCK.lock();
    let first = around(range.start).or(ALL.around(range.start).1);
    let touched = iter::successors(first, |mapping| ALL.around(mapping.start()).1);
    let touched = touched.take_while(|mapping| mapping.start() < range.end);
    touched.inspect(|mapping| mapping.altered.set(true)).count() != 0
}

/// The mapping that holds `address` and whether it is executable, unless it has been altered.
pub fn unaltered(address: usize) -> Option<(Range<usize>, bool)> {
    let _guard = LOCK.lock();
    let mapping = around(address).filter(|mapping| !mapping.altered.get())?;
    Some((mapping.start()..mapping.start() + mapping.bytes(), mapping.executable.get()))
}

//! Ranges of mapped memory that hold one large block each. Freed ones are kept, merged with their
//! neighbours and split for later blocks, since faulting pages in costs far more than anything else
//! an allocator does.

use super::retention::LARGE as RETENTION;
use super::{MEDIUM_MAX, PAGE, access};
use crate::collections::list::{Links, List, linked};
use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::lock::Lock;
use crate::os::{memory, tools};
use core::ops::Range;

/// Bounds the search for a best fit.
const MAX_KEPT: usize = 256;
const HUGE_PAGE: usize = 2 << 20;
/// From this size on, a growing block's last huge page is a small share of it.
const HUGE_FROM: usize = 16 << 20;

/// Guards everything in this file.
pub static LOCK: Lock = Lock::new();
static MAPPINGS: Store<Mapping> = Store::new();
/// In use or kept, by address.
pub(super) static ALL: Tree<Mapping> = Tree::new();
/// Oldest first.
static KEPT: List<Mapping> = List::new();
static KEPT_COUNT: Relaxed<usize> = Relaxed::zero();
static USED_BYTES: Relaxed<usize> = Relaxed::zero();
static PEAK_BYTES: Relaxed<usize> = Relaxed::zero();

pub struct Mapping {
    links: Links<Mapping>,
    branches: Branches<Mapping>,
    bytes: Relaxed<usize>,
    pub is_kept: Relaxed<bool>,
    pub executable: Relaxed<bool>,
    pub altered: Relaxed<u8>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Mapping {}

linked!(Mapping, links);
node!(Mapping, branches);

fn unit() -> usize {
    PAGE.max(memory::page_size())
}

/// A block's mapping is never under `MEDIUM_MAX`, so any block under that size can grow back in place.
fn mapped_size(size: usize) -> Option<usize> {
    let bytes = size.max(MEDIUM_MAX).checked_next_multiple_of(unit())?;
    isize::try_from(bytes).is_ok().then_some(bytes)
}

impl Mapping {
    /// A mapping of at least `size` bytes, and whether it is all zeros.
    pub fn take(size: usize, align: usize, executable: bool) -> Option<(&'static Self, bool)> {
        let bytes = mapped_size(size)?;
        if let Some(kept) = Self::reuse(bytes, align, executable) {
            return Some((kept, false));
        }
        let start = memory::map_for_program(bytes, align, access(executable))?;
        let _guard = LOCK.lock();
        let Some(mapping) = Self::record(start..start + bytes, executable) else {
            // SAFETY: just mapped, and not handed out.
            unsafe { memory::unmap_for_program(start, bytes) };
            return None;
        };
        RETENTION.note_fresh(bytes);
        note_use(0, bytes);
        Some((mapping, true))
    }

    fn reuse(bytes: usize, align: usize, executable: bool) -> Option<&'static Self> {
        let head = |kept: &Self| kept.start().wrapping_neg() & (align - 1);
        let suits = |kept: &&Self| {
            kept.executable.get() == executable && kept.bytes().saturating_sub(head(kept)) >= bytes
        };
        let _guard = LOCK.lock();
        let mut mapping = KEPT.iter().filter(suits).min_by_key(|kept| kept.bytes())?;
        if head(mapping) != 0 {
            mapping = mapping.split(head(mapping))?;
        }
        if mapping.bytes() > bytes {
            mapping.split(bytes)?;
        }
        mapping.set_kept(false);
        note_use(0, bytes);
        tools::note_mapped(mapping.range());
        Some(mapping)
    }

    fn record(range: Range<usize>, executable: bool) -> Option<&'static Self> {
        let mapping = MAPPINGS.take()?;
        mapping.bytes.set(range.len());
        mapping.is_kept.set(false);
        mapping.executable.set(executable);
        mapping.altered.set(0);
        ALL.insert(range.start, mapping);
        Some(mapping)
    }

    /// Forgets a mapping that is not kept.
    fn delete(&'static self) {
        ALL.remove(self);
        // SAFETY: it came from `MAPPINGS`, and is in no list or tree.
        unsafe { store::give(self) };
    }

    fn set_kept(&'static self, kept: bool) {
        self.is_kept.set(kept);
        if kept {
            KEPT.push_back(self);
            KEPT_COUNT.add(1);
            RETENTION.kept.add(self.bytes());
        } else {
            KEPT.remove(self);
            KEPT_COUNT.sub(1);
            RETENTION.kept.sub(self.bytes());
        }
    }

    /// Cuts a kept mapping in two at `offset`, and returns the second part.
    fn split(&self, offset: usize) -> Option<&'static Self> {
        let rest = Self::record(self.start() + offset..self.range().end, self.executable.get())?;
        self.bytes.set(offset);
        RETENTION.kept.sub(rest.bytes());
        rest.set_kept(true);
        Some(rest)
    }

    /// The kept mapping that holds `address`, if it could become part of this one.
    fn kept_neighbour(&self, address: usize) -> Option<&'static Self> {
        let like = |other: &&Self| other.executable.get() == self.executable.get();
        around(address).filter(|other| other.is_kept.get()).filter(like)
    }

    /// `next` follows this mapping, and neither is kept.
    fn absorb(&self, next: &'static Self) {
        self.bytes.add(next.bytes());
        next.delete();
    }

    pub fn start(&self) -> usize {
        self.branches.key()
    }

    pub fn bytes(&self) -> usize {
        self.bytes.get()
    }

    pub fn range(&self) -> Range<usize> {
        self.start()..self.start() + self.bytes()
    }

    /// Grows or trims the mapping to hold `size` bytes, and returns the offset from which it is all
    /// zeros. The caller has claimed its block.
    pub fn resize(&'static self, size: usize, may_move: bool) -> Option<usize> {
        let mut new = mapped_size(size)?;
        let _guard = LOCK.lock();
        if new > self.bytes() {
            self.extend_into_kept(new, may_move);
        }
        let old = self.bytes();
        if new == old {
            return Some(old);
        }
        // A block that keeps growing is being filled, so huge pages will not go to waste.
        let huge = may_move && new > old && new >= HUGE_FROM;
        if huge {
            new = new.next_multiple_of(HUGE_PAGE);
        }
        // SAFETY: the mapping is ours, and its one block is the caller's.
        let start = unsafe { memory::remap(self.start(), old, new, may_move) }?;
        if start != self.start() {
            ALL.remove(self);
            ALL.insert(start, self);
        }
        self.bytes.set(new);
        RETENTION.note_fresh(new.saturating_sub(old));
        note_use(old, new);
        if huge {
            memory::prefer_huge_pages(start, new, true);
        }
        Some(old)
    }

    /// Grows towards `bytes` with the kept memory that follows, if `partly` even by too little.
    fn extend_into_kept(&self, bytes: usize, partly: bool) -> Option<()> {
        let (old, lacking) = (self.range(), bytes - self.bytes());
        let next = self.kept_neighbour(old.end).filter(|next| partly || next.bytes() >= lacking)?;
        if next.bytes() > lacking {
            next.split(lacking)?;
        }
        next.set_kept(false);
        self.absorb(next);
        note_use(old.len(), self.bytes());
        tools::note_unmapped(old);
        tools::note_mapped(self.range());
        Some(())
    }

    pub fn give(mut self: &'static Self) {
        tools::note_unmapped(self.range());
        let _guard = LOCK.lock();
        note_use(self.bytes(), 0);
        self.altered.set(0);
        if let Some(next) = self.kept_neighbour(self.range().end) {
            next.set_kept(false);
            self.absorb(next);
        }
        if let Some(previous) = self.kept_neighbour(self.start() - 1) {
            previous.set_kept(false);
            previous.absorb(self);
            self = previous;
        }
        self.set_kept(true);
        // Buffers of varied sizes leave about as much between them as they use.
        let allowance = RETENTION.allowance(USED_BYTES.get()) + USED_BYTES.get() / 2;
        // Tied to the peak as well, or ranges too short for any request would pile up.
        release(allowance.min(PEAK_BYTES.get().saturating_mul(2)));
    }
}

fn note_use(old: usize, new: usize) {
    USED_BYTES.set(USED_BYTES.get() - old + new);
    PEAK_BYTES.set(PEAK_BYTES.get().max(USED_BYTES.get()));
}

/// Unmaps the oldest kept memory until at most `keep` bytes are left.
fn release(keep: usize) {
    while let Some(oldest) = KEPT.first() {
        let excess = RETENTION.kept.get().saturating_sub(keep).next_multiple_of(unit());
        let bytes =
            if KEPT_COUNT.get() > MAX_KEPT { oldest.bytes() } else { excess.min(oldest.bytes()) };
        if bytes == 0 {
            return;
        }
        oldest.bytes.sub(bytes);
        RETENTION.note_release(bytes);
        // SAFETY: a kept mapping holds no block.
        unsafe { memory::unmap(oldest.range().end, bytes) };
        if oldest.bytes() == 0 {
            oldest.set_kept(false);
            oldest.delete();
        }
    }
}

/// Call when `bytes` of fresh pages come into use elsewhere: kept mappings must not raise the peak.
pub fn make_way(bytes: usize) {
    if RETENTION.kept.get() != 0 {
        let _guard = LOCK.lock();
        // In large steps, since each is a system call.
        static OWED: Relaxed<usize> = Relaxed::zero();
        OWED.add(bytes);
        release(RETENTION.kept.get().saturating_sub(OWED.get() / MEDIUM_MAX * MEDIUM_MAX));
        OWED.set(OWED.get() % MEDIUM_MAX);
    }
}

/// Unmaps every kept mapping.
pub fn release_all() {
    let _guard = LOCK.lock();
    release(0);
    RETENTION.reset();
    PEAK_BYTES.set(USED_BYTES.get());
}

/// The caller holds `LOCK`.
pub fn around(address: usize) -> Option<&'static Mapping> {
    ALL.around(address).0.filter(|below| below.range().contains(&address))
}

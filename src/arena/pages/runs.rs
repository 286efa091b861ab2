//! Runs of pages, cut from chunks and shared by all classes and heaps.
//!
//! Free neighbours are merged at once. A page is *dirty* from its first use until its memory goes
//! back to the system; a clean page reads as zeros. Runs with dirty pages are used first.

use super::density::Density;
use super::retention::{self, Retention};
use super::{CHUNK, MEDIUM_MAX, PAGE, access};
use crate::collections::list::{Links, List, linked};
use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Ref, Relaxed, Zeroed, zeroed};
use crate::os::lock::Lock;
use crate::os::memory;
use core::ops::Range;

const CHUNK_PAGES: usize = CHUNK / PAGE;
/// One list for each length; the last also holds longer runs, which serve any request and alignment.
const LISTS: usize = 2 * MEDIUM_MAX / PAGE;

/// Guards everything in this file.
pub static LOCK: Lock = Lock::new();
static CHUNKS: Store<Chunk> = Store::new();
pub(super) static ALL: Tree<Chunk> = Tree::new();
/// Ordinary pages, then executable ones.
static SUPPLIES: [Supply; 2] = [const { zeroed() }; 2];
/// Written under the lock, and read by every slow path.
static FRESH_MEBIBYTES: Relaxed<usize> = Relaxed::zero();

pub struct Chunk {
    branches: Branches<Chunk>,
    /// The kernel may be using huge pages here.
    huge: Relaxed<bool>,
    /// The system has refused to take some pages back, so clean pages may not be zeros.
    is_tainted: Relaxed<bool>,
    pub executable: Relaxed<bool>,
    pub altered: Relaxed<u8>,
    /// Free pages that are dirty.
    dirty: [Relaxed<u64>; CHUNK_PAGES / 64],
    runs: [Run; CHUNK_PAGES],
}

// SAFETY: only atomics.
unsafe impl Zeroed for Chunk {}

/// One for each page. `pages` is nonzero at the first and last page of a free run and nowhere else;
/// the other fields matter only at the first.
struct Run {
    links: Links<Run>,
    chunk: Ref<Chunk>,
    first: Relaxed<u16>,
    pages: Relaxed<u16>,
    dirty: Relaxed<bool>,
}

linked!(Run, links);
node!(Chunk, branches);

impl Chunk {
    fn start(&self) -> usize {
        self.branches.key()
    }

    pub(super) fn range(&self) -> Range<usize> {
        self.start()..self.start() + CHUNK
    }

    fn supply(&self) -> &'static Supply {
        &SUPPLIES[usize::from(self.executable.get())]
    }

    /// The words of `dirty` that `pages` touch, each with the mask of those pages.
    fn dirty_words(&self, pages: Range<usize>) -> impl Iterator<Item = (&Relaxed<u64>, u64)> {
        (pages.start / 64..pages.end.div_ceil(64)).map(move |word| {
            let from = pages.start.max(word * 64) - word * 64;
            let to = pages.end.min(word * 64 + 64) - word * 64;
            (&self.dirty[word], (!0 >> (64 - to)) & (!0 << from))
        })
    }

    /// Returns how many of the pages were dirty.
    fn unmark(&self, pages: Range<usize>) -> usize {
        let unmark_word = |(word, mask): (&Relaxed<u64>, u64)| {
            let marked = word.get() & mask;
            word.set(word.get() & !mask);
            marked.count_ones() as usize
        };
        self.dirty_words(pages).map(unmark_word).sum()
    }

    fn free_pages_at(&self, page: usize) -> usize {
        self.runs.get(page).map_or(0, |run| run.pages.get().into())
    }
}

/// Free runs by length.
struct Runs {
    lists: [List<Run>; LISTS],
    occupied: [Relaxed<u64>; LISTS / 64],
}

impl Runs {
    fn index(pages: usize) -> usize {
        pages.min(LISTS) - 1
    }

    fn update(&self, pages: usize, change: impl FnOnce(&List<Run>)) {
        let index = Self::index(pages);
        change(&self.lists[index]);
        let (word, bit) = (&self.occupied[index / 64], 1 << (index % 64));
        let occupied = self.lists[index].first().is_some();
        word.set(if occupied { word.get() | bit } else { word.get() & !bit });
    }

    fn best_fit(&self, pages: usize) -> Option<&'static Run> {
        let least = Self::index(pages);
        (least / 64..self.occupied.len()).find_map(|word| {
            let bits = self.occupied[word].get() & (!0 << least.saturating_sub(word * 64));
            (bits != 0).then(|| self.lists[word * 64 + bits.trailing_zeros() as usize].first())?
        })
    }

    fn longest(&self) -> Option<&'static Run> {
        self.lists.iter().rev().find_map(List::first)
    }
}

struct Supply {
    /// Wholly clean runs, then the others.
    runs: [Runs; 2],
    used_bytes: Relaxed<usize>,
    fresh_bytes: Relaxed<usize>,
    density: Density,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Supply {}

impl Supply {
    /// It counts the dirty pages as kept.
    fn retention(&self) -> &'static Retention {
        &retention::RUNS[usize::from(core::ptr::eq(self, &SUPPLIES[1]))]
    }

    fn insert(&self, chunk: &'static Chunk, pages: Range<usize>) {
        let (run, length) = (&chunk.runs[pages.start], pages.len());
        let dirty = chunk.dirty_words(pages.clone()).any(|(word, mask)| word.get() & mask != 0);
        run.chunk.set(Some(chunk));
        run.first.set(pages.start as u16);
        run.dirty.set(dirty);
        run.pages.set(length as u16);
        chunk.runs[pages.end - 1].pages.set(length as u16);
        self.runs[usize::from(dirty)].update(length, |list| list.push_front(run));
    }

    /// Takes out the free run that starts at page `first`, and returns its pages.
    fn remove(&self, chunk: &Chunk, first: usize) -> Range<usize> {
        let (run, length) = (&chunk.runs[first], chunk.free_pages_at(first));
        self.runs[usize::from(run.dirty.get())].update(length, |list| list.remove(run));
        run.pages.set(0);
        chunk.runs[first + length - 1].pages.set(0);
        first..first + length
    }

    /// Uses `pages` of the free run that starts at page `first`. True if they are all zeros.
    fn cut(&self, chunk: &'static Chunk, first: usize, pages: Range<usize>) -> bool {
        let run = self.remove(chunk, first);
        for rest in [run.start..pages.start, pages.end..run.end] {
            if !rest.is_empty() {
                self.insert(chunk, rest);
            }
        }
        let (bytes, dirty) = (pages.len() * PAGE, chunk.unmark(pages) * PAGE);
        self.retention().kept.sub(dirty);
        self.retention().note_fresh(bytes - dirty);
        self.used_bytes.add(bytes);
        self.fresh_bytes.add(bytes - dirty);
        if self.fresh_bytes.get() >= 1 << 20 {
            self.fresh_bytes.sub(1 << 20);
            FRESH_MEBIBYTES.set(FRESH_MEBIBYTES.get().wrapping_add(1));
        }
        dirty == 0 && !chunk.is_tainted.get()
    }

    /// A run with room for `pages` at a multiple of `align` pages.
    fn find(&self, pages: usize, align: usize) -> Option<&'static Run> {
        let suits = |run: &&Run| {
            let first = usize::from(run.first.get());
            first.next_multiple_of(align) + pages <= first + usize::from(run.pages.get())
        };
        let fit = |runs: &Runs| {
            runs.best_fit(pages).filter(suits).or_else(|| runs.best_fit(pages + align - 1))
        };
        self.runs.iter().rev().find_map(fit)
    }

    fn grow(&self, executable: bool) -> Option<&'static Run> {
        let chunk = CHUNKS.take()?;
        let Some(start) = memory::map_for_program(CHUNK, CHUNK, access(executable)) else {
            // SAFETY: taken just above.
            unsafe { store::give(chunk) };
            return None;
        };
        let huge = self.density.judge();
        memory::prefer_huge_pages(start, CHUNK, huge);
        chunk.huge.set(huge);
        chunk.is_tainted.set(false);
        chunk.executable.set(executable);
        chunk.altered.set(0);
        ALL.insert(start, chunk);
        self.insert(chunk, 0..CHUNK_PAGES);
        Some(&chunk.runs[0])
    }

    /// Returns the longest dirty runs to the system until at most `keep` dirty bytes remain.
    fn release(&self, keep: usize) {
        while self.retention().kept.get() > keep {
            let Some(run) = self.runs[1].longest() else { return };
            let Some(chunk) = run.chunk.get() else { return };
            let pages = self.remove(chunk, run.first.get().into());
            self.retention().note_release(chunk.unmark(pages.clone()) * PAGE);
            if pages.len() == CHUNK_PAGES {
                chunk.unmap();
            } else {
                chunk.purge(pages.clone());
                self.insert(chunk, pages);
            }
        }
    }
}

impl Chunk {
    /// The chunk is all free and in no list.
    fn unmap(&'static self) {
        ALL.remove(self);
        // SAFETY: no page of the chunk is in use, and its record came from `CHUNKS`.
        unsafe {
            memory::unmap_for_program(self.start(), CHUNK);
            store::give(self);
        }
    }

    /// Gives the memory of free pages back. The system refuses those that the program has locked by
    /// itself, and clearing them by hand would raise memory.
    fn purge(&self, pages: Range<usize>) {
        if self.huge.get() {
            // Or the kernel would in time fill the holes again.
            memory::prefer_huge_pages(self.start(), CHUNK, false);
            self.huge.set(false);
        }
        // SAFETY: the pages are free, so their contents are nobody's.
        if !unsafe { memory::discard(self.start() + pages.start * PAGE, pages.len() * PAGE) } {
            self.is_tainted.set(true);
        }
    }

    /// Lengthens the run at `start` from `pages` to `wanted`, if the pages after it are free.
    pub fn extend(&'static self, start: usize, pages: usize, wanted: usize) -> bool {
        let (next, end) = (pages_of(start, pages).end, pages_of(start, wanted).end);
        let _guard = LOCK.lock();
        let room = self.free_pages_at(next) >= end - next;
        if room && end > next {
            self.supply().cut(self, next, next..end);
        }
        room
    }

    /// Frees a run that `take` gave.
    pub fn give(&'static self, start: usize, pages: usize) {
        let (supply, mut run) = (self.supply(), pages_of(start, pages));
        let _guard = LOCK.lock();
        self.dirty_words(run.clone()).for_each(|(word, mask)| word.set(word.get() | mask));
        supply.retention().kept.add(run.len() * PAGE);
        supply.used_bytes.sub(run.len() * PAGE);
        let before = self.free_pages_at(run.start.wrapping_sub(1));
        if before != 0 {
            run.start = supply.remove(self, run.start - before).start;
        }
        if self.free_pages_at(run.end) != 0 {
            run.end = supply.remove(self, run.end).end;
        }
        supply.insert(self, run);
        let allowance = supply.retention().allowance(0) + supply.used_bytes.get() / 8;
        if supply.retention().kept.get() > allowance {
            supply.release(allowance - CHUNK);
        }
    }
}

/// The pages of its chunk that a run takes. They are whole system pages, so no two runs share one.
fn pages_of(start: usize, pages: usize) -> Range<usize> {
    let (first, unit) = (start % CHUNK / PAGE, memory::page_size().div_ceil(PAGE));
    first..first + ((pages + unit - 1) & !(unit - 1))
}

pub struct Taken {
    pub chunk: &'static Chunk,
    pub start: usize,
    pub zeroed: bool,
}

/// Takes a run at a multiple of `align` bytes, from `PAGE` to `MEDIUM_MAX`. `coarse` says that its
/// blocks may leave whole system pages untouched.
pub fn take(pages: usize, align: usize, coarse: bool, executable: bool) -> Option<Taken> {
    let (supply, pages) = (&SUPPLIES[usize::from(executable)], pages_of(0, pages).len());
    let _guard = LOCK.lock();
    let run = supply.find(pages, align / PAGE).or_else(|| supply.grow(executable))?;
    let (chunk, first) = (run.chunk.get()?, usize::from(run.first.get()));
    let at = first.next_multiple_of(align / PAGE);
    let zeroed = supply.cut(chunk, first, at..at + pages);
    if coarse && zeroed {
        supply.density.note_coarse(pages * PAGE);
    }
    Some(Taken { chunk, start: chunk.start() + at * PAGE, zeroed })
}

/// The bytes in the longest run that `take` could give. If none is free, maps a chunk, which costs
/// addresses but no memory.
pub fn longest(executable: bool) -> usize {
    let supply = &SUPPLIES[usize::from(executable)];
    let _guard = LOCK.lock();
    let longest = supply.runs.iter().filter_map(Runs::longest).max_by_key(|run| run.pages.get());
    let run = longest.or_else(|| supply.grow(executable));
    run.map_or(0, |run| (usize::from(run.pages.get()) * PAGE).min(MEDIUM_MAX))
}

/// The bytes of clean pages ever taken, in whole mebibytes. It wraps around.
#[inline]
pub fn fresh_bytes() -> usize {
    FRESH_MEBIBYTES.get() << 20
}

/// The caller holds `LOCK`.
pub fn around(address: usize) -> Option<&'static Chunk> {
    ALL.get(address & !(CHUNK - 1))
}

/// Returns every free page to the system.
pub fn release_all() {
    let _guard = LOCK.lock();
    for supply in &SUPPLIES {
        supply.release(0);
        supply.retention().reset();
    }
}

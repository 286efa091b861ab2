//! Runs of pages, cut from chunks and shared by all classes and heaps.
//!
//! Free neighbours are merged at once. A page is *dirty* from its first use until its memory goes
//! back to the system; a clean page reads as zeros. Runs with dirty pages are used first.

use super::class::{MEDIUM_MAX, PAGE};
use super::density::Density;
use super::list::{Linked, Links, List};
use super::map;
use super::retention::Retention;
use super::store::{self, Store};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::lock::Lock;
use crate::os::memory::{self, Access};
use crate::os::options::{self, Switches};
use core::ops::Range;

pub const CHUNK: usize = 4 << 20;
const CHUNK_PAGES: usize = CHUNK / PAGE;
/// One list for each length; the last also holds longer runs, which serve any request.
const LISTS: usize = MEDIUM_MAX / PAGE;

/// Guards everything in this file.
pub(super) static LOCK: Lock = Lock::new();
static CHUNKS: Store<Chunk> = Store::new();
/// Ordinary pages, then executable ones.
static SUPPLIES: [Supply; 2] = [const { Supply::new() }; 2];

/// How a heap's memory is mapped.
pub fn access(executable: bool) -> Access {
    if executable || options::has(Switches::EXEC) { Access::all() } else { Access::DATA }
}

/// Maps memory for blocks.
pub fn map_for_blocks(bytes: usize, align: usize, executable: bool) -> Option<usize> {
    let start = memory::map_for_program(bytes, align, access(executable))?;
    if map::prepare(start).is_none() {
        // SAFETY: just mapped, and not handed out.
        unsafe { memory::unmap_for_program(start, bytes) };
        return None;
    }
    Some(start)
}

pub struct Chunk {
    start: Relaxed<usize>,
    /// The kernel may be using huge pages here.
    huge: Relaxed<bool>,
    /// The program has locked or protected some of its pages.
    pub(super) altered: Relaxed<bool>,
    pub(super) executable: Relaxed<bool>,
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

impl Linked for Run {
    fn links(&self) -> &Links<Self> {
        &self.links
    }
}

impl Chunk {
    pub fn start(&self) -> usize {
        self.start.get()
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
    const fn new() -> Self {
        Self {
            lists: [const { List::new() }; LISTS],
            occupied: [const { Relaxed::zero() }; LISTS / 64],
        }
    }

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
    dirty_bytes: Relaxed<usize>,
    used_bytes: Relaxed<usize>,
    retention: Retention,
    density: Density,
}

impl Supply {
    const fn new() -> Self {
        Self {
            runs: [const { Runs::new() }; 2],
            dirty_bytes: Relaxed::zero(),
            used_bytes: Relaxed::zero(),
            retention: Retention::new(16 << 20, 128 << 20),
            density: Density::new(),
        }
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

    /// Uses the head of the free run at page `first`. True if it was all clean.
    fn cut(&self, chunk: &'static Chunk, first: usize, pages: usize) -> bool {
        let run = self.remove(chunk, first);
        if run.len() > pages {
            self.insert(chunk, first + pages..run.end);
        }
        let dirty = chunk.unmark(first..first + pages);
        self.dirty_bytes.sub(dirty * PAGE);
        self.used_bytes.add(pages * PAGE);
        self.retention.note_fresh((pages - dirty) * PAGE);
        dirty == 0
    }

    fn grow(&self, executable: bool) -> Option<&'static Run> {
        let chunk = CHUNKS.take()?;
        let Some(start) = map_for_blocks(CHUNK, CHUNK, executable) else {
            // SAFETY: taken just above.
            unsafe { store::give(chunk) };
            return None;
        };
        let huge = self.density.judge();
        memory::prefer_huge_pages(start, CHUNK, huge);
        chunk.start.set(start);
        chunk.altered.set(false);
        chunk.executable.set(executable);
        chunk.huge.set(huge);
        map::set_chunk(start, Some(chunk));
        self.insert(chunk, 0..CHUNK_PAGES);
        Some(&chunk.runs[0])
    }

    /// Returns the longest dirty runs to the system until at most `keep` dirty bytes remain.
    fn release(&self, keep: usize) {
        while self.dirty_bytes.get() > keep {
            let Some(run) = self.runs[1].longest() else { return };
            let Some(chunk) = run.chunk.get() else { return };
            let pages = self.remove(chunk, run.first.get().into());
            if pages.len() != CHUNK_PAGES && !clean(chunk, pages.clone()) {
                return self.insert(chunk, pages);
            }
            let released = chunk.unmark(pages.clone()) * PAGE;
            self.dirty_bytes.sub(released);
            self.retention.note_release(released);
            if pages.len() == CHUNK_PAGES {
                unmap(chunk);
            } else {
                self.insert(chunk, pages);
            }
        }
    }
}

/// Unmaps a chunk that is all free and in no list.
fn unmap(chunk: &'static Chunk) {
    map::set_chunk(chunk.start(), None);
    // SAFETY: no page of the chunk is in use, and its record came from `CHUNKS`.
    unsafe {
        memory::unmap_for_program(chunk.start(), CHUNK);
        store::give(chunk);
    }
}

/// Makes free pages read as zeros, giving back as much of their memory as the system takes.
/// False if it refuses.
fn clean(chunk: &Chunk, pages: Range<usize>) -> bool {
    if chunk.huge.get() {
        // Or the kernel would in time fill the holes again.
        memory::prefer_huge_pages(chunk.start(), CHUNK, false);
        chunk.huge.set(false);
    }
    let (start, end) = (chunk.start() + pages.start * PAGE, chunk.start() + pages.end * PAGE);
    let inner_start = start.next_multiple_of(memory::page_size()).min(end);
    let inner_end = (end - end % memory::page_size()).max(inner_start);
    // SAFETY: the pages are free, so their contents are nobody's.
    unsafe {
        let zero = |from: usize, to: usize| memory::pointer::<u8>(from).write_bytes(0, to - from);
        let discard = || memory::discard(inner_start, inner_end - inner_start);
        // Locked pages cannot be discarded. Clearing them by hand would raise memory.
        let discarded = discard() || (memory::pin(inner_start..inner_end, false) && discard());
        if discarded {
            zero(start, inner_start);
            zero(inner_end, end);
        }
        discarded
    }
}

/// Takes a run; returns its address, and whether it is all zeros.
pub fn take(pages: usize, executable: bool) -> Option<(usize, bool)> {
    let supply = &SUPPLIES[usize::from(executable)];
    let _guard = LOCK.lock();
    let fitting = supply.runs.iter().rev().find_map(|runs| runs.best_fit(pages));
    let run = fitting.or_else(|| supply.grow(executable))?;
    let (chunk, first) = (run.chunk.get()?, usize::from(run.first.get()));
    Some((chunk.start() + first * PAGE, supply.cut(chunk, first, pages)))
}

/// The bytes in the longest run that `take` could give. If none is free, maps a chunk, which costs
/// addresses but no memory.
pub fn longest_run(executable: bool) -> usize {
    let supply = &SUPPLIES[usize::from(executable)];
    let _guard = LOCK.lock();
    let longest = supply.runs.iter().filter_map(Runs::longest).max_by_key(|run| run.pages.get());
    let run = longest.or_else(|| supply.grow(executable));
    run.map_or(0, |run| usize::from(run.pages.get()).min(LISTS) * PAGE)
}

/// Lengthens the run at `start` from `pages` to `wanted`, if the pages after it are free.
pub fn extend(start: usize, pages: usize, wanted: usize, executable: bool) -> bool {
    let Some(chunk) = map::chunk(start) else { return false };
    let next = start % CHUNK / PAGE + pages;
    let _guard = LOCK.lock();
    let room = chunk.free_pages_at(next) >= wanted - pages;
    if room {
        SUPPLIES[usize::from(executable)].cut(chunk, next, wanted - pages);
    }
    room
}

/// Frees a run that `take` gave.
pub fn give(start: usize, pages: usize, executable: bool) {
    let Some(chunk) = map::chunk(start) else { return };
    let supply = &SUPPLIES[usize::from(executable)];
    let mut run = start % CHUNK / PAGE..start % CHUNK / PAGE + pages;
    let _guard = LOCK.lock();
    chunk.dirty_words(run.clone()).for_each(|(word, mask)| word.set(word.get() | mask));
    supply.dirty_bytes.add(pages * PAGE);
    supply.used_bytes.sub(pages * PAGE);
    let before = chunk.free_pages_at(run.start.wrapping_sub(1));
    if before != 0 {
        run.start = supply.remove(chunk, run.start - before).start;
    }
    if chunk.free_pages_at(run.end) != 0 {
        run.end = supply.remove(chunk, run.end).end;
    }
    supply.insert(chunk, run);
    let allowance = supply.retention.allowance() + supply.used_bytes.get() / 8;
    if supply.dirty_bytes.get() > allowance {
        supply.release(allowance - CHUNK);
    }
}

/// Returns every free page to the system.
pub fn release_all() {
    let _guard = LOCK.lock();
    for supply in &SUPPLIES {
        supply.release(0);
        supply.retention.reset();
    }
}

pub fn retained() -> usize {
    SUPPLIES.iter().map(|supply| supply.dirty_bytes.get()).sum()
}

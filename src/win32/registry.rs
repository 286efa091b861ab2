//! Heap handles. A handle is an index shifted left by 16 bits, and is also the heap's arena key.

use super::error::{Error, Result};
use super::heap::{Flags, Heap};
use crate::arena::{HOME_KEY, KEY_SHIFT};
use crate::collections::list::List;
use crate::collections::store::{self, Store};
use crate::collections::table::{self, Leaf, Table};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::lock::{Guard, Lock};

pub const PROCESS_HANDLE: usize = HOME_KEY;
const INDEXES: usize = if usize::BITS > 32 { table::INDEXES } else { 1 << 16 };
/// Indexes below this give handles below 2^31.
const LOW_INDEXES: usize = 1 << 15;
/// Leaves enough low indexes spare that one is always out of quarantine.
const MAX_LOW_HEAPS: usize = 30_000;
/// Creations that must pass before a destroyed heap's handle is given out again.
const QUARANTINE: u32 = 64;

/// Guards everything here but reading `Entry::heap`.
pub(super) static LOCK: Lock = Lock::new();
static PROCESS_HEAP: Heap = Heap::dead();
/// In order of creation.
static LIVE: List<Heap> = List::new();
static HEAPS: Store<Heap> = Store::new();
static LEAVES: Store<Leaf<Entry>> = Store::new();
/// The private heaps, by index.
static TABLE: Table<Entry> = Table::new();
static CREATIONS: Relaxed<u32> = Relaxed::zero();
static RANGES: [Range; 2] = [Range::new(2, LOW_INDEXES), Range::new(LOW_INDEXES, INDEXES)];

struct Entry {
    heap: Ref<Heap>,
    /// While the entry is free: the one freed after it, and the creation count when it was.
    next: Relaxed<u32>,
    freed_at: Relaxed<u32>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Entry {}

/// A range of indexes, with its freed ones in a queue. Zero ends the queue.
struct Range {
    start: usize,
    end: usize,
    ever_used: Relaxed<usize>,
    live: Relaxed<usize>,
    oldest: Relaxed<usize>,
    newest: Relaxed<usize>,
}

impl Range {
    const fn new(start: usize, end: usize) -> Self {
        Self {
            start,
            end,
            ever_used: Relaxed::zero(),
            live: Relaxed::zero(),
            oldest: Relaxed::zero(),
            newest: Relaxed::zero(),
        }
    }

    fn take(&self) -> Option<(usize, &'static Entry)> {
        let is_due =
            |entry: &&Entry| CREATIONS.get().wrapping_sub(entry.freed_at.get()) >= QUARANTINE;
        let oldest = self.oldest.get();
        let taken = match TABLE.get(oldest).filter(|_| oldest != 0).filter(is_due) {
            Some(entry) => {
                self.oldest.set(entry.next.get() as usize);
                (oldest, entry)
            }
            None => {
                let index = Some(self.start + self.ever_used.get()).filter(|&at| at < self.end)?;
                let entry = TABLE.get_or_add(index, &LEAVES)?;
                self.ever_used.add(1);
                (index, entry)
            }
        };
        self.live.add(1);
        Some(taken)
    }

    fn give(&self, index: usize, entry: &Entry) {
        entry.freed_at.set(CREATIONS.get());
        entry.next.set(0);
        match TABLE.get(self.newest.get()).filter(|_| self.oldest.get() != 0) {
            Some(newest) => newest.next.set(index as u32),
            None => self.oldest.set(index),
        }
        self.newest.set(index);
        self.live.sub(1);
    }
}

pub(super) fn start() {
    PROCESS_HEAP.open(PROCESS_HANDLE, Flags::empty(), None);
    LIVE.push_back(&PROCESS_HEAP);
}

/// `enter` for the process heap.
#[inline]
pub fn process_heap() -> &'static Heap {
    enter(PROCESS_HANDLE, Flags::empty()).unwrap_or(&PROCESS_HEAP)
}

/// The heap for a call that starts now, after waiting out another thread's HeapLock. A call enters
/// once, and before it takes any lock.
#[inline]
pub fn enter(handle: usize, flags: Flags) -> Option<&'static Heap> {
    loop {
        let heap = heap(handle)?;
        if heap.gate.admits_me() || flags.contains(Flags::NO_SERIALIZE) {
            return Some(heap);
        }
        heap.gate.wait();
    }
}

/// `enter`, with the registry locked: until the guard drops, no other thread can lock the heap or
/// destroy it.
fn enter_locked(handle: usize) -> Result<(&'static Heap, Guard<'static>)> {
    loop {
        enter(handle, Flags::empty());
        let guard = LOCK.lock();
        let heap = heap(handle).ok_or(Error::InvalidHandle)?;
        if heap.gate.admits_me() {
            return Ok((heap, guard));
        }
    }
}

pub fn lock(handle: usize) -> Result<()> {
    while !enter_locked(handle).map(|(heap, _guard)| heap.try_lock())? {}
    Ok(())
}

/// Visits the live heaps, oldest first.
pub fn for_each(visit: impl FnMut(&'static Heap)) {
    super::start();
    let _guard = LOCK.lock();
    LIVE.iter().for_each(visit);
}

/// The live heap that `handle` names.
#[inline]
pub fn heap(handle: usize) -> Option<&'static Heap> {
    super::start();
    if handle == PROCESS_HANDLE {
        return Some(&PROCESS_HEAP);
    }
    TABLE.get(handle >> KEY_SHIFT)?.heap.get().filter(|heap| heap.handle() == handle)
}

pub fn create(flags: u32, initial: usize, maximum: usize) -> Result<usize> {
    super::start();
    // Windows ignores the rest, and old programs pass some, such as Windows 9x's HEAP_SHARED.
    let flags = Flags::from_bits_truncate(flags);
    let budget = Heap::budget(initial, maximum)?;
    let heap = HEAPS.take().ok_or(Error::NotEnoughMemory)?;
    let _guard = LOCK.lock();
    let Some((index, entry)) = RANGES[usize::from(RANGES[0].live.get() >= MAX_LOW_HEAPS)].take()
    else {
        // SAFETY: taken just above.
        unsafe { store::give(heap) };
        return Err(Error::NotEnoughMemory);
    };
    CREATIONS.set(CREATIONS.get().wrapping_add(1));
    heap.open(index << KEY_SHIFT, flags, budget);
    entry.heap.set(Some(heap));
    LIVE.push_back(heap);
    Ok(index << KEY_SHIFT)
}

pub fn destroy(handle: usize) -> Result<()> {
    if handle == PROCESS_HANDLE {
        return Err(Error::InvalidHandle);
    }
    let index = handle >> KEY_SHIFT;
    let entry = TABLE.get(index).ok_or(Error::InvalidHandle)?;
    let (heap, guard) = enter_locked(handle)?;
    entry.heap.set(None);
    LIVE.remove(heap);
    drop(guard);
    // Without the lock, since it can take long; and the index waits until no span bears it.
    heap.close();
    // SAFETY: it came from `HEAPS`, and only one caller gets to take it out of the table.
    unsafe { store::give(heap) };
    let _guard = LOCK.lock();
    RANGES[usize::from(index >= LOW_INDEXES)].give(index, entry);
    Ok(())
}

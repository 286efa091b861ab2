//! Shards spread threads over a fixed set of locks. A thread takes spans from its own shard, so
//! threads that keep to their own blocks share no lock and no line of state words.

use super::class::{LARGE, PAGE, SHAPES};
use super::list::List;
use super::span::Span;
use super::{large, pages, store};
use crate::os::cell::Relaxed;
use crate::os::lock::{Guard, Lock};
use core::sync::atomic::{AtomicUsize, Ordering};

pub const SHARDS: usize = 16;
const MAX_SPARE_BYTES: usize = 4 << 20;

pub(super) static LOCKS: [Lock; SHARDS] = [const { Lock::new() }; SHARDS];
static ALL: [Shard; SHARDS] = [const { Shard::new() }; SHARDS];

#[repr(align(64))]
struct Shard {
    threads: AtomicUsize,
    last_serial: Relaxed<usize>,
    spare_bytes: Relaxed<usize>,
    /// Empty spans by class, ready for any heap that is not executable.
    spares: [List<Span>; LARGE],
}

impl Shard {
    const fn new() -> Self {
        Self {
            threads: AtomicUsize::new(0),
            last_serial: Relaxed::zero(),
            spare_bytes: Relaxed::zero(),
            spares: [const { List::new() }; LARGE],
        }
    }
}

/// Picks the shard with the fewest threads for a new one.
pub fn join() -> usize {
    loop {
        let loads = ALL.iter().map(|shard| shard.threads.load(Ordering::Relaxed));
        let (load, index) = loads.zip(0..).min().unwrap_or_default();
        // Threads that start together see the same counts, and would share a shard for life.
        let threads = &ALL[index].threads;
        if threads.compare_exchange(load, load + 1, Ordering::Relaxed, Ordering::Relaxed).is_ok() {
            return index;
        }
    }
}

pub fn leave(index: usize) {
    if ALL[index].threads.fetch_sub(1, Ordering::Relaxed) == 1 {
        Locked::new(index).release_spares();
    }
}

pub fn release_spares() {
    (0..SHARDS).for_each(|index| Locked::new(index).release_spares());
}

/// A shard whose lock is held, and with it every heap's pool of that number.
pub struct Locked {
    pub index: usize,
    shard: &'static Shard,
    _guard: Guard<'static>,
}

impl Locked {
    #[inline]
    pub fn new(index: usize) -> Self {
        let index = index % SHARDS;
        Self { index, shard: &ALL[index], _guard: LOCKS[index].lock() }
    }

    #[inline]
    pub fn next_serial(&self) -> usize {
        self.shard.last_serial.set(self.shard.last_serial.get().wrapping_add(1));
        self.shard.last_serial.get().wrapping_mul(SHARDS) + self.index
    }

    /// An empty small or medium span, and whether it is all zeros.
    #[inline(always)]
    pub fn take(&self, class: usize, executable: bool) -> Option<(&'static Span, bool)> {
        let pages = SHAPES[class].pages;
        if !executable && let Some(spare) = self.shard.spares[class].pop_front() {
            self.shard.spare_bytes.sub(pages * PAGE);
            return Some((spare, false));
        }
        Self::make(class, executable)
    }

    #[inline(never)]
    fn make(class: usize, executable: bool) -> Option<(&'static Span, bool)> {
        let span = Span::new(class)?;
        let Some((start, zeroed)) = pages::take(SHAPES[class].pages, executable) else {
            // SAFETY: taken from its store just above.
            unsafe { store::give(span) };
            return None;
        };
        if zeroed {
            large::make_way(span.bytes());
        }
        span.place(start);
        Some((span, zeroed))
    }

    /// Takes back a small or medium span that has no owner.
    #[inline]
    pub fn give(&self, span: &'static Span, executable: bool) {
        if executable {
            return dissolve(span, true);
        }
        let bytes = SHAPES[span.class()].pages * PAGE;
        if self.shard.spare_bytes.get() + bytes > MAX_SPARE_BYTES {
            // Starting afresh keeps classes that are no longer wanted from filling the allowance.
            self.release_spares();
        }
        self.shard.spares[span.class()].push_front(span);
        self.shard.spare_bytes.add(bytes);
    }

    fn release_spares(&self) {
        for spares in &self.shard.spares {
            while let Some(span) = spares.pop_front() {
                dissolve(span, false);
            }
        }
        self.shard.spare_bytes.set(0);
    }
}

fn dissolve(span: &'static Span, executable: bool) {
    pages::give(span.start(), SHAPES[span.class()].pages, executable);
    // SAFETY: every span comes from a store, and this one is in no list.
    unsafe { store::give(span) };
}

//! Shards spread threads over a fixed set of locks. A thread takes spans from its own shard, so
//! threads that keep to their own blocks share no lock and no line of state words.

use crate::arena::pages::{altered, large, runs};
use crate::arena::span::class::{self, SHAPES, SPAN_CLASSES};
use crate::arena::span::map;
use crate::arena::span::record::Span;
use crate::collections::list::List;
use crate::collections::store;
use crate::os::cell::{Relaxed, Zeroed, zeroed};
use crate::os::lock::{Guard, Lock};
use crate::os::memory;
use core::sync::atomic::{AtomicUsize, Ordering};

pub const SHARDS: usize = 16;
/// For one shard, and for all that have threads.
const MAX_SPARE_BYTES: usize = 4 << 20;
const MAX_SPARE_BYTES_IN_ALL: usize = 16 << 20;
/// Sharing a span takes a system call, so this many new ones are then shared from the start.
const DISTRUST_STEP: usize = 256;

pub static LOCKS: [Lock; SHARDS] = [const { Lock::new() }; SHARDS];
static ALL: [Shard; SHARDS] = [const { zeroed() }; SHARDS];
static THREADS: AtomicUsize = AtomicUsize::new(0);

#[repr(align(64))]
struct Shard {
    threads: AtomicUsize,
    last_serial: Relaxed<usize>,
    spare_bytes: Relaxed<usize>,
    distrust: Relaxed<usize>,
    /// Empty spans by class, ready for any heap that is not executable.
    spares: [List<Span>; SPAN_CLASSES],
}

// SAFETY: only atomics.
unsafe impl Zeroed for Shard {}

/// Picks the shard with the fewest threads for a new one.
pub fn join() -> usize {
    THREADS.fetch_add(1, Ordering::Relaxed);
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
    THREADS.fetch_sub(1, Ordering::Relaxed);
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

    /// Whether a new span is to have the caller as its only user.
    pub fn trusts_one_user(&self) -> bool {
        self.shard.distrust.get().checked_sub(1).map(|less| self.shard.distrust.set(less)).is_none()
    }

    /// True if that has been frequent.
    pub fn note_sharing(&self, spans: usize) -> bool {
        self.shard.distrust.add(spans.max(DISTRUST_STEP));
        self.shard.distrust.get() > 8 * DISTRUST_STEP
    }

    /// An empty span of any class but the large one, for blocks at a multiple of `align`, and whether
    /// it is all zeros.
    #[inline]
    pub fn take(
        &self,
        class: usize,
        align: usize,
        executable: bool,
    ) -> Option<(&'static Span, bool)> {
        let spares = &self.shard.spares[class];
        let suits = |spare: &&Span| !executable && spare.start() & (align - 1) == 0;
        let Some(spare) = spares.first().filter(suits) else {
            return Self::make(class, align, executable);
        };
        spares.remove(spare);
        self.shard.spare_bytes.sub(spare.bytes());
        Some((spare, false))
    }

    #[inline(never)]
    fn make(class: usize, align: usize, executable: bool) -> Option<(&'static Span, bool)> {
        let (span, shape) = (Span::new(class)?, &SHAPES[class]);
        let coarse = shape.slot_bytes > memory::page_size();
        let taken = runs::take(shape.pages, class::span_align(class, align), coarse, executable);
        let placed = taken.and_then(|taken| {
            span.chunk.set(Some(taken.chunk));
            span.set_start(taken.start);
            if taken.zeroed {
                large::make_way(span.bytes());
            }
            map::enter(span).map(|()| (span, taken.zeroed))
        });
        if placed.is_none() {
            dissolve(span);
        }
        placed
    }

    /// Takes back an empty span that has no owner and is in no list.
    pub fn give(&self, span: &'static Span) {
        let Some(chunk) = span.chunk.get() else { return dissolve(span) };
        altered::restore(span.range(), &chunk.altered, &chunk.executable);
        // A shard without threads has nobody to use a spare, and no share of the allowance.
        if chunk.executable.get() || self.shard.threads.load(Ordering::Relaxed) == 0 {
            return dissolve(span);
        }
        let share = MAX_SPARE_BYTES_IN_ALL / THREADS.load(Ordering::Relaxed).clamp(1, SHARDS);
        if self.shard.spare_bytes.get() + span.bytes() > share.min(MAX_SPARE_BYTES) {
            // Starting afresh keeps classes that are no longer wanted from filling the allowance.
            self.release_spares();
        }
        self.shard.spares[span.class()].push_front(span);
        self.shard.spare_bytes.add(span.bytes());
    }

    pub fn release_spares(&self) {
        for spares in &self.shard.spares {
            while let Some(span) = spares.pop_front() {
                dissolve(span);
            }
        }
        self.shard.spare_bytes.set(0);
    }
}

/// Frees a span's memory, if it has any, and its record.
fn dissolve(span: &'static Span) {
    if let Some(chunk) = span.chunk.get() {
        chunk.give(span.start(), SHAPES[span.class()].pages);
    } else if let Some(mapping) = span.mapping.get() {
        altered::restore(mapping.range(), &mapping.altered, &mapping.executable);
        mapping.give();
    }
    // SAFETY: every span comes from a store, and nothing uses this one any more.
    unsafe { store::give(span) };
}

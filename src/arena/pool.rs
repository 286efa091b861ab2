//! A heap's spans in one shard, and the batches of slots that move between them and the bins.

use super::class::{LARGE, SHAPES, SMALL_CLASSES};
use super::heap::Heap;
use super::large::Mapping;
use super::list::List;
use super::shard::{Locked, SHARDS};
use super::span::{ALL, Span};
use super::state::Slot;
use super::store::{self, Store};
use super::{map, page_state};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use core::mem::MaybeUninit;

static POOLS: Store<Pool> = Store::new();

/// Guarded by its shard's lock.
pub struct Pool {
    /// Oldest first.
    pub spans: List<Span, ALL>,
    /// The serial of the span that a walk was last in, and the span after it. With these, a walk
    /// that frees as it goes stays linear.
    pub walked: Relaxed<usize>,
    pub after_walked: Ref<Span>,
    /// In the small slots that are not vacant.
    pub taken_bytes: Relaxed<usize>,
    /// How often it has been parked.
    pub handovers: Relaxed<u8>,
    /// Spans with vacant slots. A span joins at the back, so it gathers more before its turn.
    pub partial: [List<Span>; SMALL_CLASSES],
}

// SAFETY: only atomics.
unsafe impl Zeroed for Pool {}

impl Pool {
    /// Resets all but the list of spans.
    pub fn forget_vacancies(&self) {
        self.partial.iter().for_each(List::clear);
        self.taken_bytes.set(0);
        self.after_walked.set(None);
    }

    /// Gives up every span, and the pool itself. No heap or cache refers to it.
    pub fn dissolve(&'static self, shard: &Locked, executable: bool) {
        self.forget_vacancies();
        self.handovers.set(0);
        self.spans.iter().for_each(|span| pass_on(span, shard, executable));
        self.spans.clear();
        // SAFETY: it came from `POOLS`.
        unsafe { store::give(self) };
    }
}

/// A pool, with its heap and its lock.
pub struct Open<'a> {
    pub heap: &'a Heap,
    pub pool: &'static Pool,
    pub shard: Locked,
}

impl<'a> Open<'a> {
    #[inline]
    pub fn existing(heap: &'a Heap, shard: usize) -> Option<Self> {
        let shard = Locked::new(shard);
        Some(Self { heap, pool: heap.pools[shard.index].get()?, shard })
    }

    /// None if the heap is dead or memory has run out.
    #[inline(always)]
    fn creating(heap: &'a Heap, shard: usize) -> Option<Self> {
        let shard = Locked::new(shard);
        let place = &heap.pools[shard.index];
        if heap.key() == 0 {
            return None;
        }
        let pool = place.get().or_else(|| POOLS.take().inspect(|&pool| place.set(Some(pool))))?;
        Some(Self { heap, pool, shard })
    }

    #[inline]
    fn add(&self, span: &'static Span) {
        span.adopt(self.heap.key(), self.shard.index, self.shard.next_serial());
        self.pool.spans.push_back(span);
    }

    fn add_small(&self, class: usize) -> Option<&'static Span> {
        let (span, _) = self.shard.take(class, self.heap.is_executable())?;
        self.add(span);
        self.pool.partial[class].push_back(span);
        Some(span)
    }

    /// Gives up a span that is in no partial list.
    #[inline(never)]
    pub fn retire(&self, span: &'static Span) {
        if self.pool.after_walked.is(span) {
            self.pool.after_walked.set(self.pool.spans.after(span));
        }
        self.pool.spans.remove(span);
        pass_on(span, &self.shard, self.heap.is_executable());
    }

    /// Makes vacant the first of `slots`, which the map says is of `span`, and those of the same span
    /// that follow it. Returns how many it has dealt with.
    ///
    /// Only a call that raced with the heap's destruction can bring a slot that is not this pool's
    /// to vacate; that one is dropped.
    #[inline(always)]
    fn vacate(&self, span: &'static Span, slots: &[Slot]) -> usize {
        if span.owner() != self.heap.key() || span.shard() != self.shard.index {
            return 1;
        }
        let (mut seen, mut vacated) = (0, 0);
        for index in slots.iter().map_while(|slot| span.slot_of(slot.state)) {
            seen += 1;
            vacated += usize::from(span.mark_vacant(index));
        }
        self.note_vacated(span, vacated);
        seen.max(1)
    }

    /// Files a span anew after `count` of its slots have been marked vacant.
    #[inline(always)]
    pub fn note_vacated(&self, span: &'static Span, count: usize) {
        if count == 0 {
            return;
        }
        let before = usize::from(span.vacancies.get());
        span.vacancies.set((before + count) as u16);
        let Some(partial) = self.pool.partial.get(span.class()) else { return self.retire(span) };
        self.pool.taken_bytes.sub(count * SHAPES[span.class()].slot_bytes);
        if before == 0 {
            partial.push_back(span);
        }
        if before + count == span.slots() {
            partial.remove(span);
            self.retire(span);
        }
    }

    /// Gives up every span, and the pool itself.
    pub fn destroy(self) {
        self.heap.pools[self.shard.index].set(None);
        self.pool.dissolve(&self.shard, self.heap.is_executable());
    }
}

/// Gives up a span that is in no list.
#[inline(never)]
fn pass_on(span: &'static Span, shard: &Locked, executable: bool) {
    span.disown();
    page_state::restore(span, executable);
    match span.mapping.get() {
        None => shard.give(span, executable),
        Some(mapping) => {
            // SAFETY: every span comes from a store, and this one is in no list.
            unsafe { store::give(span) };
            mapping.give();
        }
    }
}

/// The first shard, from `own` round, in which `heap` had a vacant slot of `class` a moment ago.
pub fn shard_with_vacancy(heap: &Heap, own: usize, class: usize) -> Option<usize> {
    let has_vacancy = |&shard: &usize| {
        heap.pools[shard].get().is_some_and(|pool| pool.partial[class].first().is_some())
    };
    (own..own + SHARDS).map(|shard| shard % SHARDS).find(has_vacancy)
}

/// Fills `out` from its end with slots of a small class, lowest address last. Returns how many;
/// none means that memory has run out.
pub fn take_small(heap: &Heap, shard: usize, class: usize, out: &mut [MaybeUninit<Slot>]) -> usize {
    let Some(open) = Open::creating(heap, shard) else { return 0 };
    let partial = &open.pool.partial[class];
    let mut left = out.len();
    while left > 0 {
        // A new span only when there is nothing else to give.
        let fresh = || if left == out.len() { open.add_small(class) } else { None };
        let Some(span) = partial.first().or_else(fresh) else { break };
        let count = left.min(span.vacancies.get().into());
        take_vacant(span, &mut out[left - count..left]);
        left -= count;
        if span.vacancies.get() == 0 {
            partial.remove(span);
        }
    }
    open.pool.taken_bytes.add((out.len() - left) * SHAPES[class].slot_bytes);
    out.len() - left
}

#[inline]
fn take_vacant(span: &Span, out: &mut [MaybeUninit<Slot>]) {
    let (start, slot_bytes) = (span.start(), SHAPES[span.class()].slot_bytes);
    let slot =
        |index: usize| Slot { address: start + index * slot_bytes, state: span.state(index) };
    let (reached, vacancies) = (usize::from(span.reached.get()), span.vacancies.get());
    span.vacancies.set(vacancies - out.len() as u16);
    if reached + usize::from(vacancies) == span.slots() {
        // Nothing has come back yet, so the vacant slots are one row.
        let end = reached + out.len();
        span.fill_row(reached, out);
        span.vacant[reached / 64..end / 64].iter().for_each(|word| word.set(0));
        if let Some(word) = span.vacant.get(end / 64) {
            word.set(word.get() & !0 << (end % 64));
        }
        return span.reached.set(end as u16);
    }
    let (mut places, mut index) = (out.iter_mut().rev(), 0);
    for (number, word) in span.vacant.iter().enumerate() {
        let mut bits = word.get();
        while bits != 0
            && let Some(place) = places.next()
        {
            index = number * 64 + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            place.write(slot(index));
        }
        word.set(bits);
        if places.len() == 0 {
            break;
        }
    }
    span.reached.set(reached.max(index + 1) as u16);
}

/// The slot of a new medium or large span, and whether it is all zeros.
pub fn take_wide(
    heap: &Heap,
    shard: usize,
    class: usize,
    size: usize,
    align: usize,
) -> Option<(Slot, bool)> {
    let open = Open::creating(heap, shard)?;
    let (span, zeroed) = match class {
        LARGE => new_large(size, align, heap.is_executable())?,
        _ => open.shard.take(class, heap.is_executable())?,
    };
    span.vacant[0].set(0);
    span.vacancies.set(0);
    span.reached.set(1);
    open.add(span);
    Some((Slot { address: span.start(), state: span.state(0) }, zeroed))
}

fn new_large(size: usize, align: usize, executable: bool) -> Option<(&'static Span, bool)> {
    let (mapping, zeroed) = Mapping::take(size, align, executable)?;
    let Some(span) = Span::new(LARGE) else {
        mapping.give();
        return None;
    };
    span.mapping.set(Some(mapping));
    span.place(mapping.start());
    Some((span, zeroed))
}

/// Returns free slots to their spans, whichever shards those are in.
pub fn give(heap: &Heap, mut slots: &[Slot]) {
    let mut held: Option<Open<'_>> = None;
    while let Some(first) = slots.first() {
        let done = map::span(first.address).and_then(|span| {
            if held.as_ref().is_none_or(|open| open.shard.index != span.shard()) {
                // Never two shard locks at once.
                drop(held.take());
                held = Open::existing(heap, span.shard());
            }
            Some(held.as_ref()?.vacate(span, slots))
        });
        slots = &slots[done.unwrap_or(1)..];
    }
}

//! A heap's size-class spans, in a pool for each shard, and the batches of slots that move between
//! them and the bins.

use super::shard::{Locked, SHARDS};
use crate::arena::pages::MEDIUM_MAX;
use crate::arena::pages::large::Mapping;
use crate::arena::span::class::{self, ALIGN, LARGE, SHAPES, SMALL_CLASSES};
use crate::arena::span::map;
use crate::arena::span::record::{ALL, Span};
use crate::arena::span::state::Slot;
use crate::collections::list::List;
use crate::collections::store::{self, Store};
use crate::collections::tree::Tree;
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::{owner, threads};
use core::mem::MaybeUninit;

static POOLS: Store<Pool> = Store::new();

/// Guarded by its shard's lock.
struct Pool {
    spans: List<Span, ALL>,
    /// The spans again, once a walk has needed them in order. Other heaps do not pay for it.
    by_address: Tree<Span>,
    is_ordered: Relaxed<bool>,
    /// Spans with vacant slots. A span joins at the back, so it gathers more before its turn.
    partial: [List<Span>; SMALL_CLASSES],
}

// SAFETY: only atomics.
unsafe impl Zeroed for Pool {}

/// All zeros is a dead heap's.
pub struct Pools {
    key: Relaxed<usize>,
    executable: Relaxed<bool>,
    /// Each under its shard's lock.
    pools: [Ref<Pool>; SHARDS],
}

impl Pools {
    /// Key zero kills the heap: no pool is added after that.
    pub fn set(&self, key: usize, executable: bool) {
        self.executable.set(executable);
        self.key.set(key);
    }

    #[inline]
    pub fn key(&self) -> usize {
        self.key.get()
    }

    #[inline]
    pub fn is_executable(&self) -> bool {
        self.executable.get()
    }

    /// Each pool in turn, locked while the caller holds it.
    pub fn each(&self) -> impl Iterator<Item = Open<'_>> {
        let used = (0..SHARDS).filter(|&shard| self.pools[shard].get().is_some());
        used.filter_map(|shard| Open::existing(self, shard))
    }

    /// The first shard, from `own` round, that had a vacant slot of `class` a moment ago.
    pub fn shard_with_vacancy(&self, own: usize, class: usize) -> Option<usize> {
        let has_vacancy = |&shard: &usize| {
            self.pools[shard].get().is_some_and(|pool| pool.partial[class].first().is_some())
        };
        (own..own + SHARDS).map(|shard| shard % SHARDS).find(has_vacancy)
    }

    /// Fills `out` from its end with slots of a small class, lowest address last. Returns how many;
    /// none means that memory has run out.
    pub fn take_small(&self, shard: usize, class: usize, out: &mut [MaybeUninit<Slot>]) -> usize {
        let Some(open) = Open::creating(self, shard) else { return 0 };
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
        out.len() - left
    }

    /// One slot of any class for a block of `size` bytes, and whether it is all zeros.
    pub fn take_one(
        &self,
        shard: usize,
        class: usize,
        size: usize,
        align: usize,
    ) -> Option<(Slot, bool)> {
        if class < SMALL_CLASSES {
            let mut one = [MaybeUninit::uninit()];
            let taken = self.take_small(shard, class, &mut one) == 1;
            // SAFETY: `take_small` has written as many slots as it says.
            return taken.then(|| (unsafe { one[0].assume_init() }, false));
        }
        let open = Open::creating(self, shard)?;
        let (span, zeroed) = match class {
            LARGE => open.new_large(size, align)?,
            _ => open.shard.take(class, align, self.is_executable())?,
        };
        span.vacant[0].set(0);
        span.vacancies.set(0);
        span.reached.set(1);
        open.add(span);
        Some((Slot { address: span.start(), state: span.state(0) }, zeroed))
    }

    /// Returns free slots to their spans, whichever shards those are in. Also says how many times it
    /// came to a span that was nearly empty.
    pub fn give(&self, mut slots: &[Slot]) -> usize {
        let (mut held, mut sparse) = (None::<Open<'_>>, 0);
        while let Some(first) = slots.first() {
            let done = map::span(first.address).and_then(|span| {
                if held.as_ref().is_none_or(|open| open.shard.index != span.shard()) {
                    // Never two shard locks at once.
                    drop(held.take());
                    held = Open::existing(self, span.shard());
                }
                sparse += usize::from(usize::from(span.vacancies.get()) * 8 >= span.slots() * 7);
                Some(held.as_ref()?.vacate(span, slots))
            });
            slots = &slots[done.unwrap_or(1)..];
        }
        sparse
    }

    /// Lets any thread change the span's blocks. If that keeps happening, its whole pool follows.
    #[cold]
    pub fn share(&self, span: &'static Span) {
        match Open::existing(self, span.shard()).filter(|open| open.owns(span)) {
            Some(open) if open.shard.note_sharing(1) => {
                _ = open.shard.note_sharing(open.share_all())
            }
            Some(_open) => owner::share(|| [&span.user].into_iter()),
            None => (),
        }
    }

    /// Makes a wide span's one slot hold `room` bytes, without copying, and returns the offset from
    /// which it is all zeros. Only a mapping can shrink or move. The caller has claimed the block.
    pub fn resize_wide(&self, span: &'static Span, room: usize, may_move: bool) -> Option<usize> {
        let open = Open::existing(self, span.shard()).filter(|open| open.owns(span))?;
        let mut dirty = usize::MAX;
        if let Some(mapping) = span.mapping.get() {
            let mut resize = || {
                dirty = mapping.resize(room, may_move)?;
                Some(mapping.start())
            };
            let start = if may_move { map::prepare_move(resize) } else { resize() }?;
            open.set_ordered(span, false);
            span.set_start(start);
            open.set_ordered(span, true);
        } else {
            let class = (room <= MEDIUM_MAX).then(|| class::of(room))?;
            let (pages, wanted) = (SHAPES[span.class()].pages, SHAPES[class].pages);
            span.chunk.get()?.extend(span.start(), pages, wanted).then(|| span.set_class(class))?;
        }
        map::enter(span);
        Some(dirty)
    }
}

/// A pool, with its lock.
pub struct Open<'a> {
    heap: &'a Pools,
    pool: &'static Pool,
    shard: Locked,
}

impl<'a> Open<'a> {
    #[inline]
    pub fn existing(heap: &'a Pools, shard: usize) -> Option<Self> {
        let shard = Locked::new(shard);
        Some(Self { heap, pool: heap.pools[shard.index].get()?, shard })
    }

    /// None if the heap is dead or memory has run out.
    #[inline(always)]
    fn creating(heap: &'a Pools, shard: usize) -> Option<Self> {
        let shard = Locked::new(shard);
        let place = &heap.pools[shard.index];
        if heap.key() == 0 {
            return None;
        }
        let pool = place.get().or_else(|| POOLS.take().inspect(|&pool| place.set(Some(pool))))?;
        Some(Self { heap, pool, shard })
    }

    #[inline]
    pub fn owns(&self, span: &Span) -> bool {
        let key = self.heap.key();
        key != 0 && span.owner() == key && span.shard() == self.shard.index
    }

    pub fn spans(&self) -> impl Iterator<Item = &'static Span> {
        self.pool.spans.iter()
    }

    /// In order of address, from the last that starts at or below `address`.
    pub fn spans_from(&self, address: usize) -> impl Iterator<Item = &'static Span> {
        if !self.pool.is_ordered.get() {
            self.pool.is_ordered.set(true);
            self.spans().for_each(|span| self.set_ordered(span, true));
        }
        let first = self.pool.by_address.around(address).0.map_or(address, Span::start);
        self.pool.by_address.within(first..usize::MAX)
    }

    #[inline]
    fn set_ordered(&self, span: &'static Span, present: bool) {
        match self.pool.is_ordered.get() {
            true if present => self.pool.by_address.insert(span.start(), span),
            true => self.pool.by_address.remove(span),
            false => (),
        }
    }

    fn add(&self, span: &'static Span) {
        span.user.reset(self.shard.trusts_one_user());
        span.adopt(self.heap.key(), self.shard.index, self.shard.next_serial());
        self.pool.spans.push_back(span);
        self.set_ordered(span, true);
    }

    fn add_small(&self, class: usize) -> Option<&'static Span> {
        let (span, _) = self.shard.take(class, ALIGN, self.heap.is_executable())?;
        self.add(span);
        self.pool.partial[class].push_back(span);
        Some(span)
    }

    fn new_large(&self, size: usize, align: usize) -> Option<(&'static Span, bool)> {
        let span = Span::new(LARGE)?;
        let placed =
            Mapping::take(size, align, self.heap.is_executable()).and_then(|(mapping, zeroed)| {
                span.mapping.set(Some(mapping));
                span.set_start(mapping.start());
                map::enter(span).map(|()| (span, zeroed))
            });
        if placed.is_none() {
            self.shard.give(span);
        }
        placed
    }

    /// Gives up a span that is in no partial list, and any blocks in it.
    #[inline(never)]
    fn retire(&self, span: &'static Span) {
        self.pool.spans.remove(span);
        self.set_ordered(span, false);
        span.disown();
        self.shard.give(span);
    }

    /// Makes vacant the first of `slots`, which the map says is of `span`, and those of the same span
    /// that follow it. Returns how many it has dealt with.
    ///
    /// Only a call that raced with the heap's destruction can bring a slot that is not this pool's
    /// to vacate; that one is dropped.
    #[inline(always)]
    fn vacate(&self, span: &'static Span, slots: &[Slot]) -> usize {
        if !self.owns(span) {
            return 1;
        }
        let (mut seen, mut vacated) = (0, 0);
        for index in slots.iter().map_while(|slot| span.slot_of(slot.state)) {
            seen += 1;
            vacated += usize::from(span.mark_vacant(index));
        }
        if vacated != 0 {
            self.refile(span, vacated);
        }
        seen.max(1)
    }

    /// Call when `count` of the span's slots have been marked vacant.
    #[inline(always)]
    fn refile(&self, span: &'static Span, count: usize) {
        let before = usize::from(span.vacancies.get());
        span.vacancies.set((before + count) as u16);
        let Some(partial) = self.pool.partial.get(span.class()) else { return self.retire(span) };
        if before == 0 {
            partial.push_back(span);
        }
        if before + count == span.slots() {
            partial.remove(span);
            self.retire(span);
        }
    }

    /// Returns how many spans there are.
    fn share_all(&self) -> usize {
        owner::share(|| self.spans().map(|span| &span.user));
        self.spans().count()
    }

    /// Gives up every span, and the pool itself.
    pub fn destroy(self) {
        (!threads::only_one()).then(|| self.share_all());
        self.heap.pools[self.shard.index].set(None);
        self.pool.partial.iter().for_each(List::clear);
        self.pool.is_ordered.set(false);
        self.pool.by_address.clear();
        self.spans().for_each(|span| self.retire(span));
        // SAFETY: it came from `POOLS`, and its heap no longer refers to it.
        unsafe { store::give(self.pool) };
    }

    /// Checks the pool's records against each other.
    pub fn is_sound(&self) -> bool {
        let mut partial = [0; SMALL_CLASSES];
        let spans_are_sound = self.spans().all(|span| {
            if let Some(count) = partial.get_mut(span.class()) {
                *count += usize::from(span.vacancies.get() != 0);
            }
            self.owns(span) && is_sound(span)
        });
        spans_are_sound && self.pool.partial.iter().map(|list| list.iter().count()).eq(partial)
    }
}

fn is_sound(span: &Span) -> bool {
    let vacant = |slot: &usize| span.vacant[slot / 64].get() & 1 << (slot % 64) != 0;
    let fits =
        |slot| span.block(slot).is_none_or(|b| !vacant(&slot) && b.size <= span.slot_bytes());
    let slots = 0..span.slots();
    // A wide block may be changing its size at the hands of whoever claimed it.
    !span.is_small()
        || (map::span(span.start()).is_some_and(|mapped| core::ptr::eq(mapped, span))
            && slots.clone().filter(vacant).count() == usize::from(span.vacancies.get())
            && slots.clone().all(fits))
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

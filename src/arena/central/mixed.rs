//! A little heap's mixed spans. A new block comes from the free list of its class, threaded through
//! the state words, or else from a bump pointer that moves through the gaps. When the gaps run out
//! and much of the memory is free, the lists are dissolved, which merges free neighbours.
//!
//! Every method needs the lock or the bias. `fork` stops an owner that is inside at any instruction,
//! so each change that an owner makes leaves at worst one slot lost after each of its stores.

use super::credit::Credit;
use super::keys::Keys;
use super::shard;
use crate::arena::pages::PAGE;
use crate::arena::span::class::{MIXED, SHAPES};
use crate::arena::span::granule::{self, CLASSES, GRANULE, Granule, Word};
use crate::arena::span::map;
use crate::arena::span::record::Span;
use crate::arena::span::state::Block;
use crate::os::bias::{Bias, Holder};
use crate::os::cell::{Ref, Relaxed};
use crate::os::lock::{Guard, Lock};
use crate::os::memory;
use core::sync::atomic::{AtomicUsize, Ordering, compiler_fence};
use core::{iter, ptr};

/// The pages of each span in turn, as powers of two: 504 KiB in all. There is no span zero.
const SPAN_SCALES: [usize; SPANS] = [0, 0, 1, 2, 3, 4, 4, 4];
const SPANS: usize = 8;
/// Spans from this number on are *long*. A little heap keeps its spans when its blocks are freed, so
/// all heaps together get 32 MiB of these; one that finds none left is promoted.
const FIRST_LONG: usize = 5;
const MOST_LONG_SPANS: usize = 256;
static LONG_SPANS: AtomicUsize = AtomicUsize::new(0);
/// With fewer granules free than this, or than two fifths of all, merging would soon be needed again.
const WORTH_MERGING: usize = (12 << 10) / GRANULE;

/// Heaps share these, so that `fork` can take them all.
pub static LOCKS: [Lock; 32] = [const { Lock::new() }; 32];

/// Names a granule of one heap: the span's number above the index in the span. Zero is none.
#[derive(Clone, Copy)]
struct Link(usize);

impl Link {
    const INDEX_BITS: u32 = 12;

    #[inline(always)]
    fn new(span: usize, index: usize) -> Self {
        Self(span << Self::INDEX_BITS | index)
    }

    #[inline(always)]
    fn span(self) -> usize {
        let span = self.0 >> Self::INDEX_BITS;
        // SAFETY: a link is made from a span's number, or checked against one.
        unsafe { core::hint::assert_unchecked(span < SPANS) };
        span
    }

    fn index(self) -> usize {
        self.0 % (1 << Self::INDEX_BITS)
    }
}

const _: () =
    assert!(SHAPES[MIXED + SPAN_SCALES[SPANS - 1]].pages * PAGE / GRANULE <= 1 << Link::INDEX_BITS);

#[repr(C, align(64))]
pub struct Mixed {
    pub keys: Keys,
    pub bias: Bias,
    /// The gap in use, as links. Its granules are used from the front.
    gap_start: Relaxed<u16>,
    gap_end: Relaxed<u16>,
    /// Each span's length in granules, or zero.
    lengths: [Relaxed<u16>; SPANS],
    /// Links.
    free_lists: [Relaxed<u16>; CLASSES],
    /// The granules in gaps that were passed over as too short.
    skipped: Relaxed<u16>,
    pub budget: Ref<Credit>,
    /// For each span, where link zero's bytes and its word would be. A link then needs no masking.
    origins: [Relaxed<usize>; SPANS],
    word_origins: [Relaxed<usize>; SPANS],
    spans: [Ref<Span>; SPANS],
}

/// A live block.
#[derive(Clone, Copy)]
pub struct Found {
    link: Link,
    granule: &'static Granule,
    word: Word,
}

impl Found {
    #[inline(always)]
    pub fn size(self) -> usize {
        self.word.size()
    }

    pub fn block(self, address: usize) -> Block {
        Block { address, size: self.size(), tag: None }
    }

    #[inline(always)]
    pub fn slot_bytes(self) -> usize {
        granule::length(self.word.class()) * GRANULE
    }

    /// `size` is at most `slot_bytes`.
    #[inline(always)]
    pub fn set_size(self, size: usize) {
        self.granule.set(Word::live(self.word.class(), size));
    }
}

impl Mixed {
    /// The lock alone, which does not keep an owner out.
    pub fn lock_bias(&self) -> Guard<'static> {
        LOCKS[ptr::from_ref(self).addr() / 64 % 1021 % LOCKS.len()].lock()
    }

    /// Also says whether another thread lost the bias.
    #[inline]
    pub fn lock(&self, me: Option<&Holder>) -> (Guard<'static>, bool) {
        (self.lock_bias(), self.bias.exclude_others(me))
    }

    /// `link` is one that this heap has made, for a span that it still has.
    #[inline(always)]
    fn granule(&self, span: usize, link: Link) -> &'static Granule {
        debug_assert!(span == link.span() && link.index() < self.lengths[span].get().into());
        let word = self.word_origins[span].get().wrapping_add(link.0 * size_of::<Granule>());
        // SAFETY: so the record exists, and has a word for each granule.
        unsafe { &*memory::pointer::<Granule>(word) }
    }

    /// A new block's address, if a slot of `class` is at hand.
    #[inline(always)]
    pub fn alloc(&self, class: usize, size: usize) -> Option<usize> {
        let fill = |link: Link, granule: &Granule| {
            granule.set(Word::live(class, size));
            self.origins[link.span()].get().wrapping_add(link.0 * GRANULE)
        };
        let link = Link(self.free_lists[class].get().into());
        if link.0 != 0 {
            let granule = self.granule(link.span(), link);
            self.free_lists[class].set(granule.get().next());
            return Some(fill(link, granule));
        }
        let link = Link(self.gap_start.get().into());
        let rest = link.0 + granule::length(class);
        (rest <= self.gap_end.get().into()).then(|| self.gap_start.set(rest as u16))?;
        Some(fill(link, self.granule(link.span(), link)))
    }

    /// The live block that starts at `address`, which may be any value. Misses if a span far away has
    /// taken the map's entry, until `map::recall_span`.
    #[inline(always)]
    pub fn find(&self, address: usize) -> Option<Found> {
        self.find_in(map::likely_hint(address) % SPANS, address)
    }

    /// Slower than `find`, and never misses.
    pub fn find_surely(&self, address: usize) -> Option<Found> {
        (0..SPANS).find_map(|span| self.find_in(span, address))
    }

    #[inline(always)]
    fn find_in(&self, span: usize, address: usize) -> Option<Found> {
        // Rotating sends a misaligned offset out of range too.
        let link =
            Link(address.wrapping_sub(self.origins[span].get()).rotate_right(GRANULE.ilog2()));
        (link.0 ^ Link::new(span, 0).0 < self.lengths[span].get().into()).then_some(())?;
        let granule = self.granule(span, link);
        let word = granule.get();
        word.is_live().then_some(Found { link, granule, word })
    }

    #[inline(always)]
    pub fn free(&self, found: Found) {
        let class = found.word.class();
        found.granule.set(Word::free(class, self.free_lists[class].get()));
        compiler_fence(Ordering::Release);
        self.free_lists[class].set(found.link.0 as u16);
    }

    pub fn spans(&self) -> impl Iterator<Item = &'static Span> {
        self.spans.iter().filter_map(Ref::get)
    }

    /// Finds a gap that `alloc` can use for `class`. False if the heap has outgrown its spans, or
    /// memory has run out.
    pub fn make_room(&self, class: usize, shard: usize, executable: bool) -> bool {
        let length = granule::length(class);
        if self.next_gap(length) {
            return true;
        }
        let total: usize = self.lengths.iter().map(|length| usize::from(length.get())).sum();
        let lists = (0..CLASSES).filter(|&class| self.free_lists[class].get() != 0);
        let listed = lists.map(|class| self.listed(class).count() * granule::length(class));
        let (listed, enough) = (listed.sum::<usize>(), WORTH_MERGING.max(total / 5 * 2));
        // A merge leads to a search of every span. Room freed since the last one must pay for that.
        let free = usize::from(self.skipped.get()) + listed;
        if total >= enough && free >= enough && listed >= enough / 4 {
            self.merge_free_slots();
            if self.next_gap(length) {
                return true;
            }
        }
        self.add_span(length, shard, executable).is_some()
    }

    fn listed(&self, class: usize) -> impl Iterator<Item = &'static Granule> {
        let at = |link: u16| {
            Some(Link(link.into()))
                .filter(|_| link != 0)
                .map(|link| self.granule(link.span(), link))
        };
        iter::successors(at(self.free_lists[class].get()), move |granule| at(granule.get().next()))
    }

    /// Turns every free slot into a gap, and sends the bump pointer back to the start.
    fn merge_free_slots(&self) {
        for class in 0..CLASSES {
            self.listed(class).for_each(|granule| granule.set(Word::GAP));
        }
        self.forget_free_room();
    }

    fn forget_free_room(&self) {
        self.free_lists.iter().for_each(|list| list.set(0));
        self.skipped.set(0);
        self.set_gap(Link::new(0, 0), 0);
    }

    fn set_gap(&self, start: Link, length: usize) {
        self.gap_start.set(start.0 as u16);
        self.gap_end.set((start.0 + length) as u16);
    }

    /// Moves on to the next gap of at least `length` granules.
    fn next_gap(&self, length: usize) -> bool {
        let mut skipped = usize::from(self.gap_end.get() - self.gap_start.get());
        let from = usize::from(self.gap_end.get());
        let (mut index, mut gap) = (Link(from).index(), (Link::new(SPANS, 0), 0));
        'search: for span in from >> Link::INDEX_BITS..SPANS {
            let granules = self.spans[span].get().map_or(&[][..], Span::granules);
            while let Some(granule) = granules.get(index) {
                let free = granules[index..].iter().take_while(|at| at.get() == Word::GAP).count();
                if free >= length {
                    gap = (Link::new(span, index), free);
                    break 'search;
                }
                skipped += free;
                index += free.max(granule.get().stride());
            }
            index = 0;
        }
        self.skipped.set(self.skipped.get().saturating_add(skipped as u16));
        self.set_gap(gap.0, gap.1);
        gap.1 != 0
    }

    /// Adds a span of at least `length` granules, and makes it the gap in use.
    pub fn add_span(&self, length: usize, shard: usize, executable: bool) -> Option<()> {
        let number = (1..SPANS).find(|&number| self.spans[number].get().is_none())?;
        (number < FIRST_LONG || LONG_SPANS.load(Ordering::Relaxed) < MOST_LONG_SPANS)
            .then_some(())?;
        let needed = (length * GRANULE).div_ceil(PAGE).next_power_of_two().ilog2() as usize;
        let class = MIXED + SPAN_SCALES[number].max(needed);
        let (span, _) = shard::Locked::new(shard).take(class, PAGE, executable)?;
        if number >= FIRST_LONG {
            LONG_SPANS.fetch_add(1, Ordering::Relaxed);
        }
        span.set_hint(number);
        map::enter(span);
        let (first, words) = (Link::new(number, 0).0, span.granules().as_ptr().expose_provenance());
        self.origins[number].set(span.start().wrapping_sub(first * GRANULE));
        self.word_origins[number].set(words.wrapping_sub(first * size_of::<Granule>()));
        self.spans[number].set(Some(span));
        self.lengths[number].set(span.granules().len() as u16);
        self.set_gap(Link::new(number, 0), span.granules().len());
        Some(())
    }

    fn release_span(&self, number: usize, shard: &shard::Locked) {
        if let Some(span) = self.spans[number].get() {
            self.spans[number].set(None);
            self.lengths[number].set(0);
            if number >= FIRST_LONG {
                LONG_SPANS.fetch_sub(1, Ordering::Relaxed);
            }
            span.clear_granules();
            shard.give(span);
        }
    }

    /// Frees every block.
    pub fn release_all(&self, shard: usize) {
        self.forget_free_room();
        let shard = shard::Locked::new(shard);
        (0..SPANS).for_each(|number| self.release_span(number, &shard));
    }

    /// Merges the free slots, and gives up the spans that have no block. In the others, `reached`
    /// then counts the blocks.
    pub fn compact(&self, shard: usize) {
        self.merge_free_slots();
        for (number, span) in self.spans.iter().enumerate() {
            let Some(span) = span.get() else { continue };
            span.reached.set(span.granules().iter().filter(|at| at.get().is_live()).count() as u16);
            if span.reached.get() == 0 {
                self.release_span(number, &shard::Locked::new(shard));
            }
        }
    }

    /// `free` for a heap that has made no block here since `compact`, and will make none.
    pub fn free_for_good(&self, found: Found, shard: usize) {
        let Some(span) = self.spans[found.link.span()].get() else { return };
        found.granule.set(Word::GAP);
        span.reached.sub(1);
        if span.reached.get() == 0 {
            self.release_span(found.link.span(), &shard::Locked::new(shard));
        }
    }

    /// Checks that no slots overlap, and that the lists and the gap in use hold only free room.
    pub fn is_sound(&self) -> bool {
        let is_gap = |granule: &Granule| granule.get() == Word::GAP;
        let slots_are_apart = |span: &Span| {
            let granules = span.granules();
            granules.iter().enumerate().all(|(index, granule)| {
                let rest = granules.get(index + 1..index + granule.get().stride());
                rest.is_some_and(|rest| rest.iter().all(is_gap))
            })
        };
        let list_is_free = |class: usize| {
            let is_free =
                |word: Word| word != Word::GAP && !word.is_live() && word.class() == class;
            self.listed(class).all(|granule| is_free(granule.get()))
        };
        let mut gap = (self.gap_start.get()..self.gap_end.get()).map(|link| Link(link.into()));
        self.spans().all(slots_are_apart)
            && (0..CLASSES).all(list_is_free)
            && gap.all(|link| is_gap(self.granule(link.span(), link)))
    }
}

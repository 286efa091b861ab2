//! Span records: where a span's slots are, whose they are, and which are vacant.
//!
//! A slot is in one of three places: *vacant* (its bit is set in the span), in some thread's bin,
//! or holding a block. Its state word is zero in the first two.

use super::class::{self, FIRST_BATCH, MAX_SLOTS, PAGE, SHAPES, SMALL_CLASSES};
use super::large::Mapping;
use super::list::{Linked, Links};
use super::map;
use super::state::{Block, Seat, Slot, State, TAGGED, WIDE};
use super::store::Store;
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::memory;
use crate::os::pair::Pair;
use core::mem::MaybeUninit;
use core::ptr;
use core::sync::atomic::Ordering::{Acquire, Release};
use core::sync::atomic::{AtomicU16, AtomicUsize};

/// The list of all a pool's spans. List 0 holds those with vacant slots, or spare ones.
pub const ALL: u8 = 1;

/// In the key of a commons, and of no other heap.
pub const SHARED: usize = 1 << 8;

/// Followed in memory by a state word for each slot. Fields change under the lock of `shard`, or
/// at the hands of whoever has claimed a wide block.
#[repr(C)]
pub struct Span {
    // The first cache line has all that a free reads.
    /// The heap's key plus the class, or zero. Set last and cleared first.
    pub(super) owner: AtomicUsize,
    /// New each time the record gets an owner, and rising within a shard.
    serial: AtomicUsize,
    /// Negated, which saves a free a register.
    minus_start: Relaxed<usize>,
    inverse: Relaxed<usize>,
    slots: Relaxed<u32>,
    class: Relaxed<u32>,
    shift: Relaxed<u8>,
    shard: Relaxed<u8>,
    /// The number of bits set in `vacant`.
    pub vacancies: Relaxed<u16>,
    /// No slot from here on has been handed out since the last reset.
    pub reached: Relaxed<u16>,
    by_class: Links<Span>,
    pub vacant: [Relaxed<u64>; MAX_SLOTS / 64],
    all: Links<Span>,
    pub mapping: Ref<Mapping>,
    /// Last, so that `State::set_wide` finds it just before the first state word.
    pub(super) wide_size: Relaxed<usize>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Span {}

const _: () =
    assert!(core::mem::offset_of!(Span, wide_size) + size_of::<usize>() == size_of::<Span>());

impl Linked for Span {
    fn links(&self) -> &Links<Self> {
        &self.by_class
    }
}

impl Linked<ALL> for Span {
    fn links(&self) -> &Links<Self> {
        &self.all
    }
}

/// A record only ever serves spans whose state words fit it, so an index checked against any
/// `slots` it has had stays inside it.
const CAPACITIES: [usize; 7] = [16, 48, 112, 176, 272, 400, MAX_SLOTS];
static RECORDS: [Store<Span>; CAPACITIES.len()] = {
    const fn store(kind: usize) -> Store<Span> {
        Store::with_tail(CAPACITIES[kind] * size_of::<State>())
    }
    [store(0), store(1), store(2), store(3), store(4), store(5), store(6)]
};

impl Span {
    /// An ownerless record with no slot in use, not yet placed.
    pub fn new(class: usize) -> Option<&'static Self> {
        let shape = &SHAPES[class];
        let span = RECORDS[CAPACITIES.iter().position(|&most| most >= shape.slots)?].take()?;
        span.class.set(class as u32);
        span.slots.set(shape.slots as u32);
        span.inverse.set(shape.inverse);
        span.shift.set(shape.slot_bytes.trailing_zeros() as u8);
        span.mapping.set(None);
        span.vacate_all();
        Some(span)
    }

    pub fn place(&'static self, start: usize) {
        self.minus_start.set(start.wrapping_neg());
        // A wide block is only ever named by its start.
        let pages = if self.is_small() { SHAPES[self.class()].pages } else { 1 };
        map::set_span(start, pages, self);
    }

    pub fn adopt(&self, key: usize, shard: usize, serial: usize) {
        self.shard.set(shard as u8);
        self.serial.store(serial, Release);
        self.owner.store(key | self.class(), Release);
    }

    /// Takes the span from its heap, and with it any blocks it still has.
    #[inline]
    pub fn disown(&self) {
        self.forget_owner();
        if usize::from(self.vacancies.get()) != self.slots() {
            self.clear_states(self.reached.get().into());
            self.vacate_all();
        }
    }

    /// `disown` for a span whose first `FIRST_BATCH` slots stay in a bin.
    #[inline(always)]
    pub fn restart(&self) {
        let untouched = usize::from(self.reached.get()) == FIRST_BATCH
            && usize::from(self.vacancies.get()) + FIRST_BATCH == self.slots();
        if untouched {
            // Work of a fixed length, so no branch in it is mispredicted.
            self.forget_owner();
            return self.clear_states(FIRST_BATCH);
        }
        self.disown();
        self.vacant[0].set(self.vacant[0].get() & !0 << FIRST_BATCH);
        self.vacancies.sub(FIRST_BATCH as u16);
        self.reached.set(FIRST_BATCH as u16);
    }

    #[inline(always)]
    fn forget_owner(&self) {
        self.owner.store(0, Release);
        self.serial.store(0, Release);
    }

    /// `count` is at most `slots()`.
    #[inline(always)]
    fn clear_states(&self, count: usize) {
        let states = ptr::from_ref(self.state(0)).addr();
        // SAFETY: these words are inside the record. A call that still reaches one is stale, and
        // zero is what it would write itself.
        unsafe { memory::pointer::<u16>(states).write_bytes(0, count) };
    }

    /// Fills `out` from its end with slot `first` and those after it.
    #[inline(always)]
    pub fn fill_row(&self, first: usize, out: &mut [MaybeUninit<Slot>]) {
        let slot_bytes = SHAPES[self.class()].slot_bytes;
        let state = ptr::from_ref(self.state(first)).expose_provenance();
        let mut pair = Pair::new([self.start() + first * slot_bytes, state]);
        for place in out.iter_mut().rev() {
            // SAFETY: `Slot` is those two words, and the caller has this many slots in a row.
            unsafe { place.as_mut_ptr().cast::<Pair>().write_unaligned(pair) };
            pair = pair.plus(Pair::new([slot_bytes, size_of::<State>()]));
        }
    }

    #[inline]
    fn vacate_all(&self) {
        let slots = self.slots();
        let (full, rest) = (slots / 64, (1 << (slots % 64)) - 1);
        for (index, word) in self.vacant.iter().enumerate() {
            word.set(if index < full { !0 } else { 0 });
        }
        if let Some(word) = self.vacant.get(full) {
            word.set(rest);
        }
        self.vacancies.set(slots as u16);
        self.reached.set(0);
    }

    /// False if the slot was vacant already. The caller then updates `vacancies`.
    #[inline(always)]
    pub fn mark_vacant(&self, slot: usize) -> bool {
        let (word, bit) = (&self.vacant[slot / 64 % self.vacant.len()], 1 << (slot % 64));
        let before = word.get();
        word.set(before | bit);
        before & bit == 0
    }

    #[inline(always)]
    pub fn owner(&self) -> usize {
        self.owner.load(Acquire) & !usize::from(u8::MAX)
    }

    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        self.owner() & SHARED != 0
    }

    #[inline(always)]
    pub fn serial(&self) -> usize {
        self.serial.load(Acquire)
    }

    #[inline(always)]
    pub fn start(&self) -> usize {
        self.minus_start.get().wrapping_neg()
    }

    #[inline(always)]
    pub fn slots(&self) -> usize {
        self.slots.get() as usize
    }

    #[inline(always)]
    pub fn class(&self) -> usize {
        let class = self.class.get() as usize;
        // SAFETY: the field holds zero or what `new` and `set_class` have checked.
        unsafe { core::hint::assert_unchecked(class < class::CLASSES) };
        class
    }

    /// Moves a medium span, grown in place, to a larger class.
    pub fn set_class(&self, class: usize) {
        assert!(class < class::LARGE);
        self.class.set(class as u32);
        self.owner.store(self.owner() | class, Release);
    }

    #[inline(always)]
    pub fn shard(&self) -> usize {
        self.shard.get().into()
    }

    #[inline(always)]
    pub fn is_small(&self) -> bool {
        self.class() < SMALL_CLASSES
    }

    #[inline]
    pub fn slot_bytes(&self) -> usize {
        match self.class() {
            class::LARGE => self.mapping.get().map_or(0, Mapping::bytes),
            class => SHAPES[class].slot_bytes,
        }
    }

    pub fn bytes(&self) -> usize {
        self.mapping.get().map_or(SHAPES[self.class()].pages * PAGE, Mapping::bytes)
    }

    /// The slot that starts exactly at `address`.
    ///
    /// Multiplying by the inverse and rotating permutes all words, and takes `n * slot_bytes` to
    /// `n`; so every other offset comes out as `slots` or more. A test tries them all.
    #[inline(always)]
    pub(super) fn slot_at(&self, address: usize) -> Option<usize> {
        let scaled = self.minus_start.get().wrapping_add(address).wrapping_mul(self.inverse.get());
        Some(scaled.rotate_right(self.shift.get().into())).filter(|&slot| slot < self.slots())
    }

    /// `slot` is below `slots()`.
    #[inline(always)]
    pub(super) fn state(&self, slot: usize) -> &'static State {
        debug_assert!(slot < MAX_SLOTS);
        let address = ptr::from_ref(self).addr() + size_of::<Self>() + slot * size_of::<State>();
        // SAFETY: the record has a word for each slot (see `CAPACITIES`) and is never unmapped.
        unsafe { &*memory::pointer::<State>(address) }
    }

    /// Sixteen state words from `first`, a multiple of that below `slots()`.
    #[inline(always)]
    pub(super) fn row(&self, first: usize) -> &'static [AtomicU16; 16] {
        // SAFETY: each of `CAPACITIES` is a multiple of 16.
        unsafe { &*memory::pointer(ptr::from_ref(self.state(first)).addr()) }
    }

    /// The inverse of `state`, or None for another record's word.
    #[inline(always)]
    pub fn slot_of(&self, state: &State) -> Option<usize> {
        let offset = ptr::from_ref(state).addr().wrapping_sub(ptr::from_ref(self.state(0)).addr());
        Some(offset / size_of::<State>()).filter(|&slot| slot < self.slots())
    }

    /// A stale caller may bring any word.
    #[inline(always)]
    pub(super) fn size(&self, word: u16, shared: bool) -> usize {
        match word & !TAGGED {
            _ if shared => Seat::size(word),
            WIDE => self.wide_size.get(),
            small => usize::from(small.wrapping_sub(1)),
        }
    }

    /// The block in `slot`, if it holds one of this seat or, given none, of anybody's.
    #[inline]
    pub fn block(&self, slot: usize, seat: Option<Seat>) -> Option<Block> {
        let (state, shared) = (self.state(slot), self.is_shared());
        let wanted = |&word: &u16| seat.map_or(word != 0, |seat| seat.has(word));
        let word = Some(state.0.load(Acquire)).filter(wanted)?;
        let address = self.start() + slot * self.slot_bytes();
        Some(Block { address, size: self.size(word, shared), tag: state.tag(word, shared) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_exact_slot_starts_are_found() {
        for (class, shape) in SHAPES[..class::LARGE].iter().enumerate() {
            let span = Span::new(class).unwrap();
            let start = 1 << 24;
            span.minus_start.set(usize::wrapping_neg(start));
            for address in start - PAGE..start + span.bytes() + PAGE {
                let offset = address.wrapping_sub(start);
                let expected = Some(offset / shape.slot_bytes)
                    .filter(|&slot| offset % shape.slot_bytes == 0 && slot < shape.slots);
                assert_eq!(span.slot_at(address), expected);
            }
            for bit in 25..usize::BITS {
                assert_eq!(span.slot_at(start | 1 << bit), None);
            }
        }
    }
}

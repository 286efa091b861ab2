//! Span records: where a span's slots are, whose they are, and which are vacant.
//!
//! A slot is in one of three places: *vacant* (its bit is set in the span), in some thread's bin,
//! or holding a block. Its state word is zero in the first two.

use super::class::{self, MAX_SLOTS, MIXED, MIXED_CLASSES, SHAPES, SMALL_CLASSES};
use super::state::{Block, Slot, State, TAGGED, WIDE};
use crate::arena::pages::PAGE;
use crate::arena::pages::large::Mapping;
use crate::arena::pages::runs::Chunk;
use crate::collections::list::{Links, linked};
use crate::collections::store::Store;
use crate::collections::tree::{Branches, node};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::owner::Owner;
use crate::os::pair::Pair;
use crate::os::{memory, operand};
use core::mem::{MaybeUninit, offset_of};
use core::ops::Range;
use core::ptr;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Acquire, Release};

/// The list of all a pool's spans. List 0 holds those with vacant slots, or spare ones.
pub const ALL: u8 = 1;

/// Records are aligned, so the address map has these bits of each address to spare.
pub const HINT_BITS: usize = 63;

/// Followed in memory by a state word for each slot or granule. Fields change under the lock of `shard`, or
/// at the hands of whoever has claimed a wide block.
#[repr(C)]
pub struct Span {
    // The first cache line has all that a free reads.
    /// The thread, if any, that changes state words without atomics. Set before `serial`.
    pub user: Owner,
    /// The heap's key plus the class, or zero. Set last and cleared first.
    pub owner: AtomicUsize,
    /// New each time the record gets an owner, and rising within a shard.
    serial: AtomicUsize,
    /// Negated, which saves a free a register.
    pub minus_start: Relaxed<usize>,
    pub inverse: Relaxed<usize>,
    pub slots: Relaxed<usize>,
    class: Relaxed<u8>,
    pub shift: Relaxed<u8>,
    shard: Relaxed<u8>,
    /// What a free needs first: the class, or a mixed span's number in its heap.
    hint: Relaxed<u8>,
    /// The number of bits set in `vacant`.
    pub vacancies: Relaxed<u16>,
    /// No slot from here on has been handed out since the last reset. A mixed span counts its blocks
    /// here, once its heap is promoted.
    pub reached: Relaxed<u16>,
    by_class: Links<Span>,
    pub vacant: [Relaxed<u64>; MAX_SLOTS / 64],
    all: Links<Span>,
    by_address: Branches<Span>,
    /// Where its memory is from: one or the other.
    pub chunk: Ref<Chunk>,
    pub mapping: Ref<Mapping>,
    /// Last, so that `State::set_wide` finds it just before the first state word.
    pub(super) wide_size: Relaxed<usize>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Span {}

const _: () = assert!(offset_of!(Span, wide_size) + size_of::<usize>() == size_of::<Span>());

linked!(Span, by_class);
linked!(Span, all, ALL);
node!(Span, by_address);

/// A record only ever serves spans whose state words fit it, so an index checked against any
/// `slots` it has had stays inside it.
const CAPACITIES: [usize; 7] = [28, 60, 124, 188, 284, 412, MAX_SLOTS];
static RECORDS: [Store<Span>; CAPACITIES.len()] = {
    const fn store(kind: usize) -> Store<Span> {
        Store::with_tail(CAPACITIES[kind] * size_of::<State>())
    }
    [store(0), store(1), store(2), store(3), store(4), store(5), store(6)]
};

/// A mixed span's record has four bytes for each 32 of the span.
static MIXED_RECORDS: [Store<Span>; MIXED_CLASSES] = {
    const fn store(kind: usize) -> Store<Span> {
        Store::with_tail(SHAPES[MIXED + kind].pages * PAGE / 8)
    }
    [store(0), store(1), store(2), store(3), store(4)]
};

impl Span {
    /// An ownerless record with no slot in use, not yet placed.
    pub fn new(class: usize) -> Option<&'static Self> {
        let shape = &SHAPES[class];
        let store = match class.checked_sub(MIXED) {
            Some(kind) => &MIXED_RECORDS[kind],
            None => &RECORDS[CAPACITIES.iter().position(|&most| most >= shape.slots)?],
        };
        let span = store.take()?;
        span.set_hint(class);
        span.class.set(class as u8);
        span.slots.set(shape.slots);
        span.inverse.set(shape.inverse);
        span.shift.set(shape.slot_bytes.trailing_zeros() as u8);
        span.chunk.set(None);
        span.mapping.set(None);
        span.vacate_all();
        Some(span)
    }

    /// The caller then enters the span in the map.
    pub fn set_start(&self, start: usize) {
        self.minus_start.set(start.wrapping_neg());
    }

    /// The same.
    pub fn set_hint(&self, hint: usize) {
        self.hint.set((hint & HINT_BITS) as u8);
    }

    #[inline]
    pub(super) fn hint(&self) -> usize {
        self.hint.get().into()
    }

    /// The pages in which a block can start.
    pub(super) fn pages_with_blocks(&self) -> usize {
        if self.is_small() || self.is_mixed() { SHAPES[self.class()].pages } else { 1 }
    }

    pub fn adopt(&self, key: usize, shard: usize, serial: usize) {
        self.shard.set(shard as u8);
        self.serial.store(serial, Release);
        self.owner.store(key | self.class(), Release);
    }

    /// Takes the span from its heap, and with it any blocks it still has.
    #[inline]
    pub fn disown(&self) {
        self.owner.store(0, Release);
        self.serial.store(0, Release);
        if usize::from(self.vacancies.get()) != self.slots() {
            let states = memory::pointer::<State>(ptr::from_ref(self.state(0)).addr());
            // SAFETY: these words are inside the record. A call that still reaches one is stale, and
            // zero is what it would write itself.
            unsafe { states.write_bytes(0, self.reached.get().into()) };
            self.vacate_all();
        }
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
    pub(super) fn is_of(&self, key: usize, class: usize) -> bool {
        operand::equals::<{ offset_of!(Self, owner) }>(&self.owner, key + class)
    }

    #[inline(always)]
    pub fn is_mixed(&self) -> bool {
        self.class() >= MIXED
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
        self.slots.get()
    }

    #[inline(always)]
    pub fn class(&self) -> usize {
        let class = usize::from(self.class.get());
        // SAFETY: the field holds zero or what `new` and `set_class` have checked.
        unsafe { core::hint::assert_unchecked(class < class::SPAN_CLASSES) };
        class
    }

    /// Moves a medium span, grown in place, to a larger class.
    pub fn set_class(&self, class: usize) {
        assert!(class < class::LARGE);
        self.class.set(class as u8);
        self.set_hint(class);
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

    pub fn range(&self) -> Range<usize> {
        self.start()..self.start() + self.bytes()
    }

    /// The slot that starts exactly at `address`.
    ///
    /// Multiplying by the inverse and rotating permutes all words, and takes `n * slot_bytes` to
    /// `n`; so every other offset comes out as `slots` or more. A test tries them all.
    #[inline(always)]
    pub(super) fn slot_at(&self, address: usize) -> Option<usize> {
        let offset = self.minus_start.get().wrapping_add(address);
        let scaled = operand::times::<{ offset_of!(Self, inverse) }>(self.inverse.atomic(), offset);
        let slot = scaled.rotate_right(self.shift.get().into());
        operand::exceeds::<{ offset_of!(Self, slots) }>(self.slots.atomic(), slot).then_some(slot)
    }

    /// `slot` is below `slots()`.
    #[inline(always)]
    pub fn state(&self, slot: usize) -> &'static State {
        debug_assert!(slot < MAX_SLOTS);
        let address = ptr::from_ref(self).addr() + size_of::<Self>() + slot * size_of::<State>();
        // SAFETY: the record has a word for each slot (see `CAPACITIES`) and is never unmapped.
        unsafe { &*memory::pointer::<State>(address) }
    }

    /// The inverse of `state`, or None for another record's word.
    #[inline(always)]
    pub fn slot_of(&self, state: &State) -> Option<usize> {
        let offset = ptr::from_ref(state).addr().wrapping_sub(ptr::from_ref(self.state(0)).addr());
        Some(offset / size_of::<State>()).filter(|&slot| slot < self.slots())
    }

    /// A stale caller may bring any word.
    #[inline(always)]
    pub(super) fn size(&self, word: u16) -> usize {
        match word & !TAGGED {
            WIDE => self.wide_size.get(),
            small => usize::from(small.wrapping_sub(1)),
        }
    }

    /// The block in `slot`, if it holds one.
    #[inline]
    pub fn block(&self, slot: usize) -> Option<Block> {
        let state = self.state(slot);
        let word = Some(state.0.load(Acquire)).filter(|&word| word != 0)?;
        let address = self.start() + slot * self.slot_bytes();
        Some(Block { address, size: self.size(word), tag: state.tag(word) })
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

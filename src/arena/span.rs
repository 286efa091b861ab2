//! Span records, and the state word that says whether a slot holds a block.
//!
//! A slot is in one of three places: *vacant* (its bit is set in the span), in some thread's bin,
//! or holding a block. Its state word is zero in the first two. Taking a nonzero word out, which
//! only one thread can do, is what entitles a call to free or move the block.

use super::class::{self, MAX_SLOTS, PAGE, SHAPES, SMALL_CLASSES, SMALL_MAX};
use super::large::Mapping;
use super::list::{Linked, Links};
use super::map;
use super::store::{self, Store};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::{memory, threads};
use core::ptr;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use core::sync::atomic::{AtomicU16, AtomicUsize};

/// State words: zero, a small block's size plus one, or `WIDE`; with `TAGGED` on top.
const TAGGED: u16 = 1 << 15;
/// The block is its span's only one, and its size is in the record.
const WIDE: u16 = TAGGED - 1;
const _: () = assert!(SMALL_MAX + 1 < WIDE as usize);

/// The list of all a pool's spans. List 0 holds those with vacant slots, or spare ones.
pub const ALL: u8 = 1;

/// Followed in memory by a state word for each slot. Fields change under the lock of `shard`, or
/// at the hands of whoever has claimed a wide block.
#[repr(C)]
pub struct Span {
    // The first cache line has all that a free reads.
    /// The heap's key, or zero. Set last and cleared first.
    owner: AtomicUsize,
    /// New each time the record gets an owner, and rising within a shard.
    serial: AtomicUsize,
    start: Relaxed<usize>,
    inverse: Relaxed<usize>,
    slots: Relaxed<usize>,
    shift: Relaxed<u8>,
    class: Relaxed<u8>,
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
    wide_size: Relaxed<usize>,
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
        span.class.set(class as u8);
        span.slots.set(shape.slots);
        span.inverse.set(shape.inverse);
        span.shift.set(shape.slot_bytes.trailing_zeros() as u8);
        span.mapping.set(None);
        span.vacate_all();
        Some(span)
    }

    pub fn place(&'static self, start: usize) {
        self.start.set(start);
        // A wide block is only ever named by its start.
        let pages = if self.is_small() { SHAPES[self.class()].pages } else { 1 };
        map::set_span(start, pages, self);
    }

    pub fn adopt(&self, key: usize, shard: usize, serial: usize) {
        self.shard.set(shard as u8);
        self.serial.store(serial, Release);
        self.owner.store(key, Release);
    }

    /// Takes the span from its heap, and with it any blocks it still has.
    pub fn disown(&self) {
        self.owner.store(0, Release);
        self.serial.store(0, Release);
        if usize::from(self.vacancies.get()) != self.slots() {
            let states = ptr::from_ref(self.state(0)).addr();
            // SAFETY: these words are inside the record. A call that still reaches one is stale,
            // and zero is what it would write itself.
            unsafe { memory::pointer::<u16>(states).write_bytes(0, self.reached.get().into()) };
            self.vacate_all();
        }
    }

    fn vacate_all(&self) {
        let slots = self.slots();
        for (index, word) in self.vacant.iter().enumerate() {
            let bits = slots.saturating_sub(index * 64).min(64) as u32;
            word.set(u64::MAX.checked_shr(64 - bits).unwrap_or(0));
        }
        self.vacancies.set(slots as u16);
        self.reached.set(0);
    }

    #[inline(always)]
    pub fn owner(&self) -> usize {
        self.owner.load(Acquire)
    }

    #[inline(always)]
    pub fn serial(&self) -> usize {
        self.serial.load(Acquire)
    }

    #[inline(always)]
    pub fn start(&self) -> usize {
        self.start.get()
    }

    #[inline(always)]
    pub fn slots(&self) -> usize {
        self.slots.get()
    }

    #[inline(always)]
    pub fn class(&self) -> usize {
        let class = usize::from(self.class.get());
        // SAFETY: the field holds zero or what `new` and `set_class` have checked.
        unsafe { core::hint::assert_unchecked(class < class::CLASSES) };
        class
    }

    /// Moves a medium span, grown in place, to a larger class.
    pub fn set_class(&self, class: usize) {
        assert!(class < class::LARGE);
        self.class.set(class as u8);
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
    fn slot_at(&self, address: usize) -> Option<usize> {
        let scaled = address.wrapping_sub(self.start()).wrapping_mul(self.inverse.get());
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

    /// The inverse of `state`, or None for another record's word.
    #[inline(always)]
    pub fn slot_of(&self, state: &State) -> Option<usize> {
        let offset = ptr::from_ref(state).addr().wrapping_sub(ptr::from_ref(self.state(0)).addr());
        Some(offset / size_of::<State>()).filter(|&slot| slot < self.slots())
    }

    #[inline(always)]
    fn size(&self, word: u16) -> usize {
        match word & !TAGGED {
            WIDE => self.wide_size.get(),
            small => usize::from(small) - 1,
        }
    }

    /// The block in `slot`, if it holds one.
    #[inline]
    pub fn block(&self, slot: usize) -> Option<Block> {
        let state = self.state(slot);
        let word = Some(state.0.load(Acquire)).filter(|&word| word & !TAGGED != 0)?;
        let address = self.start() + slot * self.slot_bytes();
        Some(Block { address, size: self.size(word), tag: state.tag(word) })
    }
}

#[repr(transparent)]
pub struct State(AtomicU16);

impl State {
    /// Makes the slot hold a block of `size` bytes. The slot is small, and the caller's alone.
    #[inline(always)]
    pub fn set_small(&self, size: usize, tag: Option<u16>) {
        self.publish(size as u16 + 1, tag);
    }

    /// The same for the one slot of a medium or large span.
    #[inline(always)]
    pub fn set_wide(&self, size: usize, tag: Option<u16>) {
        let field = ptr::from_ref(self).addr() - size_of::<usize>();
        // SAFETY: a wide span's only state word comes straight after its `wide_size`.
        unsafe { &*memory::pointer::<Relaxed<usize>>(field) }.set(size);
        self.publish(WIDE, tag);
    }

    #[inline(always)]
    pub fn set(&self, class: usize, size: usize, tag: Option<u16>) {
        if class < SMALL_CLASSES { self.set_small(size, tag) } else { self.set_wide(size, tag) }
    }

    #[inline(always)]
    fn publish(&self, word: u16, tag: Option<u16>) {
        if let Some((tag, mirror)) = tag.and_then(|tag| Some((tag, self.mirror()?))) {
            mirror.set(tag);
        }
        self.0.store(if tag.is_some() { word | TAGGED } else { word }, Release);
    }

    #[inline(always)]
    fn mirror(&self) -> Option<&Relaxed<u16>> {
        // SAFETY: state words exist only in records from a store, and mirrors stay mapped.
        unsafe {
            store::mirror(ptr::from_ref(self).addr()).map(|address| &*memory::pointer(address))
        }
    }

    /// Must hold before the slot is given a tag.
    #[inline(always)]
    pub fn can_be_tagged(&self) -> bool {
        self.mirror().is_some()
    }

    /// Makes `can_be_tagged` hold, if `tag` needs it. None if memory has run out.
    #[inline]
    pub fn prepare_for(&self, tag: Option<u16>) -> Option<()> {
        if tag.is_none() || self.can_be_tagged() {
            return Some(());
        }
        // SAFETY: as in `mirror`.
        unsafe { store::make_mirror(ptr::from_ref(self).addr()) }
    }

    #[inline(always)]
    fn tag(&self, word: u16) -> Option<u16> {
        (word & TAGGED != 0).then(|| self.mirror().map(Relaxed::get))?
    }
}

/// A slot on its way to or from a bin.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Slot {
    pub address: usize,
    pub state: &'static State,
}

/// A live block, as seen at one moment.
#[derive(Clone, Copy)]
pub struct Block {
    pub address: usize,
    pub size: usize,
    /// Sixteen bits that the block's owner had stored with it.
    pub tag: Option<u16>,
}

/// The start of a slot of a heap, found without touching the slot.
pub struct Place {
    pub span: &'static Span,
    pub index: usize,
    serial: usize,
    address: usize,
}

impl Place {
    /// `key` is not zero.
    #[inline(always)]
    pub fn find(key: usize, address: usize) -> Option<Self> {
        let span = map::span(address)?;
        let serial = span.serial();
        if span.owner() != key {
            return None;
        }
        Some(Self { span, index: span.slot_at(address)?, serial, address })
    }

    /// The block here, if there is one.
    #[inline(always)]
    pub fn live(self) -> Option<Live> {
        self.live_if(|word| word != 0)
    }

    /// The same, if its having a tag or not is as `tagged` says.
    #[inline(always)]
    pub fn live_with(self, tagged: bool) -> Option<Live> {
        self.live_if(|word| if tagged { word & TAGGED != 0 } else { word as i16 > 0 })
    }

    #[inline(always)]
    fn live_if(self, suits: impl FnOnce(u16) -> bool) -> Option<Live> {
        let slot = Slot { address: self.address, state: self.span.state(self.index) };
        let word = slot.state.0.load(Acquire);
        suits(word).then_some(Live { span: self.span, slot, word, serial: self.serial })
    }
}

/// A block that was live a moment ago. Changing it fails if another call has done so first.
#[derive(Clone, Copy)]
pub struct Live {
    pub(super) span: &'static Span,
    pub(super) slot: Slot,
    word: u16,
    serial: usize,
}

impl Live {
    #[inline(always)]
    pub fn size(self) -> usize {
        self.span.size(self.word)
    }

    #[inline(always)]
    pub fn block(self) -> Block {
        Block { address: self.slot.address, size: self.size(), tag: self.slot.state.tag(self.word) }
    }

    /// Of two threads that try at once, one succeeds.
    #[inline(always)]
    fn replace(self, word: u16) -> Option<()> {
        let state = &self.slot.state.0;
        if threads::only_one() {
            state.store(word, Release);
            return Some(());
        }
        // A stale caller may sleep, at any point, while the record goes to another span.
        let is_current = || self.span.serial() == self.serial;
        is_current().then(|| state.compare_exchange(self.word, word, AcqRel, Acquire))?.ok()?;
        if !is_current() {
            _ = state.compare_exchange(word, self.word, AcqRel, Acquire);
            return None;
        }
        Some(())
    }

    #[inline(always)]
    pub fn claim(self) -> Option<Claim> {
        self.replace(0).map(|()| Claim(self))
    }

    /// Gives the block a size that its slot holds. It never looks free meanwhile.
    #[inline(always)]
    pub fn set_size(self, size: usize) -> Option<()> {
        if self.word & !TAGGED != WIDE {
            return self.replace(self.word & TAGGED | (size as u16 + 1));
        }
        self.replace(self.word).map(|()| self.span.wide_size.set(size))
    }

    /// None also if memory has run out.
    pub fn set_tag(self, tag: u16) -> Option<()> {
        self.slot.state.prepare_for(Some(tag))?;
        self.slot.state.mirror()?.set(tag);
        self.replace(self.word | TAGGED)
    }
}

/// A block that one call has to itself. To every other call it looks free.
#[must_use]
pub struct Claim(pub(super) Live);

impl Claim {
    #[inline(always)]
    pub fn block(&self) -> Block {
        self.0.block()
    }

    /// Puts the block back as it was.
    pub(super) fn restore(self) {
        self.0.slot.state.0.store(self.0.word, Release);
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
            span.start.set(start);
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

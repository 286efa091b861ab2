//! The state words of a mixed span: one for each 32 bytes, a *granule*.
//!
//! A slot there is a row of granules, and only its first has a word that is not zero. Granules that
//! belong to no slot are a *gap*.

use super::class::{self, SHAPES, SMALL_MAX};
use super::record::Span;
use super::state::Block;
use crate::os::memory;
use core::ptr;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Relaxed, Release};

pub const GRANULE: usize = 32;
/// The small classes that are whole granules, numbered afresh.
pub const CLASSES: usize = 35;

/// Each class's length in granules.
static LENGTHS: [u16; CLASSES] = {
    let (mut lengths, mut count, mut class) = ([0; CLASSES], 0, 0);
    while class < class::SMALL_CLASSES {
        if SHAPES[class].slot_bytes.is_multiple_of(GRANULE) {
            lengths[count] = (SHAPES[class].slot_bytes / GRANULE) as u16;
            count += 1;
        }
        class += 1;
    }
    assert!(count == CLASSES);
    lengths
};

static CLASS_OF_LENGTH: [u8; SMALL_MAX / GRANULE + 1] = {
    let (mut table, mut length, mut class) = ([0; SMALL_MAX / GRANULE + 1], 0, 0);
    while length < table.len() {
        class += (length > LENGTHS[class] as usize) as usize;
        table[length] = class as u8;
        length += 1;
    }
    table
};

/// None unless the size is small.
#[inline(always)]
pub fn class_of(size: usize) -> Option<usize> {
    let class =
        (size <= SMALL_MAX).then(|| CLASS_OF_LENGTH[(size + (GRANULE - 1)) >> GRANULE.ilog2()])?;
    Some(checked(class.into()))
}

#[inline(always)]
fn checked(class: usize) -> usize {
    // SAFETY: callers pass an entry of `CLASS_OF_LENGTH`, or one that a word has stored.
    unsafe { core::hint::assert_unchecked(class < CLASSES) };
    class
}

#[inline(always)]
pub fn length(class: usize) -> usize {
    LENGTHS[class].into()
}

/// A live block has its class above its size plus one. A free slot has the link to the next in its
/// list above `FREE` and its class.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Word(u32);

const FREE: u32 = 1 << 15;

impl Word {
    pub const GAP: Self = Self(0);

    #[inline(always)]
    pub fn live(class: usize, size: usize) -> Self {
        debug_assert!(size <= length(class) * GRANULE);
        Self((class << 16) as u32 + size as u32 + 1)
    }

    #[inline(always)]
    pub fn free(class: usize, next: u16) -> Self {
        Self(u32::from(next) << 16 | FREE | class as u32)
    }

    #[inline(always)]
    pub fn is_live(self) -> bool {
        self.0 as i16 > 0
    }

    /// For a live block.
    #[inline(always)]
    pub fn size(self) -> usize {
        usize::from(self.0 as u16) - 1
    }

    /// For a free slot.
    #[inline(always)]
    pub fn next(self) -> u16 {
        (self.0 >> 16) as u16
    }

    /// For a slot's first word.
    #[inline(always)]
    pub fn class(self) -> usize {
        checked(if self.is_live() { self.0 as usize >> 16 } else { usize::from(self.0 as u8) })
    }

    /// How far it is to the next word that can be a slot's first.
    #[inline(always)]
    pub fn stride(self) -> usize {
        if self == Self::GAP { 1 } else { length(self.class()) }
    }
}

#[repr(transparent)]
pub struct Granule(AtomicU32);

impl Granule {
    #[inline(always)]
    pub fn get(&self) -> Word {
        Word(self.0.load(Relaxed))
    }

    /// Release keeps the stores of one change in order, for the child of a fork.
    #[inline(always)]
    pub fn set(&self, word: Word) {
        self.0.store(word.0, Release);
    }
}

impl Span {
    /// Empty unless the span is mixed.
    #[inline]
    pub fn granules(&self) -> &'static [Granule] {
        let count = if self.is_mixed() { self.bytes() / GRANULE } else { 0 };
        let first = memory::pointer(ptr::from_ref(self).addr() + size_of::<Self>());
        // SAFETY: a mixed span's record is followed by that many words, only ever serves spans of its
        // class, and is never unmapped.
        unsafe { core::slice::from_raw_parts(first, count) }
    }

    pub fn clear_granules(&self) {
        let granules = self.granules();
        // SAFETY: the words are atomics, and the caller alone may write them.
        unsafe { granules.as_ptr().cast_mut().write_bytes(0, granules.len()) };
    }

    /// The live block whose slot holds granule `index`, and the granule after that slot.
    pub fn mixed_block_around(&self, index: usize) -> Option<(Block, usize)> {
        let words = self.granules().get(..=index)?.iter().map(Granule::get).enumerate();
        let (first, word) = words.rev().take(length(CLASSES - 1)).find(|at| at.1 != Word::GAP)?;
        let (address, end) = (self.start() + first * GRANULE, first + word.stride());
        (word.is_live() && index < end)
            .then(|| (Block { address, size: word.size(), tag: None }, end))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_small_size_gets_the_shortest_class_that_holds_it() {
        for size in 0..=SMALL_MAX {
            let class = class_of(size).unwrap();
            assert!(length(class) * GRANULE >= size);
            assert!(class == 0 || length(class - 1) * GRANULE < size);
            let (live, free) = (Word::live(class, size), Word::free(class, u16::MAX));
            assert!(live.is_live() && live.size() == size && live.class() == class);
            assert!(!free.is_live() && free.next() == u16::MAX && free.class() == class);
        }
        assert_eq!(class_of(SMALL_MAX + 1), None);
    }
}

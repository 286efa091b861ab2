//! Which parts of a heap are in use, kept outside its segment. Positions and lengths are in units.
//!
//! Blocks, live or free, cover `first..top` exactly. `top..end` is free too, and comes last in the
//! search. Position zero is never a block, so it ends a list.

use super::segments::SEGMENT;
use core::ops::{Range, RangeInclusive};

/// Eight bytes, so that a block can hold today's pointers.
pub const UNIT: usize = 8;
pub const UNITS: usize = SEGMENT / UNIT;
const LIVE: u16 = 1 << 15;

/// Zero except where a block starts.
#[derive(Clone, Copy, Default)]
struct Tag {
    length: u16,
    /// A live block's size in bytes; a free block's successor in its list.
    size_or_next: u16,
}

/// All zeros until `open`.
pub struct Blocks {
    pub first: usize,
    pub top: usize,
    pub end: usize,
    /// The units in free blocks below `top`.
    pub scattered: usize,
    /// Shorter free blocks can serve no request, and wait outside the lists to be merged.
    shortest: usize,
    /// The lengths that have a list of their own.
    dedicated: Range<usize>,
    general: u16,
    /// Which dedicated lists may have a block; a search clears the bits of those that do not.
    stocked: [u64; UNITS / 64],
    heads: [u16; UNITS],
    tags: [Tag; UNITS],
}

/// A block, as `Blocks::at` found it.
#[derive(Clone, Copy)]
pub struct Block {
    pub at: usize,
    pub length: usize,
    /// None if it is free.
    pub size: Option<u16>,
}

impl Blocks {
    pub fn open(
        &mut self,
        units: Range<usize>,
        shortest: usize,
        dedicated: Option<RangeInclusive<usize>>,
    ) {
        (self.first, self.top, self.end) = (units.start, units.start, units.end);
        self.shortest = shortest;
        self.dedicated =
            dedicated.map_or(0..0, |lengths| *lengths.start()..UNITS.min(lengths.end() + 1));
    }

    #[inline(always)]
    pub fn at(&self, at: usize) -> Option<Block> {
        let tag = self.tags.get(at).filter(|tag| tag.length != 0)?;
        let size = (tag.length & LIVE != 0).then_some(tag.size_or_next);
        Some(Block { at, length: usize::from(tag.length & !LIVE), size })
    }

    pub fn after(&self, block: Block) -> Option<Block> {
        self.at(block.at + block.length)
    }

    pub fn iter(&self) -> impl Iterator<Item = Block> {
        core::iter::successors(self.at(self.first), |&block| self.after(block))
    }

    #[inline(always)]
    pub fn mark_live(&mut self, at: usize, length: usize, size: u16) {
        self.tags[at % UNITS] = Tag { length: length as u16 | LIVE, size_or_next: size };
    }

    pub fn unmark(&mut self, at: usize) {
        self.tags[at % UNITS] = Tag::default();
    }

    /// Makes a free block, without merging it with its neighbours.
    #[inline(always)]
    pub fn release(&mut self, at: usize, length: usize) {
        let next = if self.dedicated.contains(&length) {
            self.stocked[length % UNITS / 64] |= 1 << (length % 64);
            core::mem::replace(&mut self.heads[length % UNITS], at as u16)
        } else if length >= self.shortest {
            core::mem::replace(&mut self.general, at as u16)
        } else {
            0
        };
        self.tags[at % UNITS] = Tag { length: length as u16, size_or_next: next };
        self.scattered += length;
    }

    /// Takes the newest block of the dedicated list for exactly this length.
    #[inline(always)]
    pub fn take_exact(&mut self, length: usize) -> Option<usize> {
        let head = self.heads.get_mut(length).filter(|head| **head != 0)?;
        let at = usize::from(*head) % UNITS;
        *head = self.tags[at].size_or_next;
        self.scattered -= length;
        Some(at)
    }

    /// Takes `length` units from the smallest adequate dedicated block, else from the first fit.
    pub fn take(&mut self, length: usize) -> Option<usize> {
        let Some((at, found)) = self.take_dedicated(length).or_else(|| self.take_general(length))
        else {
            let at = Some(self.top).filter(|top| top + length <= self.end)?;
            self.top += length;
            return Some(at);
        };
        if found > length {
            self.release(at + length, found - length);
        }
        Some(at)
    }

    fn take_dedicated(&mut self, least: usize) -> Option<(usize, usize)> {
        for word in least / 64..self.dedicated.end.div_ceil(64) {
            let mask = !0 << least.saturating_sub(word * 64);
            while let bits @ 1.. = self.stocked[word] & mask {
                let length = word * 64 + bits.trailing_zeros() as usize;
                if let Some(at) = self.take_exact(length) {
                    return Some((at, length));
                }
                self.stocked[word] &= !(1 << (length % 64));
            }
        }
        None
    }

    fn general_list(&self) -> impl Iterator<Item = (usize, Tag)> {
        let item = |at: u16| {
            (at != 0).then(|| (usize::from(at) % UNITS, self.tags[usize::from(at) % UNITS]))
        };
        core::iter::successors(item(self.general), move |(_, tag)| item(tag.size_or_next))
    }

    fn take_general(&mut self, least: usize) -> Option<(usize, usize)> {
        let mut before = None;
        let (at, tag) = self.general_list().find(|&(at, tag)| {
            let fits = usize::from(tag.length) >= least;
            before = if fits { before } else { Some(at) };
            fits
        })?;
        *before.map_or(&mut self.general, |before| &mut self.tags[before].size_or_next) =
            tag.size_or_next;
        self.scattered -= usize::from(tag.length);
        Some((at, tag.length.into()))
    }

    /// The length of the longest free block.
    pub fn longest(&self) -> usize {
        let dedicated = self.dedicated.clone().rev().find(|&length| self.heads[length] != 0);
        let general = self.general_list().map(|(_, tag)| usize::from(tag.length));
        general.chain(dedicated).fold(self.end - self.top, usize::max)
    }

    /// Rebuilds the lists with free neighbours merged. `place` says where each live block goes, from
    /// the lowest free position up to where it is; it is called in address order.
    pub fn rebuild(&mut self, mut place: impl FnMut(Block) -> usize) {
        self.heads[self.dedicated.start.min(self.dedicated.end)..self.dedicated.end].fill(0);
        (self.general, self.scattered) = (0, 0);
        let (mut next, mut free) = (self.at(self.first), self.first);
        while let Some(block) = next {
            next = self.after(block);
            self.unmark(block.at);
            if let Some(size) = block.size {
                let at = place(block);
                if at > free {
                    self.release(free, at - free);
                }
                self.mark_live(at, block.length, size);
                free = at + block.length;
            }
        }
        self.top = free;
    }
}

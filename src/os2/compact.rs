//! Moving the blocks of a moveable heap, and correcting what refers to them.

use super::blocks::{Block, UNIT};
use super::header::WritablePages;
use super::heap::Heap;
use super::segments::SEGMENT;
use crate::os::memory;
use core::ops::Range;

impl Heap {
    /// Slides every registered block as low as pinned ones allow, in three linear passes. A variable
    /// may itself live in a block that moves, so all are corrected before any byte is moved.
    pub(super) fn compact(&mut self) {
        let mut pages = WritablePages::default();
        let mut free = self.blocks.first;
        for block in self.blocks.iter() {
            let variable = block
                .size
                .filter(|_| free < block.at)
                .and_then(|size| self.header(block.at).checked_variable(size, &mut pages));
            let slide = if variable.is_some() { block.at - free } else { 0 };
            self.slides[block.at..block.at + block.length].fill(slide as u16);
            if let Some(variable) = variable {
                variable.shift(((slide * UNIT) as u16).wrapping_neg());
            }
            if block.size.is_some() {
                free = block.at - slide + block.length;
            }
        }
        let used = self.address(self.blocks.first)..self.address(self.blocks.top);
        self.follow_variables(used, |address| {
            address - self.slide(address % SEGMENT / UNIT) * UNIT
        });

        let (base, slides) = (self.address(0), &self.slides);
        self.blocks.rebuild(|block| {
            let at = block.at - usize::from(slides[block.at]);
            if at != block.at {
                let from = memory::pointer::<u8>(base + block.at * UNIT);
                // SAFETY: both ranges are in the segment, and what lay between has moved on.
                unsafe { from.copy_to(memory::pointer(base + at * UNIT), block.length * UNIT) };
            }
            at
        });
    }

    /// How many units the last compaction moved the one at `at`.
    pub(super) fn slide(&self, at: usize) -> usize {
        self.slides[at].into()
    }

    /// Re-registers the variables in `moving` at their new addresses.
    fn follow_variables(&self, moving: Range<usize>, moved: impl Fn(usize) -> usize) {
        for block in self.blocks.iter().filter(|block| block.size.is_some()) {
            let header = self.header(block.at);
            if moving.contains(&header.variable()) {
                header.set_variable(moved(header.variable()));
            }
        }
    }

    /// Before a reallocation copies `old` to the new block at `at`: hands its registration over, and
    /// re-registers the variables inside it.
    pub(super) fn hand_over(&self, old: Block, size: u16, at: usize) {
        let (header, distance) =
            (self.header(old.at), self.address(at).wrapping_sub(self.address(old.at)));
        if let Some(variable) = header.checked_variable(size, &mut WritablePages::default()) {
            variable.shift(distance as u16);
        }
        self.header(at).set_variable(header.variable());
        let inside = self.address(old.at)..self.address(old.at + old.length);
        self.follow_variables(inside, |address| address.wrapping_add(distance));
    }
}

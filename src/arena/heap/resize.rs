//! Changing a block's size: in its slot, by growing the slot, or by moving.

use super::{Heap, Request, trim};
use crate::arena::pages::MEDIUM_MAX;
use crate::arena::span::class::{ALIGN, LARGE};
use crate::arena::span::place::Live;
use crate::arena::span::state::Block;
use crate::os::memory;

/// Whether a block that is free to move should stay in its slot.
#[inline(always)]
pub fn stays(old: usize, new: usize, slot_bytes: usize) -> bool {
    new <= slot_bytes && (new >= old || new + 4 * ALIGN >= slot_bytes / 2)
}

/// The slot size for a block that moves. One that grew by a little will likely do so again.
#[inline(always)]
pub fn room_for(old: usize, new: usize) -> usize {
    // Doubling, while that wastes less than a system page.
    if new > old { new.max(old.saturating_add((old / 2).max(old.min(4096)))) } else { new }
}

/// A new size for a block. With `zero`, the added bytes are cleared.
#[derive(Clone, Copy)]
pub struct Change {
    pub old: Block,
    pub size: usize,
    pub zero: bool,
    pub may_move: bool,
}

impl Heap {
    /// Returns the block's address. None leaves the block as it was; shrinking fails only if another
    /// call has changed it.
    pub fn resize(&'static self, change: Change) -> Option<usize> {
        let may_help = change.may_move && isize::try_from(change.size).is_ok();
        self.try_resize(change)
            .or_else(|| may_help.then(trim).and_then(|_| self.try_resize(change)))
    }

    fn try_resize(&'static self, change: Change) -> Option<usize> {
        let Change { old, size, may_move, .. } = change;
        let live = self.live_to_change(old.address);
        let slot_bytes = match live {
            Some(live) => (live.size() == old.size).then(|| live.span.slot_bytes())?,
            None => self.with_mixed_block(old.address, |found| Some(found.slot_bytes()))?,
        };
        let is_large = live.is_some_and(|live| live.span.class() == LARGE);
        let trims = is_large && size < old.size && !may_move;
        if stays(old.size, size, slot_bytes) && !trims {
            return self.resize_in_slot(live, change);
        }
        let trims = trims || (is_large && size > MEDIUM_MAX);
        let wide = live.filter(|live| !live.span.is_small() && (size > slot_bytes || trims));
        wide.and_then(|live| self.resize_wide(live, change))
            .or_else(|| may_move.then(|| self.relocate(change))?)
            .or_else(|| (size <= slot_bytes).then(|| self.resize_in_slot(live, change))?)
    }

    /// `live` is None for a block of a mixed span.
    fn resize_in_slot(&self, live: Option<Live>, change: Change) -> Option<usize> {
        let Change { old, size, .. } = change;
        match live {
            Some(live) if change.spare_pages(old.address).1 != 0 => {
                // Claimed, or a racing free could pass the pages on before they are discarded.
                let claim = live.claim()?;
                change.adjust_contents(old.address, usize::MAX);
                claim.restore_with_size(size);
            }
            Some(live) => {
                live.set_size(size)?;
                change.adjust_contents(old.address, usize::MAX);
            }
            None => self.with_mixed_block(old.address, |found| {
                (found.size() == old.size && size <= found.slot_bytes()).then(|| {
                    found.set_size(size);
                    change.adjust_contents(old.address, usize::MAX);
                })
            })?,
        }
        Some(old.address)
    }

    /// Changes the length of a wide block's span, without copying.
    fn resize_wide(&self, live: Live, change: Change) -> Option<usize> {
        let Change { old, size, may_move, .. } = change;
        let (span, claim) = (live.span, live.claim()?);
        let may_move = may_move && size > span.slot_bytes();
        let resize = |room| self.backing.pools.resize_wide(span, room, may_move);
        let dirty = resize(room_for(old.size, size)).or_else(|| resize(size));
        let address = dirty.map(|_| span.start());
        if let Some(dirty) = dirty {
            let old = Block { size: old.size.min(span.slot_bytes()), ..old };
            Change { old, ..change }.adjust_contents(span.start(), dirty);
        }
        claim.restore_with_size(if dirty.is_some() { size } else { old.size });
        address
    }

    fn relocate(&'static self, Change { old, size, zero, .. }: Change) -> Option<usize> {
        let request = Request { tag: old.tag, ..Request::new(size, zero && size > old.size) };
        let rooms = [room_for(old.size, size), size];
        let address = rooms.into_iter().find_map(|room| self.alloc_with_room(request, room))?;
        let (from, to) = (memory::pointer::<u8>(old.address), memory::pointer(address));
        // SAFETY: two distinct slots of ours, each of at least that size.
        let copy = |_| unsafe { from.copy_to_nonoverlapping(to, old.size.min(size)) };
        // If a racing call has freed the block, its address may even be the new one.
        let is_same = |block: Block| block.size == old.size && address != old.address;
        if self.free_if(old.address, is_same, copy).is_none() {
            self.free(address, |_| ());
            return None;
        }
        Some(address)
    }
}

impl Change {
    /// The whole system pages that the block, at `address`, no longer needs. A block that is free to
    /// move keeps them: it stays only if they are few.
    fn spare_pages(self, address: usize) -> (usize, usize) {
        let page = memory::page_size();
        let start = (address + self.size).next_multiple_of(page);
        let end = if self.may_move { 0 } else { (address + self.old.size) / page * page };
        (start, end.saturating_sub(start))
    }

    /// Clears what the block gains below offset `dirty`, if asked to, or gives back what it loses.
    fn adjust_contents(self, address: usize, dirty: usize) {
        let Self { old, size, zero, .. } = self;
        if zero && size > old.size {
            let bytes = size.next_multiple_of(ALIGN).min(dirty).saturating_sub(old.size);
            // SAFETY: the slot is the caller's, holds `size` bytes, and is a multiple of `ALIGN` long.
            unsafe { memory::pointer::<u8>(address + old.size).write_bytes(0, bytes) };
        } else if let (start, bytes @ 1..) = self.spare_pages(address) {
            // SAFETY: they lie in the caller's slot, past the block's end.
            unsafe { memory::discard(start, bytes) };
        }
    }
}

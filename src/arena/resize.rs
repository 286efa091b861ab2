//! Changing a block's size: in its slot, by growing the slot, or by moving.

use super::class::{self, ALIGN, LARGE, MEDIUM_MAX, SHAPES};
use super::heap::{Heap, Request};
use super::pages;
use super::place::Live;
use super::span::Span;
use super::state::Block;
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

impl Heap {
    /// Gives a block a new size and returns its address. With `zero`, the added bytes are cleared.
    /// None leaves the block as it was; shrinking fails only if another call has taken it.
    pub fn resize(
        &'static self,
        live: Live,
        size: usize,
        zero: bool,
        may_move: bool,
    ) -> Option<usize> {
        let attempt = || self.try_resize(live, size, zero, may_move);
        attempt().or_else(|| {
            (may_move && isize::try_from(size).is_ok()).then(super::trim).and_then(|_| attempt())
        })
    }

    fn try_resize(
        &'static self,
        live: Live,
        size: usize,
        zero: bool,
        may_move: bool,
    ) -> Option<usize> {
        let (span, old, slot_bytes) = (live.span, live.block(), live.span.slot_bytes());
        let in_slot = || {
            live.set_size(size)?;
            clear_added(old, size, if zero { usize::MAX } else { 0 });
            Some(old.address)
        };
        if stays(old.size, size, slot_bytes) {
            return in_slot();
        }
        let rooms = [room_for(old.size, size), size];
        let trims = span.class() == LARGE && (!may_move || size > MEDIUM_MAX);
        if !span.is_small() && (size > slot_bytes || trims) {
            let claim = live.claim()?;
            if rooms
                .into_iter()
                .any(|room| self.resize_slot(span, room, may_move && size > slot_bytes))
            {
                // What a mapping gains is fresh from the system.
                let dirty = if span.class() == LARGE { slot_bytes } else { usize::MAX };
                clear_added(
                    Block { address: span.start(), ..old },
                    size,
                    if zero { dirty } else { 0 },
                );
                live.slot.state.set_wide(size, old.tag);
                return Some(span.start());
            }
            claim.restore();
        }
        let request = Request { tag: old.tag, ..Request::new(size, zero && size > old.size) };
        let moved = || rooms.into_iter().find_map(|room| self.alloc_with_room(request, room));
        let Some(address) = may_move.then(moved).flatten() else {
            return (size <= slot_bytes).then(in_slot)?;
        };
        let Some(claim) = live.claim() else {
            self.free(self.live(address)?.claim()?);
            return None;
        };
        let (from, to) = (memory::pointer::<u8>(old.address), memory::pointer(address));
        // SAFETY: two distinct slots of ours, each of at least that size.
        unsafe { from.copy_to_nonoverlapping(to, old.size.min(size)) };
        self.free(claim);
        Some(address)
    }

    /// Makes a wide span's one slot hold `room` bytes, without copying. Only a mapping can shrink.
    fn resize_slot(&self, span: &'static Span, room: usize, may_move: bool) -> bool {
        if let Some(mapping) = span.mapping.get() {
            return mapping
                .resize(room, may_move)
                .inspect(|()| span.place(mapping.start()))
                .is_some();
        }
        if room > MEDIUM_MAX {
            return false;
        }
        let class = class::of(room);
        let (pages, wanted) = (SHAPES[span.class()].pages, SHAPES[class].pages);
        let grown = pages::extend(span.start(), pages, wanted, self.is_executable());
        if grown {
            span.set_class(class);
        }
        grown
    }
}

/// Clears what a block gains by growing to `size`, below offset `dirty`.
fn clear_added(old: Block, size: usize, dirty: usize) {
    if size > old.size {
        let bytes = size.next_multiple_of(ALIGN).min(dirty).saturating_sub(old.size);
        // SAFETY: the slot is the caller's, holds `size` bytes, and is a multiple of `ALIGN` long.
        unsafe { memory::pointer::<u8>(old.address + old.size).write_bytes(0, bytes) };
    }
}

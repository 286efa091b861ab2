//! Changing a block's size: in its slot, by growing the slot, or by moving.

use super::class::{self, ALIGN, LARGE, MEDIUM_MAX, SHAPES};
use super::heap::{Heap, Request};
use super::pages;
use super::span::{Claim, Span};
use crate::os::memory;

/// Whether a block that is free to move should stay in its slot.
#[inline(always)]
pub fn stays(old: usize, new: usize, slot_bytes: usize) -> bool {
    new <= slot_bytes && (new >= old || new + 4 * ALIGN >= slot_bytes / 2)
}

/// The slot size for a block that moves. One that grew by a little will likely do so again.
#[inline(always)]
pub fn room_for(old: usize, new: usize) -> usize {
    if new > old { new.max(old.saturating_add(old / 2)) } else { new }
}

impl Heap {
    /// Gives a claimed block a new size and returns its address, or puts it back and returns None.
    /// Shrinking cannot fail. With `zero`, the added bytes are cleared.
    pub fn resize(
        &'static self,
        claim: Claim,
        size: usize,
        zero: bool,
        may_move: bool,
    ) -> Option<usize> {
        let attempt = |claim| self.try_resize(claim, size, zero, may_move);
        let outcome = attempt(claim).or_else(|claim| {
            if !may_move || isize::try_from(size).is_err() {
                return Err(claim);
            }
            super::trim();
            attempt(claim)
        });
        outcome.map_err(Claim::restore).ok()
    }

    fn try_resize(
        &'static self,
        claim: Claim,
        size: usize,
        zero: bool,
        may_move: bool,
    ) -> Result<usize, Claim> {
        let (span, old, slot_bytes) = (claim.span, claim.size(), claim.span.slot_bytes());
        let rooms = [room_for(old, size), size];
        if size > slot_bytes {
            if rooms.into_iter().any(|room| self.grow_slot(span, room, may_move)) {
                // What a mapping gains is fresh from the system.
                let dirty = if span.class() == LARGE { slot_bytes } else { usize::MAX };
                return Ok(settle(claim, size, if zero { dirty } else { 0 }));
            }
        } else if !may_move || stays(old, size, slot_bytes) || size > MEDIUM_MAX {
            if let Some(mapping) = span.mapping.get().filter(|_| !stays(old, size, slot_bytes)) {
                // If trimming fails, the slot is merely larger than it need be.
                let _ = mapping.resize(size, false);
            }
            return Ok(settle(claim, size, if zero { usize::MAX } else { 0 }));
        }
        let request = Request { tag: claim.tag(), ..Request::new(size, zero && size > old) };
        let moved = || rooms.into_iter().find_map(|room| self.alloc_with_room(request, room));
        match may_move.then(moved).flatten() {
            Some(address) => {
                let (from, to) =
                    (memory::pointer::<u8>(claim.slot.address), memory::pointer(address));
                // SAFETY: two distinct slots of ours, each of at least that size.
                unsafe { from.copy_to_nonoverlapping(to, old.min(size)) };
                self.free(claim);
                Ok(address)
            }
            None if size <= slot_bytes => Ok(settle(claim, size, 0)),
            None => Err(claim),
        }
    }

    /// Makes a wide span's one slot hold `room` bytes, without copying.
    fn grow_slot(&self, span: &'static Span, room: usize, may_move: bool) -> bool {
        if let Some(mapping) = span.mapping.get() {
            return mapping
                .resize(room, may_move)
                .inspect(|()| span.place(mapping.start()))
                .is_some();
        }
        if span.is_small() || room > MEDIUM_MAX {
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

/// Puts a block back in its slot with a new size, clearing any added bytes below offset `dirty`.
fn settle(claim: Claim, size: usize, dirty: usize) -> usize {
    let (span, old) = (claim.span, claim.size());
    let address = if span.is_small() { claim.slot.address } else { span.start() };
    if size > old {
        let bytes = size.next_multiple_of(ALIGN).min(dirty).saturating_sub(old);
        // SAFETY: the slot is claimed, holds `size` bytes, and is a multiple of `ALIGN` long.
        unsafe { memory::pointer::<u8>(address + old).write_bytes(0, bytes) };
    }
    claim.slot.state.set(span.class(), size, claim.tag());
    address
}

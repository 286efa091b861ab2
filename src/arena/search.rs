//! Finding one seat's blocks among the state words of a commons.

use super::heap::Heap;
use super::pool::Open;
use super::span::Span;
use super::state::Seat;
use crate::os::{scan, threads};
use core::iter;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Release};

/// The slots of `seat` in a span, from `start` on. The caller holds the span's lock.
#[inline(always)]
pub fn slots_of(span: &Span, seat: Seat, start: usize) -> impl Iterator<Item = usize> {
    let end = usize::from(span.reached.get());
    let (mut group, mut wanted) = (start / 64, !0u64 << (start % 64));
    let (mut first, mut found) = (0, 0u64);
    iter::from_fn(move || {
        while found == 0 {
            first = group * 64;
            if first >= end {
                return None;
            }
            let reached = !0 >> (first + 64).saturating_sub(end);
            // Wholly vacant rows are not read: a few survivors can keep many spans.
            let mut taken = !span.vacant.get(group)?.get() & wanted & reached;
            while taken != 0 {
                let row = taken.trailing_zeros() as usize & !(scan::WORDS - 1);
                let matching = scan::matching(span.row(first + row), Seat::MASK, seat.0);
                found |= u64::from(matching) << row & taken;
                taken &= !(((1 << scan::WORDS) - 1) << row);
            }
            (group, wanted) = (group + 1, !0);
        }
        let slot = first + found.trailing_zeros() as usize;
        found &= found - 1;
        Some(slot)
    })
}

/// The bytes in the slots of `seat`.
pub fn weight(commons: &Heap, seat: Seat) -> usize {
    let of_span = |span: &Span| slots_of(span, seat, 0).count() * span.slot_bytes();
    commons.open_pools().map(|open| open.pool.spans.iter().map(of_span).sum::<usize>()).sum()
}

impl Open<'_> {
    /// Frees the blocks of `seat`.
    pub fn evict(&self, seat: Seat) {
        for span in self.pool.spans.iter() {
            let free = |&slot: &usize| take(span, slot, seat) && span.mark_vacant(slot);
            self.note_vacated(span, slots_of(span, seat, 0).filter(free).count());
        }
    }
}

/// A free that races with its heap's destruction must not leave the slot in two places, where it
/// would harm the other tenants.
#[inline(always)]
fn take(span: &Span, slot: usize, seat: Seat) -> bool {
    let state = &span.state(slot).0;
    if threads::only_one() {
        state.store(0, Release);
        return true;
    }
    state.fetch_update(AcqRel, Acquire, |word| seat.has(word).then_some(0)).is_ok()
}

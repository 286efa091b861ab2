//! Looking over a heap. State words alone say what is live, so no cache has to be emptied first.

use super::class::SMALL_CLASSES;
use super::heap::Heap;
use super::pool::Open;
use super::search::slots_of;
use super::shard::SHARDS;
use super::span::Span;
use super::state::{Block, Seat};
use super::{map, pages};
use core::iter;
use core::ops::Range;

/// One step of a walk.
#[derive(Clone, Copy)]
pub enum Piece {
    Block(Block),
    /// Neighbouring free slots.
    Free {
        address: usize,
        bytes: usize,
    },
}

/// Where a walk has got to.
#[derive(Clone, Copy)]
pub struct Cursor {
    /// The last piece's address, and its length if it was free.
    pub address: usize,
    pub free_bytes: usize,
    /// What `walk` gave with it, if known: the walk can then go on even if the span has gone.
    pub serial: Option<usize>,
}

pub struct LostCursor;

#[derive(Default)]
pub struct Usage {
    pub block_bytes: usize,
    pub held_bytes: usize,
    /// Covers every piece.
    pub addresses: Range<usize>,
}

impl Usage {
    fn add(&mut self, start: usize, bytes: usize, block_bytes: usize) {
        self.block_bytes += block_bytes;
        self.held_bytes += bytes;
        self.include(start..start + bytes);
    }

    pub fn include(&mut self, more: Range<usize>) {
        let start = if self.addresses.is_empty() { more.start } else { self.addresses.start };
        self.addresses = start.min(more.start)..self.addresses.end.max(more.end);
    }
}

/// One of the two places where a heap has blocks: its own spans, or a seat in a commons.
#[derive(Clone, Copy)]
struct Part<'a> {
    heap: &'a Heap,
    seat: Option<Seat>,
}

impl Part<'_> {
    /// The pieces of a span, from `slot` on. In a commons, free slots count as the heap's whose
    /// block they follow, so that no two heaps report the same bytes.
    fn pieces(self, span: &Span, mut slot: usize) -> impl Iterator<Item = Piece> {
        iter::from_fn(move || {
            let is_ours = |slot: usize| span.block(slot, self.seat).is_some();
            let is_free = |slot: &usize| span.block(*slot, None).is_none();
            while slot < span.slots() {
                let first = slot;
                slot += 1;
                if let Some(block) = span.block(first, self.seat) {
                    return Some(Piece::Block(block));
                }
                if let Some(seat) = self.seat
                    && !(first > 0 && is_ours(first - 1) && is_free(&first))
                {
                    slot = slots_of(span, seat, slot).next()?;
                    continue;
                }
                slot += (slot..span.slots()).take_while(is_free).count();
                let address = span.start() + first * span.slot_bytes();
                return Some(Piece::Free { address, bytes: (slot - first) * span.slot_bytes() });
            }
            None
        })
    }

    fn for_each_span(self, visit: &mut dyn FnMut(&Span)) {
        self.heap.open_pools().for_each(|open| open.pool.spans.iter().for_each(&mut *visit));
    }

    fn add_usage(self, span: &Span, usage: &mut Usage) {
        if self.seat.is_none() {
            let blocks = (0..span.reached.get().into()).filter_map(|slot| span.block(slot, None));
            return usage.add(span.start(), span.bytes(), blocks.map(|block| block.size).sum());
        }
        self.pieces(span, 0).for_each(|piece| match piece {
            Piece::Block(block) => usage.add(block.address, span.slot_bytes(), block.size),
            Piece::Free { address, bytes } => usage.add(address, bytes, 0),
        });
    }

    /// The first piece from `slot` of `span` on, with its span's serial.
    fn step(self, open: &Open<'_>, span: &'static Span, slot: usize) -> Option<(Piece, usize)> {
        let spans = &open.pool.spans;
        let mut places = iter::successors(Some((span, slot)), |at| Some((spans.after(at.0)?, 0)));
        let (piece, span) =
            places.find_map(|(span, slot)| Some((self.pieces(span, slot).next()?, span)))?;
        open.pool.walked.set(span.serial());
        open.pool.after_walked.set(spans.after(span));
        Some((piece, span.serial()))
    }

    fn walk(self, cursor: Option<Cursor>) -> Result<Option<(Piece, usize)>, LostCursor> {
        let mut shard = 0;
        if let Some(cursor) = cursor {
            let current = |span: &Span| cursor.serial.is_none_or(|serial| serial == span.serial());
            let find = || self.heap.place(cursor.address).filter(|place| current(place.span));
            let serial = cursor.serial.or_else(|| Some(find()?.span.serial())).ok_or(LostCursor)?;
            let open = Open::existing(self.heap, serial % SHARDS).ok_or(LostCursor)?;
            let next = match find().filter(|place| place.span.serial() == serial) {
                Some(place) => {
                    let passed = cursor.free_bytes.checked_div(place.span.slot_bytes());
                    self.step(&open, place.span, place.index + passed.unwrap_or(0).max(1))
                }
                None => open.successor(serial).and_then(|span| self.step(&open, span, 0)),
            };
            if next.is_some() {
                return Ok(next);
            }
            shard = serial % SHARDS + 1;
        }
        let mut pools = (shard..SHARDS).filter_map(|shard| Open::existing(self.heap, shard));
        Ok(pools.find_map(|open| self.step(&open, open.pool.spans.first()?, 0)))
    }
}

impl Open<'_> {
    /// The first span newer than one that has gone.
    fn successor(&self, serial: usize) -> Option<&'static Span> {
        if self.pool.walked.get() == serial {
            return self.pool.after_walked.get();
        }
        self.pool.spans.iter().find(|span| span.serial() > serial)
    }

    /// In a commons, only the slots of the spans that `seat` uses are checked.
    fn is_sound(&self, seat: Option<Seat>) -> bool {
        let mut partial = [0; SMALL_CLASSES];
        let spans_are_sound = self.pool.spans.iter().all(|span| {
            if let Some(count) = partial.get_mut(span.class()) {
                *count += usize::from(span.vacancies.get() != 0);
            }
            let unused = seat.is_some_and(|seat| slots_of(span, seat, 0).next().is_none());
            span.owner() == self.heap.key() && (unused || is_sound(span))
        });
        let listed = self.pool.partial.iter().map(|list| list.iter().count());
        spans_are_sound && listed.eq(partial)
    }
}

fn is_sound(span: &Span) -> bool {
    let vacant = |slot: &usize| span.vacant[slot / 64].get() & 1 << (slot % 64) != 0;
    let fits =
        |slot| span.block(slot, None).is_none_or(|b| !vacant(&slot) && b.size <= span.slot_bytes());
    let slots = 0..span.slots();
    // A wide span may be changing its size or address at the hands of whoever claimed its block.
    !span.is_small()
        || (map::span(span.start()).is_some_and(|mapped| core::ptr::eq(mapped, span))
            && slots.clone().filter(vacant).count() == usize::from(span.vacancies.get())
            && slots.clone().all(fits))
}

impl Heap {
    fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        let shared = self.tenancy.get().map(|(commons, seat)| (&commons.heap, Some(seat)));
        iter::once((self, None)).chain(shared).map(|(heap, seat)| Part { heap, seat })
    }

    /// The piece after `cursor`, or the first, with the serial for the next cursor: its span's,
    /// above a bit that names the part.
    pub fn walk(&self, cursor: Option<Cursor>) -> Result<Option<(Piece, usize)>, LostCursor> {
        let first = cursor.map_or(0, |cursor| match cursor.serial {
            Some(serial) => serial % 2,
            None => usize::from(self.live(cursor.address).is_some_and(|live| live.seat.is_some())),
        });
        let mut cursor = cursor.map(|at| Cursor { serial: at.serial.map(|both| both / 2), ..at });
        for (number, part) in self.parts().enumerate().skip(first) {
            if let Some((piece, serial)) = part.walk(cursor.take())? {
                return Ok(Some((piece, serial << 1 | number)));
            }
        }
        cursor.map_or(Ok(None), |_| Err(LostCursor))
    }

    pub fn usage(&self) -> Usage {
        let mut usage = Usage::default();
        for part in self.parts() {
            part.for_each_span(&mut |span| part.add_usage(span, &mut usage));
        }
        usage
    }

    /// Checks the heap's records against each other.
    pub fn is_sound(&self) -> bool {
        self.parts().all(|part| part.heap.open_pools().all(|open| open.is_sound(part.seat)))
    }

    /// The largest free piece that a walk would show or, for a heap with none, the longest run of
    /// unowned pages that it could take.
    pub fn largest_free(&self) -> usize {
        let mut largest = 0;
        for part in self.parts() {
            part.for_each_span(&mut |span| {
                for piece in part.pieces(span, 0) {
                    if let Piece::Free { bytes, .. } = piece {
                        largest = largest.max(bytes);
                    }
                }
            });
        }
        if largest == 0 { pages::longest_run(self.is_executable()) } else { largest }
    }
}

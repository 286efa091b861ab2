//! Looking over a heap. State words alone say what is live, so no cache has to be emptied first.

use super::class::SMALL_CLASSES;
use super::heap::Heap;
use super::pool::Open;
use super::shard::SHARDS;
use super::span::Span;
use super::state::Block;
use super::{map, pages};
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
    /// The serial number of its span, if known: the walk can then go on even if the span has gone.
    pub serial: Option<usize>,
}

pub struct LostCursor;

#[derive(Default)]
pub struct Usage {
    pub block_bytes: usize,
    pub span_bytes: usize,
    /// Covers every span.
    pub addresses: Range<usize>,
}

impl Usage {
    pub fn include(&mut self, more: Range<usize>) {
        let start = if self.addresses.is_empty() { more.start } else { self.addresses.start };
        self.addresses = start.min(more.start)..self.addresses.end.max(more.end);
    }
}

fn piece(span: &Span, slot: usize) -> Piece {
    span.block(slot).map(Piece::Block).unwrap_or_else(|| {
        let more = (slot + 1..span.slots()).take_while(|&next| span.block(next).is_none()).count();
        let address = span.start() + slot * span.slot_bytes();
        Piece::Free { address, bytes: (1 + more) * span.slot_bytes() }
    })
}

impl Open<'_> {
    /// The piece at `slot` or, past the span's end, the next span's first; with its span's serial.
    fn step(&self, span: &'static Span, slot: usize) -> Option<(Piece, usize)> {
        let spans = &self.pool.spans;
        let (span, slot) = if slot < span.slots() { (span, slot) } else { (spans.after(span)?, 0) };
        self.pool.walked.set(span.serial());
        self.pool.after_walked.set(spans.after(span));
        Some((piece(span, slot), span.serial()))
    }

    /// The first span newer than one that has gone.
    fn successor(&self, serial: usize) -> Option<&'static Span> {
        if self.pool.walked.get() == serial {
            return self.pool.after_walked.get();
        }
        self.pool.spans.iter().find(|span| span.serial() > serial)
    }

    fn is_sound(&self, key: usize) -> bool {
        let mut partial = [0; SMALL_CLASSES];
        let spans_are_sound = self.pool.spans.iter().all(|span| {
            if let Some(count) = partial.get_mut(span.class()) {
                *count += usize::from(span.vacancies.get() != 0);
            }
            span.owner() == key && is_sound(span)
        });
        let listed = self.pool.partial.iter().map(|list| list.iter().count());
        spans_are_sound && listed.eq(partial)
    }
}

fn is_sound(span: &Span) -> bool {
    let vacant = |slot: &usize| span.vacant[slot / 64].get() & 1 << (slot % 64) != 0;
    let fits =
        |slot| span.block(slot).is_none_or(|b| !vacant(&slot) && b.size <= span.slot_bytes());
    let slots = 0..span.slots();
    // A wide span may be changing its size or address at the hands of whoever claimed its block.
    !span.is_small()
        || (map::span(span.start()).is_some_and(|mapped| core::ptr::eq(mapped, span))
            && slots.clone().filter(vacant).count() == usize::from(span.vacancies.get())
            && slots.clone().all(fits))
}

impl Heap {
    /// The piece after `cursor`, or the first, with the serial for the next cursor.
    pub fn walk(&self, cursor: Option<Cursor>) -> Result<Option<(Piece, usize)>, LostCursor> {
        let mut shard = 0;
        if let Some(cursor) = cursor {
            let current = |span: &Span| cursor.serial.is_none_or(|serial| serial == span.serial());
            let find = || self.place(cursor.address).filter(|place| current(place.span));
            let serial = cursor.serial.or_else(|| Some(find()?.span.serial())).ok_or(LostCursor)?;
            let open = Open::existing(self, serial % SHARDS).ok_or(LostCursor)?;
            let next = match find().filter(|place| place.span.serial() == serial) {
                Some(place) => {
                    let passed = cursor.free_bytes.checked_div(place.span.slot_bytes());
                    open.step(place.span, place.index + passed.unwrap_or(0).max(1))
                }
                None => open.successor(serial).and_then(|span| open.step(span, 0)),
            };
            if next.is_some() {
                return Ok(next);
            }
            shard = serial % SHARDS + 1;
        }
        let mut pools = (shard..SHARDS).filter_map(|shard| Open::existing(self, shard));
        Ok(pools.find_map(|open| open.step(open.pool.spans.first()?, 0)))
    }

    pub fn usage(&self) -> Usage {
        let mut usage = Usage::default();
        for open in self.open_pools() {
            for span in open.pool.spans.iter() {
                let blocks = (0..span.reached.get().into()).filter_map(|slot| span.block(slot));
                usage.block_bytes += blocks.map(|block| block.size).sum::<usize>();
                usage.include(span.start()..span.start() + span.bytes());
                usage.span_bytes += span.bytes();
            }
        }
        usage
    }

    /// Checks the heap's records against each other.
    pub fn is_sound(&self) -> bool {
        self.open_pools().all(|open| open.is_sound(self.key()))
    }

    /// The largest free piece that a walk would show or, for a heap with none, the longest run of
    /// shared pages that it could take.
    pub fn largest_free(&self) -> usize {
        let mut largest = 0;
        for open in self.open_pools() {
            for span in open.pool.spans.iter() {
                let mut run = 0;
                for slot in 0..span.slots() {
                    run = if span.block(slot).is_some() { 0 } else { run + span.slot_bytes() };
                    largest = largest.max(run);
                }
            }
        }
        if largest == 0 { pages::longest_run(self.is_executable()) } else { largest }
    }
}

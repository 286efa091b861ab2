//! Looking over a heap. State words alone say what is live, so no cache has to be emptied first.

use super::Heap;
use crate::arena::central::pool::Open;
use crate::arena::pages::runs;
use crate::arena::span::granule::GRANULE;
use crate::arena::span::map;
use crate::arena::span::record::Span;
use crate::arena::span::state::Block;
use core::iter;
use core::ops::Range;

/// One step of a walk: a block, or neighbouring free slots.
#[derive(Clone, Copy)]
pub enum Piece {
    Block(Block),
    Free { address: usize, bytes: usize },
}

impl Piece {
    fn cursor(self) -> Cursor {
        let (address, free_bytes) = match self {
            Self::Block(block) => (block.address, 0),
            Self::Free { address, bytes } => (address, bytes),
        };
        Cursor { address, free_bytes, is_trusted: true }
    }
}

/// Where a walk has got to.
#[derive(Clone, Copy)]
pub struct Cursor {
    /// The last piece's address, and its length if it was free.
    pub address: usize,
    pub free_bytes: usize,
    /// A walk is known to have given it, so it is good even if that piece has gone.
    pub is_trusted: bool,
}

impl Cursor {
    fn resume(self) -> usize {
        self.address.saturating_add(self.free_bytes.max(1))
    }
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
    pub fn include(&mut self, more: Range<usize>) {
        let start = if self.addresses.is_empty() { more.start } else { self.addresses.start };
        self.addresses = start.min(more.start)..self.addresses.end.max(more.end);
    }
}

/// The span's first piece from address `from` on. The caller holds the span's lock.
fn piece_from(span: &Span, from: usize) -> Option<Piece> {
    let (step, end) = match span.is_mixed() {
        true => (GRANULE, span.granules().len()),
        false => (span.slot_bytes().max(1), span.slots()),
    };
    let mut first = from.saturating_sub(span.start()).div_ceil(step);
    if let Some((_, after)) = span.mixed_block_around(first).filter(|at| at.0.address < from) {
        first = after;
    }
    let block = |index: usize| match span.granules().get(index) {
        Some(granule) => {
            granule.get().is_live().then(|| Some(span.mixed_block_around(index)?.0))?
        }
        None => span.block(index),
    };
    let free = || {
        let count = 1 + (first + 1..end).take_while(|&index| block(index).is_none()).count();
        Piece::Free { address: span.start() + first * step, bytes: count * step }
    };
    (first < end).then(|| block(first).map_or_else(free, Piece::Block))
}

fn pieces(span: &Span) -> impl Iterator<Item = Piece> {
    iter::successors(piece_from(span, 0), |last| piece_from(span, last.cursor().resume()))
}

impl Heap {
    /// The piece after `cursor`, or the first, in order of address.
    pub fn walk(&self, cursor: Option<Cursor>) -> Result<Option<Piece>, LostCursor> {
        let Some(cursor) = cursor else { return Ok(self.piece_from(0)) };
        let (at, resume) = (cursor.address, cursor.resume());
        let is_piece = || self.piece_from(at).is_some_and(|piece| piece.cursor().address == at);
        if !(cursor.is_trusted || is_piece()) {
            return Err(LostCursor);
        }
        // Most steps stay in one span, and need no search.
        let within = map::span(at).and_then(|span| {
            let open = Open::existing(&self.backing.pools, span.shard())?;
            (open.owns(span) && span.start() <= at).then(|| piece_from(span, resume))?
        });
        Ok(within.or_else(|| self.piece_from(resume)))
    }

    fn piece_from(&self, from: usize) -> Option<Piece> {
        let _guard = self.lock_mixed();
        let later = self.mixed.spans().filter(|span| from < span.range().end);
        let mixed = later.filter_map(|span| piece_from(span, from));
        let first = |open: Open<'_>| open.spans_from(from).find_map(|span| piece_from(span, from));
        let in_pools = self.backing.pools.each().filter_map(first);
        mixed.chain(in_pools).min_by_key(|piece| piece.cursor().address)
    }

    fn for_each_span(&self, visit: &mut dyn FnMut(&Span)) {
        let guard = self.lock_mixed();
        self.mixed.spans().for_each(&mut *visit);
        drop(guard);
        self.backing.pools.each().for_each(|open| open.spans().for_each(&mut *visit));
    }

    pub fn usage(&self) -> Usage {
        let mut usage = Usage::default();
        self.for_each_span(&mut |span| {
            let mixed = span.granules().iter().map(|at| at.get()).filter(|word| word.is_live());
            let slots =
                (0..span.slots().min(span.reached.get().into())).filter_map(|at| span.block(at));
            usage.block_bytes += mixed.map(|word| word.size()).sum::<usize>();
            usage.block_bytes += slots.map(|block| block.size).sum::<usize>();
            usage.held_bytes += span.bytes();
            usage.include(span.range());
        });
        usage
    }

    /// Checks the heap's records against each other.
    pub fn is_sound(&self) -> bool {
        let _guard = self.lock_mixed();
        self.mixed.is_sound() && self.backing.pools.each().all(|open| open.is_sound())
    }

    /// The largest free piece that a walk would show or, for a heap with none, the longest run of
    /// unowned pages that it could take.
    pub fn largest_free(&self) -> usize {
        let mut largest = 0;
        self.for_each_span(&mut |span| {
            largest = pieces(span).map(|piece| piece.cursor().free_bytes).fold(largest, usize::max);
        });
        if largest == 0 { runs::longest(self.is_executable()) } else { largest }
    }
}

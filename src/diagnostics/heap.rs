//! The branch between the arena and the ledgers.

use super::ledger::{Count, Ledger, Locked};
use super::modes::active;
use crate::arena::{self, Block, Cursor, Location, LostCursor, Piece, Request, Traits, Usage};
use crate::os::cell::Ref;

pub struct Heap {
    pub arena: arena::Heap,
    /// Made at the first tracked allocation.
    pub(super) ledger: Ref<Ledger>,
}

/// A block that is about to be resized.
pub struct Held {
    pub block: Block,
    /// None for a tracked block.
    live: Option<arena::Live>,
}

impl Heap {
    pub const fn dead() -> Self {
        Self { arena: arena::Heap::dead(), ledger: Ref::none() }
    }

    pub fn open(&self, key: usize, traits: Traits) {
        self.arena.open(key, Traits { diverted: traits.diverted || active(), ..traits });
    }

    pub fn divert(&self, diverted: bool) {
        self.arena.divert(diverted || active());
    }

    pub fn close(&self) {
        if active() {
            self.tracked_close();
        }
        self.arena.close();
    }

    #[inline]
    pub fn key(&self) -> usize {
        self.arena.key()
    }

    #[inline]
    pub fn alloc(&'static self, request: Request) -> Option<usize> {
        if active() { self.tracked_alloc(request) } else { self.arena.alloc(request) }
    }

    #[inline]
    pub fn block(&self, address: usize) -> Option<Block> {
        if active() {
            return self.record(&Locked::new(), address).map(|(_, record)| record.block());
        }
        self.arena.block(address)
    }

    /// Frees a live block, after showing it to `before`.
    #[inline]
    pub fn free(&'static self, address: usize, before: impl FnOnce(Block)) -> Option<()> {
        if active() {
            return self.tracked_free(address, before);
        }
        let claim = self.arena.live(address)?.claim()?;
        before(claim.block());
        self.arena.free(claim);
        Some(())
    }

    #[inline]
    pub fn hold(&self, address: usize) -> Option<Held> {
        if active() {
            return self.block(address).map(|block| Held { block, live: None });
        }
        self.arena.live(address).map(|live| Held { block: live.block(), live: Some(live) })
    }

    /// See `arena::Heap::resize`.
    #[inline]
    pub fn resize(
        &'static self,
        held: Held,
        size: usize,
        zero: bool,
        may_move: bool,
    ) -> Option<usize> {
        match held.live {
            Some(live) => self.arena.resize(live, size, zero, may_move),
            None => self.tracked_resize(held.block, size, zero, may_move),
        }
    }

    /// Counts a request that the layer above refused before it came here.
    pub fn note_failure(&self) {
        if active()
            && let Some(ledger) = self.ledger(&Locked::new())
        {
            ledger.counts[Count::Failures].add(1);
        }
    }

    pub fn set_tag(&self, address: usize, tag: u16) -> Option<()> {
        if active() {
            return self
                .record(&Locked::new(), address)
                .map(|(_, record)| record.set_tag(Some(tag)));
        }
        self.arena.live(address)?.set_tag(tag)
    }

    /// Checks one block or, given zero, the whole heap.
    pub fn validate(&self, address: usize) -> bool {
        let tracked = active().then(|| self.tracked_validate(address));
        match address {
            0 => tracked.unwrap_or(true) && self.arena.is_sound(),
            _ => tracked.unwrap_or_else(|| self.block(address).is_some()),
        }
    }

    /// A tracked heap shows no free space.
    pub fn walk(&self, cursor: Option<Cursor>) -> Result<Option<(Piece, usize)>, LostCursor> {
        if !active() {
            return self.arena.walk(cursor);
        }
        let locked = Locked::new();
        if cursor
            .is_some_and(|at| at.serial.is_none() && self.record(&locked, at.address).is_none())
        {
            return Err(LostCursor);
        }
        let after = cursor.map_or(0, |cursor| cursor.address);
        let next = self
            .ledger
            .get()
            .and_then(|ledger| ledger.above(after).find(|record| !record.is_freed.get()));
        Ok(next.map(|record| (Piece::Block(record.block()), 0)))
    }

    pub fn usage(&self) -> Usage {
        let mut usage = self.arena.usage();
        if let Some(ledger) = self.ledger.get() {
            let _locked = Locked::new();
            usage.block_bytes = ledger.counts[Count::LiveBytes].get();
            // Guarded blocks lie outside the arena.
            ledger.live_records().for_each(|record| usage.include(record.room()));
        }
        usage
    }

    /// Returns free memory to the system, and the size of the largest free block.
    pub fn compact(&self) -> usize {
        arena::trim();
        self.arena.largest_free()
    }
}

/// What lies at an address that is no block's start.
pub fn locate(address: usize) -> Location {
    let freed = active().then(|| Some(Locked::new().record_around(address)?.is_freed.get()));
    match freed.flatten() {
        Some(true) => Location::Unused,
        Some(false) => Location::InBlock,
        None => arena::locate(address),
    }
}

//! The branch between the arena and the ledgers.

use super::ledger::Count;
use super::lock::Locked;
use super::modes::{self, Modes};
use super::profile::{self, Samples};
use super::tracked::{self, Tracker};
use crate::arena::{
    self, Block, Change, Cursor, Location, LostCursor, Piece, Request, Traits, Usage,
};
use crate::os::cell::zeroed;

pub struct Heap {
    pub arena: arena::Heap,
    tracker: Tracker,
    samples: Samples,
}

impl Heap {
    pub const fn dead() -> Self {
        Self { arena: zeroed(), tracker: Tracker::new(), samples: Samples::new() }
    }

    /// `checked` turns `check` on for this heap, whatever the options say.
    pub fn open(&'static self, key: usize, traits: Traits, checked: bool) {
        let modes = Modes::new(checked);
        modes.note_seen();
        self.tracker.modes.set(modes);
        self.arena.open(key, Traits { diverted: traits.diverted || self.is_tracked(), ..traits });
    }

    #[inline(always)]
    pub fn is_tracked(&self) -> bool {
        !self.tracker.modes.get().is_empty()
    }

    pub fn divert(&self, diverted: bool) {
        self.arena.divert(diverted || self.is_tracked());
    }

    pub fn close(&self) {
        if profile::is_on() {
            self.samples.forget_all();
        }
        if self.is_tracked() {
            self.tracker.close();
        }
        self.arena.close();
    }

    #[inline]
    pub fn key(&self) -> usize {
        self.arena.key()
    }

    #[inline]
    pub fn alloc(&'static self, request: Request) -> Option<usize> {
        if profile::is_on() {
            return self.samples.alloc(request, !self.is_tracked(), &|it| self.alloc_uncounted(it));
        }
        self.alloc_uncounted(request)
    }

    #[inline]
    fn alloc_uncounted(&'static self, request: Request) -> Option<usize> {
        if self.is_tracked() {
            self.tracker.alloc(&self.arena, request)
        } else {
            self.arena.alloc(request)
        }
    }

    #[inline]
    pub fn block(&self, address: usize) -> Option<Block> {
        if self.is_tracked() {
            return self.tracker.record(&Locked::new(), address).map(|(_, record)| record.block());
        }
        self.arena.block(address)
    }

    /// Frees a live block, after showing it to `before`.
    #[inline]
    pub fn free(&'static self, address: usize, before: impl FnOnce(Block)) -> Option<()> {
        if profile::is_on() {
            self.samples.forget(address);
        }
        if self.is_tracked() {
            return self.tracker.free(address, before);
        }
        self.arena.free(address, before)
    }

    /// See `arena::Heap::resize`.
    #[inline]
    pub fn resize(&'static self, change: Change) -> Option<usize> {
        if !profile::is_on() {
            return self.resize_uncounted(change);
        }
        let mark = |address| match self.is_tracked() {
            true => Some(address),
            false => profile::mark(&self.arena, address, change.may_move),
        };
        self.samples.resize(change, &|| self.resize_uncounted(change), &mark)
    }

    #[inline]
    fn resize_uncounted(&'static self, change: Change) -> Option<usize> {
        let Change { old, size, zero, may_move } = change;
        if self.is_tracked() {
            return self.tracker.resize(&self.arena, old, size, zero, may_move);
        }
        self.arena.resize(change)
    }

    /// Counts a request that the layer above refused before it came here.
    pub fn note_failure(&self) {
        if self.is_tracked()
            && let Some(ledger) = self.tracker.open_ledger(&Locked::new(), self.key())
        {
            ledger.counts[Count::Failures].add(1);
        }
    }

    /// Called before the data of a locked moveable object is freed.
    pub fn note_locked_free(&self, data: usize, locks: u8) {
        if self.is_tracked() {
            self.tracker.note_locked_free(data, locks);
        }
    }

    pub fn set_tag(&self, address: usize, tag: u16) -> Option<()> {
        if self.is_tracked() {
            return self
                .tracker
                .record(&Locked::new(), address)
                .map(|(_, record)| record.set_tag(Some(tag)));
        }
        self.arena.set_tag(address, tag)
    }

    /// Checks one block or, given zero, the whole heap.
    pub fn validate(&self, address: usize) -> bool {
        let tracked = self.is_tracked().then(|| self.tracker.validate(address));
        match address {
            0 => tracked.unwrap_or(true) && self.arena.is_sound(),
            _ => tracked.unwrap_or_else(|| self.block(address).is_some()),
        }
    }

    /// A tracked heap shows no free space.
    pub fn walk(&self, cursor: Option<Cursor>) -> Result<Option<Piece>, LostCursor> {
        if !self.is_tracked() {
            return self.arena.walk(cursor);
        }
        let locked = Locked::new();
        if cursor
            .is_some_and(|at| !at.is_trusted && self.tracker.record(&locked, at.address).is_none())
        {
            return Err(LostCursor);
        }
        let after = cursor.map_or(0, |cursor| cursor.address);
        let next = self
            .tracker
            .ledger
            .get()
            .and_then(|ledger| ledger.above(after).find(|record| !record.is_freed.get()));
        Ok(next.map(|record| Piece::Block(record.block())))
    }

    pub fn usage(&self) -> Usage {
        let mut usage = self.arena.usage();
        if let Some(ledger) = self.tracker.ledger.get() {
            let _locked = Locked::new();
            usage.block_bytes = ledger.counts[Count::LiveBytes].get();
            // Guarded blocks lie outside the arena.
            ledger.live_records().for_each(|record| usage.include(record.room()));
        }
        usage
    }

    /// Returns free memory to the system, and the size of the largest free block.
    pub fn compact(&self) -> usize {
        self.arena.compact();
        arena::trim();
        self.arena.largest_free()
    }
}

/// Called when a free or a reallocation is refused; `heap` is what `key` names, if anything. Under
/// `check`, it does not return.
pub fn note_refusal(heap: Option<&Heap>, key: usize, address: usize) {
    let modes = heap.map_or_else(|| Modes::new(false), |heap| heap.tracker.modes.get());
    if !modes.is_empty() {
        tracked::note_refusal(modes, key, address);
    }
}

/// What lies at an address that is no block's start.
pub fn locate(address: usize) -> Location {
    let freed = modes::active().then(|| Some(Locked::new().record_around(address)?.is_freed.get()));
    match freed.flatten() {
        Some(true) => Location::Unused,
        Some(false) => Location::InBlock,
        None => arena::locate(address),
    }
}

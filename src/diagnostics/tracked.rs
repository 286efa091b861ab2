//! Allocating, resizing and freeing while a mode is on.

use super::ledger::{Count, Ledger, RECORDS};
use super::lock::Locked;
use super::modes::{Modes, ModesCell};
use super::notice;
use super::record::{FENCE, Record};
use super::report;
use super::stacks::Trace;
use super::verdict::{Subject, Verdict};
use crate::arena::{self, Block, Request};
use crate::collections::store;
use crate::os::cell::Ref;
use crate::os::options::{self, Switches};
use crate::os::{memory, tools};
use core::sync::atomic::{AtomicUsize, Ordering};

/// Above this, even a checked block grows in place, or growing by small steps would be quadratic.
const ALWAYS_MOVES_UP_TO: usize = 64 << 10;

/// Counts an allocation, and says whether it is the one that `fail=N` names.
fn must_fail(size: usize, here: &Trace) -> bool {
    static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);
    let number = options::failing_allocation();
    let fails = number != 0 && ALLOCATIONS.fetch_add(1, Ordering::Relaxed) + 1 == number;
    if fails {
        notice::planned_failure(size, here);
    }
    fails
}

/// Runs `work` under the lock. If it finds damage, reports that and aborts.
fn locked<T>(here: &Trace, work: impl FnOnce(&Locked) -> Verdict<Option<T>>) -> Option<T> {
    let verdict = work(&Locked::new());
    notice::or_abort(verdict, here)
}

/// What a heap has besides its arena, which the calls that need it are given.
pub struct Tracker {
    pub modes: ModesCell,
    /// Made at the first tracked allocation.
    pub ledger: Ref<Ledger>,
}

impl Tracker {
    pub const fn new() -> Self {
        Self { modes: ModesCell::none(), ledger: Ref::none() }
    }

    fn here(&self) -> Trace {
        Trace::here(self.modes.get())
    }

    pub fn open_ledger(&self, locked: &Locked, key: usize) -> Option<&'static Ledger> {
        self.ledger.set(self.ledger.get().or_else(|| locked.open_ledger(key)));
        self.ledger.get()
    }

    pub fn record(
        &self,
        _locked: &Locked,
        address: usize,
    ) -> Option<(&'static Ledger, &'static Record)> {
        let ledger = self.ledger.get()?;
        Some((ledger, ledger.live(address)?))
    }

    /// Makes a block with its record. If memory has run out, delayed blocks give theirs up first.
    fn add(
        &self,
        arena: &'static arena::Heap,
        locked: &Locked,
        request: Request,
        capacity: usize,
        here: &Trace,
    ) -> Verdict<Option<&'static Record>> {
        let attempt = |capacity: usize| {
            let (ledger, stack) = (self.open_ledger(locked, arena.key())?, here.keep(locked)?);
            let record = RECORDS.take()?;
            let Some(address) = record.make_room(arena, self.modes.get(), capacity, request) else {
                // SAFETY: taken just above.
                unsafe { store::give(record) };
                return None;
            };
            ledger.insert(address, record);
            record.allocated_by.set(Some(stack));
            record.set_tag(request.tag);
            record.open(request.size, request.zero);
            Some(record)
        };
        match attempt(capacity) {
            None => locked.release_while(|| true).map(|()| attempt(request.size)),
            record => Ok(record),
        }
    }

    #[cold]
    pub fn alloc(&self, arena: &'static arena::Heap, request: Request) -> Option<usize> {
        let here = self.here();
        let fails = must_fail(request.size, &here);
        locked(&here, |locked| {
            let record =
                if fails { None } else { self.add(arena, locked, request, request.size, &here)? };
            match (self.open_ledger(locked, arena.key()).map(|ledger| &ledger.counts), record) {
                (Some(counts), Some(_)) => {
                    counts[Count::Allocations].add(1);
                    counts[Count::LiveBlocks].add(1);
                    counts.note_size(0, request.size);
                }
                (Some(counts), None) => counts[Count::Failures].add(1),
                (None, _) => {}
            }
            Ok(record.map(Record::address))
        })
    }

    #[cold]
    pub fn free(&self, address: usize, before: impl FnOnce(Block)) -> Option<()> {
        let here = self.here();
        let subject = locked(&here, |locked| {
            let Some((ledger, record)) = self.record(locked, address) else { return Ok(None) };
            record.verify()?;
            before(record.block());
            ledger.counts[Count::Frees].add(1);
            ledger.counts[Count::LiveBlocks].sub(1);
            ledger.counts.note_size(record.size.get(), 0);
            let subject = record.subject();
            record.freed_by.set(here.keep(locked));
            locked.retire(record).map(|()| Some(subject))
        })?;
        let origin = subject.allocated_by.map(|stack| stack.trace().call);
        if let Some(origin) = origin.filter(|&origin| here.call.crosses_families(origin)) {
            self.warn(format_args!("{} was given {origin} memory", here.call), &here, subject);
        }
        Some(())
    }

    #[cold]
    pub fn resize(
        &self,
        arena: &'static arena::Heap,
        block: Block,
        size: usize,
        zero: bool,
        may_move: bool,
    ) -> Option<usize> {
        let here = self.here();
        let fails = size > block.size && must_fail(size, &here);
        locked(&here, |locked| {
            let Some((ledger, record)) = self.record(locked, block.address) else {
                return Ok(None);
            };
            record.verify()?;
            let old = record.size.get();
            let resized = if fails {
                None
            } else {
                self.resize_record(
                    arena,
                    locked,
                    record,
                    Request::new(size, zero),
                    may_move,
                    &here,
                )?
            };
            ledger.counts[if resized.is_some() { Count::Reallocations } else { Count::Failures }]
                .add(1);
            ledger.counts.note_size(old, resized.map_or(old, |_| size));
            Ok(resized)
        })
    }

    fn resize_record(
        &self,
        arena: &'static arena::Heap,
        locked: &Locked,
        record: &'static Record,
        Request { size, zero, .. }: Request,
        may_move: bool,
        here: &Trace,
    ) -> Verdict<Option<usize>> {
        let old = record.block();
        let in_place = || {
            record.resize(size, zero)?;
            record.allocated_by.set(here.keep(locked).or(record.allocated_by.get()));
            Some(old.address)
        };
        // Moving exposes the pointers that a program wrongly keeps to the old place.
        let exposes = options::has(Switches::GUARD)
            || (self.modes.has(Modes::FENCES) && size <= ALWAYS_MOVES_UP_TO);
        if !may_move {
            return Ok(in_place());
        }
        if let Some(address) = (!exposes && size >= old.size / 2).then(in_place).flatten() {
            return Ok(Some(address));
        }
        let capacity =
            if exposes || size < old.size { size } else { size.saturating_add(size / 4) };
        let request = Request { tag: old.tag, ..Request::new(size, zero) };
        let Some(new) = self.add(arena, locked, request, capacity, here)? else {
            return Ok(in_place());
        };
        let from = memory::pointer::<u8>(old.address);
        // SAFETY: two live blocks, each of at least that size.
        unsafe { from.copy_to_nonoverlapping(memory::pointer(new.address()), size.min(old.size)) };
        record.freed_by.set(new.allocated_by.get());
        locked.retire(record).map(|()| Some(new.address()))
    }

    #[cold]
    pub fn close(&self) {
        locked(&self.here(), |locked| {
            if let Some(ledger) = self.ledger.get() {
                ledger.verify()?;
                locked.close_ledger(ledger);
                self.ledger.set(None);
            }
            Ok(Some(()))
        });
    }

    /// Checks one block's patterns or, given zero, every block's. Damage is reported, not fatal.
    #[cold]
    pub fn validate(&self, address: usize) -> bool {
        let locked = Locked::new();
        let verdict = match address {
            0 => Some(self.ledger.get().map_or(Ok(()), Ledger::verify)),
            _ => self.record(&locked, address).map(|(_, record)| record.verify()),
        };
        drop(locked);
        verdict.is_some_and(|verdict| {
            verdict.map_err(|found| report::damage(found, &self.here())).is_ok()
        })
    }

    fn warn(&self, what: core::fmt::Arguments<'_>, here: &Trace, subject: Subject) {
        if self.modes.has(Modes::STRICT) {
            report::warning(what, here, subject);
        }
    }

    #[cold]
    pub fn note_locked_free(&self, data: usize, locks: u8) {
        let subject = self.record(&Locked::new(), data).map(|(_, record)| record.subject());
        if let Some(subject) = subject {
            let here = self.here();
            self.warn(
                format_args!("{} freed a handle that is still locked (count {locks})", here.call),
                &here,
                subject,
            );
        }
    }
}

/// `modes` are those of the heap that refused `address`.
#[cold]
pub fn note_refusal(modes: Modes, heap: usize, address: usize) {
    let near = Locked::new()
        .record_around(address)
        .map(|record| (record.subject(), record.is_freed.get()));
    if near.is_some_and(|(subject, freed)| freed && subject.block.address == address) {
        // Valgrind knows that the block is gone, and reports this in its own way.
        tools::note_free(address, 0, FENCE);
    }
    if modes.contains(Modes::STRICT) {
        report::refusal(heap, address, near, &Trace::here(modes));
    }
}

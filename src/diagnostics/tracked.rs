//! Allocating, resizing and freeing while a mode is on.

use super::heap::Heap;
use super::ledger::{Count, Ledger, Locked, RECORDS, Verdict};
use super::modes::{self, Modes};
use super::record::{FENCE, Record};
use super::report::{self, Subject};
use super::stacks::Trace;
use crate::arena::{Block, Request, store};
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
        report::print(
            format_args!("fail={number}: failing a {} of {size} bytes", here.call),
            here,
            None,
        );
    }
    fails
}

/// Runs `work` under the lock. If it finds damage, reports that and aborts.
fn locked<T>(here: &Trace, work: impl FnOnce(&Locked) -> Verdict<T>) -> T {
    let verdict = work(&Locked::new());
    report::or_abort(verdict, here)
}

impl Heap {
    pub(super) fn ledger(&self, locked: &Locked) -> Option<&'static Ledger> {
        self.ledger.set(self.ledger.get().or_else(|| locked.open_ledger(self.key())));
        self.ledger.get()
    }

    pub(super) fn record(
        &self,
        _locked: &Locked,
        address: usize,
    ) -> Option<(&'static Ledger, &'static Record)> {
        let ledger = self.ledger.get()?;
        Some((ledger, ledger.live(address)?))
    }

    /// Makes a block with its record. If memory has run out, delayed blocks give theirs up first.
    fn add(
        &'static self,
        locked: &Locked,
        request: Request,
        capacity: usize,
        here: &Trace,
    ) -> Verdict<Option<&'static Record>> {
        let attempt = |capacity: usize| {
            let (ledger, stack) = (self.ledger(locked)?, here.keep(locked)?);
            let record = RECORDS.take()?;
            let Some(address) = record.make_room(&self.arena, capacity, request) else {
                // SAFETY: taken just above.
                unsafe { store::give(record) };
                return None;
            };
            ledger.insert(address, record);
            record.heap.set(Some(self));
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
    pub(super) fn tracked_alloc(&'static self, request: Request) -> Option<usize> {
        let here = Trace::here();
        let fails = must_fail(request.size, &here);
        locked(&here, |locked| {
            let record = if fails { None } else { self.add(locked, request, request.size, &here)? };
            match (self.ledger(locked).map(|ledger| &ledger.counts), record) {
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
    pub(super) fn tracked_free(&self, address: usize, before: impl FnOnce(Block)) -> Option<()> {
        let here = Trace::here();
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
            warn(format_args!("{} was given {origin} memory", here.call), &here, subject);
        }
        Some(())
    }

    #[cold]
    pub(super) fn tracked_resize(
        &'static self,
        block: Block,
        size: usize,
        zero: bool,
        may_move: bool,
    ) -> Option<usize> {
        let here = Trace::here();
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
                self.resize_record(locked, record, size, zero, may_move, &here)?
            };
            ledger.counts[if resized.is_some() { Count::Reallocations } else { Count::Failures }]
                .add(1);
            ledger.counts.note_size(old, resized.map_or(old, |_| size));
            Ok(resized)
        })
    }

    fn resize_record(
        &'static self,
        locked: &Locked,
        record: &'static Record,
        size: usize,
        zero: bool,
        may_move: bool,
        here: &Trace,
    ) -> Verdict<Option<usize>> {
        let old = record.block();
        let in_place = || {
            record.resize(&self.arena, size, zero)?;
            record.allocated_by.set(here.keep(locked).or(record.allocated_by.get()));
            Some(old.address)
        };
        // Moving exposes the pointers that a program wrongly keeps to the old place.
        let exposes = options::has(Switches::GUARD)
            || (modes::has(Modes::FENCES) && size <= ALWAYS_MOVES_UP_TO);
        if !may_move {
            return Ok(in_place());
        }
        if let Some(address) = (!exposes && size >= old.size / 2).then(in_place).flatten() {
            return Ok(Some(address));
        }
        let capacity =
            if exposes || size < old.size { size } else { size.saturating_add(size / 4) };
        let request = Request { tag: old.tag, ..Request::new(size, zero) };
        let Some(new) = self.add(locked, request, capacity, here)? else { return Ok(in_place()) };
        let from = memory::pointer::<u8>(old.address);
        // SAFETY: two live blocks, each of at least that size.
        unsafe { from.copy_to_nonoverlapping(memory::pointer(new.address()), size.min(old.size)) };
        record.freed_by.set(new.allocated_by.get());
        locked.retire(record).map(|()| Some(new.address()))
    }

    #[cold]
    pub(super) fn tracked_close(&self) {
        locked(&Trace::here(), |locked| {
            if let Some(ledger) = self.ledger.get() {
                ledger.verify()?;
                locked.close_ledger(ledger);
                self.ledger.set(None);
            }
            Ok(())
        });
    }

    /// Checks one block's patterns or, given zero, every block's. Damage is reported, not fatal.
    #[cold]
    pub(super) fn tracked_validate(&self, address: usize) -> bool {
        let locked = Locked::new();
        let verdict = match address {
            0 => Some(self.ledger.get().map_or(Ok(()), Ledger::verify)),
            _ => self.record(&locked, address).map(|(_, record)| record.verify()),
        };
        drop(locked);
        verdict.is_some_and(|verdict| {
            verdict.map_err(|found| report::damage(found, &Trace::here())).is_ok()
        })
    }
}

fn warn(what: core::fmt::Arguments<'_>, here: &Trace, subject: Subject) {
    if modes::has(Modes::STRICT) {
        report::print(format_args!("warning: {what}: {subject}"), here, Some(subject));
    }
}

/// Called before the data of a locked moveable object is freed.
#[cold]
pub fn note_locked_free(heap: &Heap, data: usize, locks: u8) {
    let subject = heap.record(&Locked::new(), data).map(|(_, record)| record.subject());
    if let Some(subject) = subject {
        let here = Trace::here();
        warn(
            format_args!("{} freed a handle that is still locked (count {locks})", here.call),
            &here,
            subject,
        );
    }
}

/// Called when a free or a reallocation is refused. Under `check`, it does not return.
#[cold]
pub fn note_refusal(heap: usize, address: usize) {
    let near = Locked::new()
        .record_around(address)
        .map(|record| (record.subject(), record.is_freed.get()));
    if near.is_some_and(|(subject, freed)| freed && subject.block.address == address) {
        // Valgrind knows that the block is gone, and reports this in its own way.
        tools::note_free(address, 0, FENCE);
    }
    if modes::has(Modes::STRICT) {
        report::refusal(heap, address, near, &Trace::here());
    }
}

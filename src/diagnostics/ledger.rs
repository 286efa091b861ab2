//! Each heap's records and counts, and the queue of freed blocks that wait to be reused.

use super::lock::Locked;
use super::modes::Modes;
use super::record::Record;
use super::verdict::Verdict;
use crate::collections::list::{Links, List, linked};
use crate::collections::store::{self, Store};
use crate::collections::tree::Tree;
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::options::{self, Switches};

const MOST_DELAYED_BYTES: usize = 32 << 20;
const MOST_DELAYED_BLOCKS: usize = 8192;
/// Destroyed heaps beyond this many share one row of the statistics.
const MOST_CLOSED_LEDGERS: usize = 100;

pub static RECORDS: Store<Record> = Store::new();
static LEDGER_NODES: Store<Ledger> = Store::new();
/// In order of first allocation.
static LEDGERS: List<Ledger> = List::new();
static CLOSED: Relaxed<usize> = Relaxed::zero();
pub static OTHERS: Counts = Counts::new();
/// Oldest first.
static DELAYED: List<Record> = List::new();
static DELAYED_BYTES: Relaxed<usize> = Relaxed::zero();
static DELAYED_BLOCKS: Relaxed<usize> = Relaxed::zero();

#[derive(Clone, Copy)]
pub enum Count {
    Allocations,
    Reallocations,
    Frees,
    Failures,
    LiveBlocks,
    LiveBytes,
    PeakBytes,
}

pub struct Counts(pub [Relaxed<usize>; 7]);

impl Counts {
    const fn new() -> Self {
        Self([const { Relaxed::zero() }; 7])
    }

    pub fn note_size(&self, old: usize, new: usize) {
        self[Count::LiveBytes].set(self[Count::LiveBytes].get() - old + new);
        self[Count::PeakBytes].set(self[Count::PeakBytes].get().max(self[Count::LiveBytes].get()));
    }
}

impl core::ops::Index<Count> for Counts {
    type Output = Relaxed<usize>;

    fn index(&self, count: Count) -> &Relaxed<usize> {
        &self.0[count as usize]
    }
}

pub struct Ledger {
    links: Links<Ledger>,
    pub key: Relaxed<usize>,
    pub is_closed: Relaxed<bool>,
    pub counts: Counts,
    /// Live and delayed blocks.
    records: Tree<Record>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Ledger {}

linked!(Ledger, links);

impl Ledger {
    pub fn insert(&'static self, address: usize, record: &'static Record) {
        record.tree.set(Some(&self.records));
        self.records.insert(!address, record);
    }

    /// The live block that starts at `address`.
    pub fn live(&self, address: usize) -> Option<&'static Record> {
        self.records.get(!address).filter(|record| !record.is_freed.get())
    }

    /// The records above `address`, lowest first.
    pub fn above(&self, address: usize) -> impl Iterator<Item = &'static Record> {
        let next = |address: usize| self.records.around((!address).checked_sub(1)?).0;
        core::iter::successors(next(address), move |record| next(record.address()))
    }

    pub fn live_records(&self) -> impl Iterator<Item = &'static Record> {
        self.above(0).filter(|record| !record.is_freed.get())
    }

    pub fn verify(&self) -> Verdict {
        self.above(0).try_for_each(Record::verify)
    }
}

impl Locked {
    pub fn ledgers(&self) -> impl Iterator<Item = &'static Ledger> {
        LEDGERS.iter()
    }

    pub fn open_ledger(&self, key: usize) -> Option<&'static Ledger> {
        let ledger = LEDGER_NODES.take()?;
        ledger.key.set(key);
        ledger.is_closed.set(false);
        ledger.counts.0.iter().for_each(|count| count.set(0));
        LEDGERS.push_back(ledger);
        Some(ledger)
    }

    /// Ends every block of a heap that is being destroyed.
    pub fn close_ledger(&self, ledger: &'static Ledger) {
        while let Some(record) = ledger.above(0).next() {
            if record.is_freed.get() {
                undelay(record);
            } else {
                record.close();
            }
            forget(record);
        }
        ledger.is_closed.set(true);
        if options::has(Switches::STATS) && CLOSED.get() < MOST_CLOSED_LEDGERS {
            return CLOSED.add(1);
        }
        let peak = OTHERS[Count::PeakBytes].get().max(ledger.counts[Count::PeakBytes].get());
        OTHERS.0.iter().zip(&ledger.counts.0).for_each(|(sum, count)| sum.add(count.get()));
        OTHERS[Count::PeakBytes].set(peak);
        LEDGERS.remove(ledger);
        // SAFETY: it came from `LEDGER_NODES`, and has just left the list.
        unsafe { store::give(ledger) };
    }

    /// The record, in any heap, whose room holds `address`.
    pub fn record_around(&self, address: usize) -> Option<&'static Record> {
        let near = |ledger: &Ledger| <[_; 2]>::from(ledger.records.around(!address));
        let holds =
            |record: &&Record| record.room().contains(&address) || record.address() == address;
        self.ledgers().flat_map(near).flatten().find(holds)
    }

    /// Ends a block's life, and sends it to the back of the queue if it is to wait.
    pub fn retire(&self, record: &'static Record) -> Verdict {
        record.close();
        if !record.modes.has(Modes::DELAY) {
            forget(record);
            return Ok(());
        }
        DELAYED.push_back(record);
        DELAYED_BYTES.add(record.room().len());
        DELAYED_BLOCKS.add(1);
        // However large it is, a block waits at least until the next free.
        let full = || {
            DELAYED_BYTES.get() > MOST_DELAYED_BYTES || DELAYED_BLOCKS.get() > MOST_DELAYED_BLOCKS
        };
        self.release_while(|| full() && DELAYED_BLOCKS.get() > 1)
    }

    pub fn release_while(&self, wanted: impl Fn() -> bool) -> Verdict {
        while let Some(oldest) = DELAYED.first().filter(|_| wanted()) {
            oldest.verify()?;
            undelay(oldest);
            forget(oldest);
        }
        Ok(())
    }
}

fn undelay(record: &Record) {
    DELAYED.remove(record);
    DELAYED_BYTES.sub(record.room().len());
    DELAYED_BLOCKS.sub(1);
}

fn forget(record: &'static Record) {
    record.release_room();
    if let Some(tree) = record.tree.get() {
        tree.remove(record);
    }
    // SAFETY: it came from `RECORDS`, and has just left its tree.
    unsafe { store::give(record) };
}

//! Spans that many little heaps share.
//!
//! With spans of its own, a heap costs a page, a record and a bin for each class that it uses, and a
//! thread that works in dozens of such heaps outruns the processor's caches. So the further heaps
//! of a crowded thread take a *seat* in a commons, which is a heap that no caller can name. Their
//! smallest blocks live there, with the seat in each state word.
//!
//! Finding a tenant's blocks means searching the commons, so it is kept small: a tenant that grows
//! takes its new blocks from spans of its own again.

use super::class::PAGE;
use super::heap::{ATTACHMENTS, Heap, Traits};
use super::list::{Linked, Links, List};
use super::map;
use super::pages::CHUNK;
use super::shard::SHARDS;
use super::span::SHARED;
use super::state::Seat;
use super::store::{self, Store};
use super::thread::KEY_SHIFT;
use crate::os::cell::{Ref, Relaxed, Zeroed};
use core::ops::Range;

/// With this much in use a commons takes no new tenant.
const FULL: usize = 2 << 20;
/// With this much it takes no new block.
const MOST: usize = 8 << 20;

static COMMONS: Store<Commons> = Store::new();
/// Those with a free seat, by the shard of the thread that founded them. Under `ATTACHMENTS`.
static VACANT: [List<Commons>; SHARDS] = [const { List::new() }; SHARDS];
/// The numbers that are in keys. Low ones go first, so that a thread's buckets seldom collide.
static NUMBERS: [Relaxed<u64>; 256] = [const { Relaxed::zero() }; 256];

/// All but `heap` is under `ATTACHMENTS`.
pub struct Commons {
    pub heap: Heap,
    /// By seat number; there is no seat zero.
    tenants: [Ref<Heap>; Seat::END],
    population: Relaxed<u8>,
    shard: Relaxed<u8>,
    is_listed: Relaxed<bool>,
    links: Links<Commons>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Commons {}

impl Linked for Commons {
    fn links(&self) -> &Links<Self> {
        &self.links
    }
}

impl Commons {
    /// Finds `tenant` a seat. The caller holds `ATTACHMENTS`.
    pub fn admit(tenant: &'static Heap, shard: usize) -> Option<(&'static Self, Seat)> {
        loop {
            let commons = VACANT[shard].first().or_else(|| Self::found(shard))?;
            let free = (1..Seat::END).find(|&number| commons.tenants[number].get().is_none());
            if let Some(number) = free.filter(|_| commons.heap.taken_bytes() < FULL) {
                commons.tenants[number].set(Some(tenant));
                commons.population.add(1);
                return Some((commons, Seat::numbered(number)));
            }
            commons.set_listed(false);
        }
    }

    /// Frees a seat, with its blocks.
    pub fn dismiss(&'static self, seat: Seat) {
        let mut guard = ATTACHMENTS.lock();
        // The last tenant need not search: the whole commons goes.
        if self.population.get() > 1 {
            drop(guard);
            self.heap.open_pools().for_each(|open| open.evict(seat));
            guard = ATTACHMENTS.lock();
        }
        self.tenants[seat.number()].set(None);
        self.population.sub(1);
        let deserted = self.population.get() == 0;
        self.set_listed(!deserted);
        drop(guard);
        if deserted {
            self.dissolve();
        }
    }

    fn found(shard: usize) -> Option<&'static Self> {
        let (index, word) = NUMBERS.iter().enumerate().find(|(_, word)| word.get() != !0)?;
        let (commons, bit) = (COMMONS.take()?, word.get().trailing_ones() as usize);
        word.set(word.get() | 1 << bit);
        commons.heap.open((index * 64 + bit) << KEY_SHIFT | SHARED, Traits::PRIVATE);
        commons.shard.set(shard as u8);
        commons.set_listed(true);
        Some(commons)
    }

    fn set_listed(&'static self, listed: bool) {
        let list = &VACANT[usize::from(self.shard.get()) % SHARDS];
        match (self.is_listed.get(), listed) {
            (false, true) => list.push_back(self),
            (true, false) => list.remove(self),
            _ => (),
        }
        self.is_listed.set(listed);
    }

    fn dissolve(&'static self) {
        let number = self.heap.key() >> KEY_SHIFT;
        self.heap.release();
        // SAFETY: it came from `COMMONS`, and has no tenant and no place in a list.
        unsafe { store::give(self) };
        let (_guard, word) = (ATTACHMENTS.lock(), &NUMBERS[number / 64]);
        word.set(word.get() & !(1 << (number % 64)));
    }

    /// Sends every tenant to spans of its own if the commons has grown large.
    pub fn review(&self) {
        if self.heap.taken_bytes() >= MOST {
            let _guard = ATTACHMENTS.lock();
            self.tenants.iter().filter_map(Ref::get).for_each(Heap::stop_sharing);
        }
    }
}

/// Whether `range` touches a span that heaps share.
pub fn is_shared(range: Range<usize>) -> bool {
    let chunks = (range.start & !(CHUNK - 1)..range.end).step_by(CHUNK).filter_map(map::chunk);
    let mut pages = chunks.flat_map(|chunk| {
        let first = chunk.start().max(range.start & !(PAGE - 1));
        (first..range.end.min(chunk.start() + CHUNK)).step_by(PAGE)
    });
    pages.any(|page| {
        map::span(page)
            .is_some_and(|span| span.is_shared() && page.wrapping_sub(span.start()) < span.bytes())
    })
}

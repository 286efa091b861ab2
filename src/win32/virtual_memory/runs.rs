//! Our record of every reservation, as runs of like pages.
//!
//! A reservation's runs cover it exactly, and no two neighbours in one are alike.

use super::protection::Protection;
use crate::arena::store::{self, Store};
use crate::arena::tree::{Branches, Node, Tree};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::lock::{Guard, Lock};
use core::iter;
use core::ops::Range;

/// Held across the system calls too, so that the record and the kernel always agree.
pub static LOCK: Lock = Lock::new();
static NODES: Store<Run> = Store::new();
static TREE: Tree<Run> = Tree::new();
/// Taken before a change is made in the kernel, so that recording it cannot fail.
static SPARES: [Ref<Run>; 2] = [const { Ref::none() }; 2];

pub struct Run {
    branches: Branches<Run>,
    /// Within the reservation.
    next: Ref<Run>,
    end: Relaxed<usize>,
    protection: Relaxed<u32>,
    reservation: [Relaxed<usize>; 2],
    first_protection: Relaxed<u32>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Run {}

impl Node for Run {
    fn branches(&self) -> &Branches<Self> {
        &self.branches
    }
}

impl Run {
    pub fn pages(&self) -> Range<usize> {
        self.branches.key()..self.end.get()
    }

    pub fn reservation(&self) -> Range<usize> {
        self.reservation[0].get()..self.reservation[1].get()
    }

    /// What the reservation was made with.
    pub fn first_protection(&self) -> Protection {
        Protection::from_bits_retain(self.first_protection.get())
    }

    /// Empty if the pages are not committed.
    pub fn protection(&self) -> Protection {
        let basic = Protection::from_bits_retain(self.protection.get());
        if basic.is_empty() {
            basic
        } else {
            basic | (self.first_protection() & Protection::CACHING)
        }
    }

    /// This run and those after it that start below `end`.
    pub fn until(&'static self, end: usize) -> impl Iterator<Item = &'static Self> {
        iter::successors(Some(self), |run| run.next.get())
            .take_while(move |run| run.pages().start < end)
    }

    fn absorb_next(&self) {
        if let Some(next) = self.next.get() {
            self.end.set(next.end.get());
            self.next.set(next.next.get());
            discard(next);
        }
    }

    /// Ends this run at `address`, and returns a new one for the rest.
    fn split(&self, address: usize) -> &'static Self {
        let rest = insert(address..self.end.get(), self.reservation(), self.first_protection());
        rest.protection.set(self.protection.get());
        rest.next.set(self.next.get());
        self.next.set(Some(rest));
        self.end.set(address);
        rest
    }
}

fn insert(pages: Range<usize>, reservation: Range<usize>, first: Protection) -> &'static Run {
    let spare = SPARES.iter().find_map(|place| place.get().inspect(|_| place.set(None)));
    let run = spare.expect("`Runs::for_change` has set two aside");
    run.end.set(pages.end);
    run.reservation[0].set(reservation.start);
    run.reservation[1].set(reservation.end);
    run.first_protection.set(first.bits());
    run.next.set(None);
    TREE.insert(pages.start, run);
    run
}

fn discard(run: &'static Run) {
    TREE.remove(run);
    match SPARES.iter().find(|place| place.get().is_none()) {
        Some(place) => place.set(Some(run)),
        // SAFETY: it came from `NODES`, and has just left the tree.
        None => unsafe { store::give(run) },
    }
}

/// The record, locked.
pub struct Runs {
    _guard: Guard<'static>,
}

impl Runs {
    pub fn lock() -> Self {
        crate::win32::start();
        Self { _guard: LOCK.lock() }
    }

    /// Locks the record with enough in hand for one `add` or `set`.
    pub fn for_change() -> Option<Self> {
        let runs = Self::lock();
        for place in SPARES.iter().filter(|place| place.get().is_none()) {
            place.set(Some(NODES.take()?));
        }
        Some(runs)
    }

    /// The run that holds `address`, or the whole gap between reservations around it.
    pub fn at(&self, address: usize) -> Result<&'static Run, Range<usize>> {
        let (below, above) = TREE.around(address);
        below.filter(|run| address < run.end.get()).ok_or_else(|| {
            below.map_or(0, |run| run.end.get())..above.map_or(usize::MAX, |run| run.pages().start)
        })
    }

    pub fn add(&self, pages: Range<usize>, first: Protection, now: Protection) {
        insert(pages.clone(), pages, first).protection.set((now - Protection::CACHING).bits());
    }

    /// Forgets the reservation that starts with `first`.
    pub fn remove(&self, first: &'static Run) {
        while first.next.get().is_some() {
            first.absorb_next();
        }
        discard(first);
    }

    /// Records the protection of `pages`, which start in `first` and end in its reservation.
    pub fn set(&self, first: &'static Run, pages: Range<usize>, protection: Protection) {
        let bits = (protection - Protection::CACHING).bits();
        let (before, run) = match pages.start {
            start if start > first.pages().start => (Some(first), first.split(start)),
            start if start > first.reservation().start => (self.at(start - 1).ok(), first),
            _ => (None, first),
        };
        if let Some(last) = run.until(pages.end).last().filter(|last| last.end.get() > pages.end) {
            last.split(pages.end);
        }
        run.protection.set(bits);
        let alike = |other: &Run| other.protection.get() == bits;
        while run.end.get() < pages.end || run.next.get().is_some_and(alike) {
            run.absorb_next();
        }
        if let Some(before) = before.filter(|before| alike(before)) {
            before.absorb_next();
        }
    }
}

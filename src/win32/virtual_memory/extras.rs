//! What only some reservations have: a write watch, large pages, a node, offered pages.
//!
//! The records lie apart from the runs, so that the others pay nothing. The runs' lock guards them.

use super::marks::Marks;
use super::runs::Runs;
use super::{Protection, large, watch};
use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::{numa, written};
use crate::win32::error::{Error, Result};
use core::ops::Range;

static NODES: Store<Extras> = Store::new();
static RECORDS: Tree<Extras> = Tree::new();

pub struct Extras {
    branches: Branches<Extras>,
    end: Relaxed<usize>,
    /// One more than the preferred node, or zero.
    node: Relaxed<u32>,
    is_large: Relaxed<bool>,
    /// Has room if the reservation is watched. The kernel may know of more written pages.
    pub written: Marks,
    pub offered: Marks,
    /// The offered pages that held anything but zeros.
    pub filled: Marks,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Extras {}

node!(Extras, branches);

/// What a new reservation is asked to have.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub struct Wishes {
    pub watch: bool,
    pub large: bool,
    pub node: Option<u32>,
}

pub fn at(_: &Runs, address: usize) -> Option<&'static Extras> {
    RECORDS.around(address).0.filter(|extras| address < extras.end.get())
}

/// A reservation's record, made if need be.
pub fn of(runs: &Runs, reservation: Range<usize>) -> Option<&'static Extras> {
    at(runs, reservation.start).or_else(|| {
        let extras = NODES.take()?;
        extras.end.set(reservation.end);
        extras.node.set(0);
        extras.is_large.set(false);
        [&extras.written, &extras.offered, &extras.filled].into_iter().for_each(Marks::forget);
        RECORDS.insert(reservation.start, extras);
        Some(extras)
    })
}

/// Equips a reservation that has just been mapped. On failure nothing is recorded.
pub fn grant(runs: &Runs, reservation: Range<usize>, wishes: Wishes) -> Result<()> {
    if wishes == Wishes::default() {
        return Ok(());
    }
    let extras = of(runs, reservation.clone()).ok_or(Error::NotEnoughMemory)?;
    extras.is_large.set(wishes.large);
    if let Some(node) = wishes.node {
        extras.node.set(node.saturating_add(1));
        numa::prefer(reservation.clone(), node);
    }
    let watched = if wishes.watch { watch::start(extras, reservation.clone()) } else { Ok(()) };
    watched.inspect_err(|_| forget(runs, reservation.start))
}

/// For a reservation that ends.
pub fn forget(runs: &Runs, base: usize) {
    if let Some(extras) = at(runs, base) {
        [&extras.written, &extras.offered, &extras.filled].into_iter().for_each(Marks::release);
        RECORDS.remove(extras);
        // SAFETY: it came from `NODES`, and has just left its tree.
        unsafe { store::give(extras) };
    }
}

impl Extras {
    pub fn is_large(&self) -> bool {
        self.is_large.get()
    }

    /// Runs `change`, which gives `pages` that protection or decommits them.
    pub fn around_change(
        &self,
        pages: Range<usize>,
        protection: Protection,
        change: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        if self.is_large.get() {
            large::check_change(&pages, protection)?;
        }
        if protection.is_empty() {
            watch::save(self, pages.clone());
        }
        let result = change();
        // Fresh pages have none of the old ones' settings. A failed commit maps some too.
        if protection.is_empty() || result.is_err() {
            self.restore(pages.clone(), protection.is_empty() && result.is_ok());
        }
        result.inspect(|()| self.offered.clear(pages))
    }

    fn restore(&self, pages: Range<usize>, all_fresh: bool) {
        if let Some(node) = self.node.get().checked_sub(1) {
            numa::prefer(pages.clone(), node);
        }
        // The next scan makes up for an enrolment that is missing.
        if all_fresh && self.written.has_room() {
            written::enrol(pages);
        }
    }
}

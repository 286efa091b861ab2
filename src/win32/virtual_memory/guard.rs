//! PAGE_GUARD. To the kernel a guard page is inaccessible, and its first fault takes the flag off.
//!
//! In a reservation the runs hold the flag. Other memory has a record for each guard page, which
//! the runs' lock guards too. Such a page can be unmapped behind our back, so its record counts only
//! while the kernel has an inaccessible page there.

use super::runs::Runs;
use super::{Kind, Protection, Region, change, extras, foreign, sparse};
use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::memory::{self, Access};
use crate::os::signals::{Cause, Fault};
use crate::os::{huge, maps, probe};
use crate::win32::error::{Error, Result};
use crate::win32::exceptions::faults;
use core::ops::Range;

static USED: Relaxed<bool> = Relaxed::zero();
static NODES: Store<Page> = Store::new();
static PAGES: Tree<Page> = Tree::new();

struct Page {
    branches: Branches<Page>,
    /// Zero while the page is about to become a guard.
    protection: Relaxed<u32>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Page {}

node!(Page, branches);

impl Page {
    fn protection(&self) -> Protection {
        Protection::from_bits_retain(self.protection.get())
    }
}

pub enum Touch {
    Guard,
    /// Another thread has taken the guard off, or another process has committed the page.
    Retry,
    Violation,
}

/// Call before any page gets `protection`.
pub(super) fn prepare(_: &Runs, protection: Protection) {
    if protection.contains(Protection::GUARD) && !USED.get() {
        USED.set(true);
        faults::enable();
    }
}

fn forget(pages: Range<usize>, which: fn(&Page) -> bool) {
    let mut from = pages.start;
    while let Some(page) = PAGES.within(from..pages.end).find(|page| which(page)) {
        from = page.branches.key();
        PAGES.remove(page);
        // SAFETY: it came from `NODES`, and has just left the tree.
        unsafe { store::give(page) };
    }
}

fn record_all(pages: Range<usize>) -> Result<()> {
    if !probe::is_mapped(pages.clone())? {
        return Err(Error::InvalidAddress);
    }
    for address in pages.step_by(memory::page_size()).filter(|&at| PAGES.get(at).is_none()) {
        let page = NODES.take().ok_or(Error::NotEnoughMemory)?;
        page.protection.set(0);
        PAGES.insert(address, page);
    }
    Ok(())
}

/// VirtualProtect outside our reservations.
pub(super) fn protect_foreign(
    _: &Runs,
    pages: Range<usize>,
    new: Protection,
) -> Result<Protection> {
    let guards = new.contains(Protection::GUARD);
    let recorded = PAGES.get(pages.start).map(Page::protection);
    let room = if guards { record_all(pages.clone()) } else { Ok(()) };
    let old = room
        .and_then(|()| foreign::protect(pages.clone(), new.access()))
        .inspect_err(|_| forget(pages.clone(), |page| page.protection().is_empty()))?;
    match guards {
        true => PAGES.within(pages).for_each(|page| page.protection.set(new.bits())),
        false => forget(pages, |_| true),
    }
    Ok(recorded.filter(|_| old == Protection::NOACCESS).unwrap_or(old))
}

/// Corrects what the kernel says of memory outside our reservations.
pub(super) fn describe_foreign(mut region: Region) -> Region {
    if USED.get() && region.protection == Protection::NOACCESS && region.kind != Kind::Free {
        let _runs = Runs::lock();
        let Range { start, end } = region.pages;
        let recorded = |address| PAGES.get(address).map(Page::protection);
        let change = match recorded(start) {
            Some(protection) => {
                region.protection = protection;
                region.first_protection = protection.unguarded();
                (start..end)
                    .step_by(memory::page_size())
                    .find(|&at| recorded(at) != Some(protection))
            }
            None => PAGES.within(start..end).next().map(|page| page.branches.key()),
        };
        region.pages.end = change.unwrap_or(end);
    }
    region
}

/// None unless `address` is in a guard page, which now is an ordinary one.
fn disarm(runs: &Runs, address: usize) -> Option<()> {
    let is_large = extras::at(runs, address).is_some_and(|extras| extras.is_large());
    let size = if is_large { huge::page_size()? } else { memory::page_size() };
    let start = address & !(size - 1);
    let page = start..start.checked_add(size)?;
    if let Ok(run) = runs.at(start) {
        let protection = Some(run.protection()).filter(|it| it.contains(Protection::GUARD))?;
        runs.restock()?;
        return change(runs, run, page, protection.unguarded()).ok();
    }
    let protection = PAGES.get(start)?.protection();
    kernel_access(start).filter(Access::is_empty)?;
    protect_foreign(runs, page, protection.unguarded()).ok().map(drop)
}

fn kernel_access(address: usize) -> Option<Access> {
    let mapping = maps::at_or_after(address).ok()??;
    (mapping.start <= address).then_some(mapping.access)
}

/// Whether `touch` can find anything but a violation.
pub fn may_mend() -> bool {
    USED.get() || sparse::is_used()
}

/// Called from the signal handler. Until there is a guard page or a sparse view it takes no lock.
pub fn touch(fault: Fault) -> Touch {
    if !may_mend() || !matches!(fault.cause, Cause::Protection | Cause::StackOverflow) {
        return Touch::Violation;
    }
    let runs = Runs::lock();
    sparse::refresh_run(&runs, fault.address & !(memory::page_size() - 1));
    if disarm(&runs, fault.address).is_some() {
        return Touch::Guard;
    }
    let is_allowed = match fault.access {
        Access::READ => probe::is_readable(fault.address),
        Access::WRITE => probe::is_writable(fault.address),
        access => kernel_access(fault.address).is_some_and(|it| it.contains(access)),
    };
    if is_allowed { Touch::Retry } else { Touch::Violation }
}

/// For a check of `size` bytes that has failed: its first bad page loses its guard, as if touched.
pub fn trip(address: usize, size: usize, allowed: fn(usize) -> bool) {
    if USED.get() {
        let page = memory::page_size();
        let mut pages = (address / page * page..address.saturating_add(size)).step_by(page);
        pages.find(|&at| !allowed(at.max(address))).and_then(|bad| disarm(&Runs::lock(), bad));
    }
}

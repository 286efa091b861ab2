//! Placeholders: reservations that can be split, joined and replaced, and are never unmapped in
//! between. To the kernel they are all alike, so splitting and joining change only our record.

use super::extras::{self, Wishes};
use super::runs::{Role, Run, Runs};
use super::{GRANULARITY, Placement, Protection, pages_of, places};
use crate::os::{memory, tools};
use crate::win32::error::{Error, Result};
use core::ops::Range;

fn add(runs: &Runs, pages: Range<usize>) {
    if !pages.is_empty() {
        runs.add(pages, Protection::NOACCESS, Protection::empty(), Role::PLACEHOLDER);
    }
}

fn at(runs: &Runs, address: usize) -> Result<&'static Run> {
    runs.at(address).ok().filter(|run| run.role() == Role::PLACEHOLDER).ok_or(Error::InvalidAddress)
}

fn whole_pages(address: usize, size: usize) -> Result<Range<usize>> {
    pages_of(address, size).ok().filter(|pages| pages.len() == size).ok_or(Error::InvalidParameter)
}

/// The placeholder that is exactly these bytes.
pub(super) fn exactly(runs: &Runs, address: usize, size: usize) -> Result<&'static Run> {
    let run = at(runs, address)?;
    (run.pages() == pages_of(address, size)? && run.pages().start == address)
        .then_some(run)
        .ok_or(Error::InvalidParameter)
}

pub(super) fn reserve(runs: &Runs, place: Placement, size: usize) -> Result<usize> {
    let pages = place.map(size, GRANULARITY, Protection::empty())?;
    // A leak checker must be told of ranges whole, and this one may be split.
    tools::note_unmapped(pages.clone());
    add(runs, pages.clone());
    Ok(pages.start)
}

/// Makes a placeholder an ordinary allocation.
pub(super) fn replace(
    runs: &Runs,
    placeholder: &'static Run,
    [first, now]: [Protection; 2],
    wishes: Wishes,
) -> Result<usize> {
    let pages = placeholder.pages();
    let opened = memory::protect(pages.clone(), now.access()).map_err(Error::from);
    if let Err(error) = opened.and_then(|()| extras::grant(runs, pages.clone(), wishes)) {
        // SAFETY: a placeholder has no contents.
        if !unsafe { memory::vacate(pages.clone()) } {
            _ = memory::protect(pages, memory::Access::empty());
        }
        return Err(error);
    }
    runs.remove(placeholder);
    runs.add(pages.clone(), first, now, Role::REPLACEMENT);
    tools::note_mapped(pages.clone());
    Ok(pages.start)
}

/// Turns the allocation or view that starts with `first` back into the placeholder that it replaced.
pub(super) fn restore(runs: &Runs, first: &'static Run) -> Result<()> {
    let pages = first.reservation();
    if !first.role().contains(Role::REPLACEMENT) {
        return Err(Error::InvalidAddress);
    }
    places::forget();
    // SAFETY: the program gives up the contents.
    if !unsafe { memory::vacate(pages.clone()) } {
        return Err(Error::NotEnoughMemory);
    }
    runs.remove(first);
    extras::forget(runs, pages.start);
    add(runs, pages);
    Ok(())
}

/// MEM_PRESERVE_PLACEHOLDER: cuts a piece out of a placeholder, or gives an allocation back.
pub(super) fn preserve(address: usize, size: usize) -> Result<()> {
    let runs = Runs::for_change().ok_or(Error::NotEnoughMemory)?;
    let run = runs.at(address).or(Err(Error::InvalidAddress))?;
    let whole = run.reservation();
    if run.role() == Role::REPLACEMENT && address == whole.start && [0, whole.len()].contains(&size)
    {
        return restore(&runs, run).map(|()| tools::note_unmapped(whole));
    }
    if run.role().intersects(Role::VIEW | Role::REPLACEMENT) {
        return Err(Error::InvalidParameter);
    }
    let (run, piece) = (at(&runs, address)?, whole_pages(address, size)?);
    if piece == whole || piece.end > whole.end {
        return Err(Error::InvalidAddress);
    }
    runs.remove(run);
    for pages in [whole.start..piece.start, piece.clone(), piece.end..whole.end] {
        add(&runs, pages);
    }
    Ok(())
}

/// MEM_COALESCE_PLACEHOLDERS: the bytes are exactly two or more placeholders.
pub(super) fn coalesce(address: usize, size: usize) -> Result<()> {
    let pages = whole_pages(address, size)?;
    let runs = Runs::for_change().ok_or(Error::NotEnoughMemory)?;
    let first = at(&runs, address)?.pages();
    let mut reached = first.end;
    while reached < pages.end {
        reached = at(&runs, reached)?.pages().end;
    }
    if first.start != address || first.end == reached || reached != pages.end {
        return Err(Error::InvalidAddress);
    }
    while reached > pages.start {
        let last = at(&runs, reached - 1)?;
        reached = last.pages().start;
        runs.remove(last);
    }
    add(&runs, pages);
    Ok(())
}

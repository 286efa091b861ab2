//! Giving up the contents of pages that stay committed: for good, or unless memory stays plentiful.
//!
//! The kernel takes an offered page whole, and it then reads as zeros. So a page is intact if it
//! held only zeros, or still holds something else.

use super::extras::{self, Extras};
use super::runs::Runs;
use super::{Kind, Protection, change, first_run, pages_of, query, watch};
use crate::os::memory::{self, Access};
use crate::win32::error::{Error, Result};
use core::ops::Range;
use core::slice;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

fn whole_pages(address: usize, size: usize) -> Result<Range<usize>> {
    pages_of(address, size).ok().filter(|pages| pages.len() == size).ok_or(Error::InvalidParameter)
}

/// The kernel is about to be allowed to take these pages, and with them its note of any write.
pub(super) fn before_loss(runs: &Runs, pages: Range<usize>) {
    if let Some(extras) = extras::at(runs, pages.start) {
        watch::save(extras, pages);
    }
}

pub fn discard(address: usize, size: usize) -> Result<()> {
    let pages = pages_of(address, size)?;
    let page = memory::page_size();
    if !address.is_multiple_of(page) {
        return Err(Error::InvalidParameter);
    }
    let first = query(address)?;
    let mut reached = address;
    while reached < pages.end {
        let region = query(reached)?;
        if region.kind == Kind::Free || region.protection.is_empty() || region.base != first.base {
            return Err(Error::InvalidAddress);
        }
        if !region.protection.access().contains(Access::WRITE) {
            return Err(Error::AccessDenied);
        }
        reached = region.pages.end;
    }
    // The last page may hold bytes that the program still needs.
    let whole = address..address + size / page * page;
    let runs = Runs::lock();
    if extras::at(&runs, address).is_some_and(Extras::is_large) {
        // The pool might not have them again.
        return Ok(());
    }
    before_loss(&runs, whole.clone());
    // SAFETY: the program gives up the contents. Pages that the kernel will not take, such as
    // locked ones, keep theirs, which "undefined" allows.
    unsafe { memory::discard(whole.start, whole.len()) };
    Ok(())
}

/// # Safety
/// The page is accessible for as long as the result is used.
unsafe fn words_of<'a>(page: usize) -> &'a [AtomicUsize] {
    // SAFETY: the caller's promise.
    unsafe {
        slice::from_raw_parts(memory::pointer(page), memory::page_size() / size_of::<usize>())
    }
}

fn first_filled(words: &[AtomicUsize]) -> Option<&AtomicUsize> {
    words.iter().find(|word| word.load(Relaxed) != 0)
}

/// Writes to a page, which stops the kernel from taking it. False if it has been taken.
fn keep(words: &[AtomicUsize]) -> bool {
    // Not `fetch_or(0)`, which a compiler may turn into a load.
    first_filled(words).is_some_and(|word| word.swap(word.load(Relaxed), Relaxed) != 0)
}

pub fn offer(address: usize, size: usize) -> Result<()> {
    let (pages, page) = (whole_pages(address, size)?, memory::page_size());
    let runs = Runs::for_change().ok_or(Error::NotEnoughMemory)?;
    let first = super::committed(first_run(&runs, &pages)?, &pages)?;
    if first.until(pages.end).any(|run| run.protection().access() != Access::DATA) {
        return Err(Error::AccessDenied);
    }
    let extras = extras::of(&runs, first.reservation()).ok_or(Error::NotEnoughMemory)?;
    for marks in [&extras.offered, &extras.filled] {
        marks.make_room(first.reservation()).ok_or(Error::NotEnoughMemory)?;
    }
    extras.filled.clear(pages.clone());
    for start in pages.clone().step_by(page) {
        // SAFETY: it is committed and readable, and we hold the lock.
        if first_filled(unsafe { words_of(start) }).is_some() {
            extras.filled.set(start..start + page);
        }
    }
    change(&runs, first, pages.clone(), Protection::NOACCESS)?;
    extras.offered.set(pages.clone());
    watch::save(extras, pages.clone());
    // As on Windows, offering ends a lock.
    memory::pin(pages, false);
    // SAFETY: the program can do without the contents.
    unsafe { memory::discard_lazily(address, size) };
    Ok(())
}

/// Makes offered pages usable again. `Busy` says that they are, but that contents were lost.
pub fn reclaim(address: usize, size: usize) -> Result<()> {
    let pages = whole_pages(address, size)?;
    let runs = Runs::for_change().ok_or(Error::NotEnoughMemory)?;
    let first = first_run(&runs, &pages)?;
    let extras = extras::at(&runs, address)
        .filter(|extras| extras.offered.within(pages.clone()).count() == size / memory::page_size())
        .ok_or(Error::InvalidAddress)?;
    change(&runs, first, pages.clone(), Protection::READWRITE)?;
    // SAFETY: they have just become writable, and we hold the lock.
    let lost = extras.filled.within(pages).filter(|&page| !keep(unsafe { words_of(page) })).count();
    if lost == 0 { Ok(()) } else { Err(Error::Busy) }
}

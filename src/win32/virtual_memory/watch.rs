//! Write watch. The kernel forgets a write when its page goes, so what it knows is gathered into
//! the reservation's marks, and answers come from those.

use super::extras::{self, Extras};
use super::runs::Runs;
use super::{first_run, pages_of};
use crate::os::{memory, written};
use crate::win32::error::{Error, Result};
use core::ops::Range;

pub(super) fn start(extras: &Extras, reservation: Range<usize>) -> Result<()> {
    extras.written.make_room(reservation.clone()).ok_or(Error::NotEnoughMemory)?;
    written::enrol(reservation.clone()).ok_or(Error::NotSupported)?;
    // Now is when the program can still do without.
    gather(extras, reservation, 1, false)
}

fn gather(extras: &Extras, pages: Range<usize>, most: usize, rearm: bool) -> Result<()> {
    written::scan(pages, most, rearm, |run| extras.written.set(run)).ok_or(Error::NotSupported)
}

/// For pages that are about to lose their memory. If the kernel will not say, all count as written.
pub(super) fn save(extras: &Extras, pages: Range<usize>) {
    if extras.written.has_room() && gather(extras, pages.clone(), usize::MAX, false).is_err() {
        extras.written.set(pages);
    }
}

fn watched(runs: &Runs, address: usize, size: usize) -> Result<(&'static Extras, Range<usize>)> {
    let pages = pages_of(address, size)?;
    let extras = first_run(runs, &pages).ok().and_then(|_| extras::at(runs, pages.start));
    Ok((extras.filter(|extras| extras.written.has_room()).ok_or(Error::InvalidParameter)?, pages))
}

/// Gives `report` the index and address of the first `most` written pages, and returns their count.
/// On failure no page is reset.
pub fn list(
    address: usize,
    size: usize,
    most: usize,
    reset: bool,
    mut report: impl FnMut(usize, usize) -> Result<()>,
) -> Result<usize> {
    let runs = Runs::lock();
    let (extras, pages) = watched(&runs, address, size)?;
    gather(extras, pages.clone(), most, reset)?;
    let (mut count, mut end) = (0, pages.start);
    for page in extras.written.within(pages.clone()).take(most) {
        report(count, page)?;
        (count, end) = (count + 1, page + memory::page_size());
    }
    if reset {
        extras.written.clear(pages.start..end);
    }
    Ok(count)
}

pub fn reset(address: usize, size: usize) -> Result<()> {
    let runs = Runs::lock();
    let (extras, pages) = watched(&runs, address, size)?;
    gather(extras, pages.clone(), usize::MAX, true).map(|()| extras.written.clear(pages))
}

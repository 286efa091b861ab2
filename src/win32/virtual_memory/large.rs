//! MEM_LARGE_PAGES.

use super::{Placement, Protection};
use crate::os::memory::{self, Access, Refusal};
use crate::os::{huge, numa};
use crate::win32::error::{Error, Result};
use core::ops::Range;

/// Maps resident huge pages.
pub fn map(wanted: Placement, size: usize, access: Access) -> Result<Range<usize>> {
    let unit = huge::page_size().ok_or(Error::NotSupported)?;
    if !(wanted.address | size).is_multiple_of(unit) {
        return Err(Error::InvalidParameter);
    }
    let pages = place(wanted, size, unit.max(super::GRANULARITY))?;
    if let Some(node) = wanted.node {
        numa::prefer(pages.clone(), node);
    }
    let filled = huge::populate(pages.clone()).then_some(()).ok_or(Error::NoSystemResources);
    if let Err(error) = filled.and_then(|()| Ok(memory::protect(pages.clone(), access)?)) {
        // SAFETY: just mapped, and not handed out.
        unsafe { memory::unmap_for_program(pages.start, size) };
        return Err(error);
    }
    Ok(pages)
}

/// An ordinary mapping finds the place, by the rules for all others. It is not mapped over, since
/// a failure might then leave a hole or might not.
fn place(wanted: Placement, size: usize, align: usize) -> Result<Range<usize>> {
    const ATTEMPTS: usize = 16;
    for _ in 0..ATTEMPTS {
        let start = wanted.map(size, align, Protection::empty())?.start;
        // SAFETY: just mapped, and not handed out.
        unsafe { memory::unmap_for_program(start, size) };
        match huge::map_at(start..start + size) {
            Ok(()) => return Ok(start..start + size),
            // Another thread got in between.
            Err(Refusal::Taken) => {}
            Err(Refusal::Forbidden) => return Err(Error::PrivilegeNotHeld),
            Err(Refusal::NoMemory) => break,
        }
    }
    Err(Error::NoSystemResources)
}

/// Large pages stay committed, and each has one protection.
pub fn check_change(pages: &Range<usize>, protection: Protection) -> Result<()> {
    let whole =
        huge::page_size().is_some_and(|unit| (pages.start | pages.end).is_multiple_of(unit));
    (whole && !protection.is_empty()).then_some(()).ok_or(Error::InvalidParameter)
}

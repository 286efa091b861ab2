//! Views of file mappings. Each is a reservation whose pages come from a file.
//!
//! A view that cannot write is a private mapping. Linux keeps that in step with the file until a
//! page is written, and so it can be made copy-on-write later, with no descriptor.

use super::extras::{self, Wishes};
use super::runs::{Role, Run, Runs};
use super::{
    GRANULARITY, Operation, Placement, Protection, apply, pages_of, placeholders, places, sparse,
};
use crate::diagnostics::{self, Resource};
use crate::os::memory::{self, Access};
use crate::os::view::{self, Source};
use crate::os::{huge, tools};
use crate::win32::error::{Error, Result};
use crate::win32::objects::section::Section;
use crate::win32::objects::{self, Object, Rights};
use core::ops::Range;

pub struct Request {
    pub offset: u64,
    /// Zero reaches to the end.
    pub size: usize,
    pub operation: u32,
    pub protection: u32,
    pub place: Placement,
}

/// The view's length in whole pages, and what its address is a multiple of.
fn measure(section: &Section, request: &Request, replaces: bool) -> Result<(usize, usize)> {
    let page = if section.is_large() {
        huge::page_size().ok_or(Error::NotSupported)?
    } else {
        memory::page_size()
    };
    let unit = if replaces { page } else { page.max(GRANULARITY) };
    if !request.offset.is_multiple_of(unit as u64) || !request.place.address.is_multiple_of(unit) {
        return Err(Error::MappedAlignment);
    }
    let rest = section.shape.size.saturating_sub(request.offset);
    let bytes = match request.size {
        0 if rest == 0 => return Err(Error::InvalidParameter),
        0 => usize::try_from(rest).ok(),
        size if size as u64 > rest => return Err(Error::AccessDenied),
        size => Some(size),
    };
    let bytes = bytes
        .filter(|&bytes| bytes <= memory::ADDRESS_END)
        .and_then(|it| it.checked_next_multiple_of(page));
    Ok((bytes.ok_or(Error::NotEnoughMemory)?, unit))
}

fn map_anew(source: &Source<'_>, place: Placement, bytes: usize, unit: usize) -> Result<usize> {
    if let Some(start) = place.is_anywhere().then(|| source.map_by_guess(bytes, unit)).flatten() {
        return Ok(start);
    }
    let pages = place.map(bytes, unit, Protection::empty())?;
    // A leak checker must not read a view: its file may have shrunk.
    tools::note_unmapped(pages.clone());
    // SAFETY: just mapped, and not handed out.
    unsafe { source.map_over(pages.clone()).inspect_err(|_| memory::unmap(pages.start, bytes)) }?;
    if place.is_anywhere() {
        view::note_placed(pages.start);
    }
    Ok(pages.start)
}

fn map_over_placeholder(
    runs: &Runs,
    source: &Source<'_>,
    address: usize,
    bytes: usize,
) -> Result<usize> {
    let placeholder = placeholders::exactly(runs, address, bytes)?;
    let pages = placeholder.pages();
    // SAFETY: a placeholder has no contents. A failure may have left a hole.
    unsafe { source.map_over(pages.clone()).inspect_err(|_| _ = memory::vacate(pages)) }?;
    runs.remove(placeholder);
    Ok(address)
}

pub fn map(handle: usize, request: &Request) -> Result<usize> {
    use Operation as Op;
    let (protection, place) =
        (Protection::parse_for_view(request.protection)?, request.place.checked()?);
    let operation = Op::from_bits_retain(request.operation) - Op::TOP_DOWN;
    let (object, rights) = objects::find(handle)?;
    let Object::Section(section) = &*object else { return Err(Error::InvalidHandle) };
    if operation.contains(Op::RESERVE) {
        return Err(Error::NotSupported);
    }
    let (replaces, large) = (operation.contains(Op::REPLACE_PLACEHOLDER), section.is_large());
    let allowed = Op::REPLACE_PLACEHOLDER | if large { Op::LARGE_PAGES } else { Op::empty() };
    if !allowed.contains(operation) {
        return Err(Error::InvalidParameter);
    }
    let needed = Rights::to_map(protection);
    (rights & section.rights()).require(needed)?;
    let (bytes, unit) = measure(section, request, replaces)?;

    let mut role = Role::VIEW;
    role.set(Role::REPLACEMENT, replaces);
    role.set(Role::PLACED_BY_US, place.is_anywhere());
    role.set(Role::WRITES, needed.contains(Rights::MAP_WRITE));
    role.set(Role::COPIES, protection.copies());
    role.set(Role::EXECUTES, needed.contains(Rights::MAP_EXECUTE));
    // A private mapping of huge pages would reserve a second set of them.
    role.set(Role::SHARED, role.contains(Role::WRITES) || (large && !protection.copies()));
    let (first, ledger) = (protection | section.caching(), section.ledger(request.offset));
    let now = if ledger.is_some() { Protection::empty() } else { first };

    let runs = Runs::for_change().ok_or(Error::NotEnoughMemory)?;
    super::guard::prepare(&runs, protection);
    let (file, offset) = (section.file.get()?, section.origin + request.offset);
    let source = Source { file, offset, access: now.access(), shared: role.contains(Role::SHARED) };
    let start = match replaces {
        true => map_over_placeholder(&runs, &source, place.address, bytes)?,
        false => map_anew(&source, place, bytes, unit)?,
    };
    let pages = start..start + bytes;
    runs.add(pages.clone(), first, now, role);
    let wishes = Wishes { watch: false, large, node: place.node.or(section.shape.node) };
    let equipped = extras::grant(&runs, pages.clone(), wishes).and_then(|()| {
        ledger.map_or(Ok(()), |ledger| sparse::adopt(&runs, pages.clone(), &ledger))
    });
    if let Err(error) = equipped {
        _ = remove(&runs, start, replaces);
        return Err(error);
    }
    drop(runs);
    diagnostics::note_opened(Resource::View(pages));
    Ok(start)
}

fn holder(runs: &Runs, address: usize) -> Result<&'static Run> {
    runs.at(address).ok().filter(|run| run.role().contains(Role::VIEW)).ok_or(Error::InvalidAddress)
}

fn remove(runs: &Runs, address: usize, preserve: bool) -> Result<()> {
    let pages = holder(runs, address)?.reservation();
    let first = holder(runs, pages.start)?;
    if preserve {
        runs.restock().ok_or(Error::NotEnoughMemory)?;
        placeholders::restore(runs, first)?;
    } else {
        if first.role().contains(Role::PLACED_BY_US) {
            view::note_freed(pages.clone());
        }
        runs.remove(first);
        extras::forget(runs, pages.start);
        places::forget();
        // SAFETY: the program gives up a view that we made.
        unsafe { memory::unmap(pages.start, pages.len()) };
    }
    sparse::forget(runs, pages.start);
    diagnostics::note_closed(pages.start);
    Ok(())
}

/// Unmaps the view that holds `address`, and with `preserve` puts its placeholder back.
pub fn unmap(address: usize, preserve: bool) -> Result<()> {
    remove(&Runs::lock(), address, preserve)
}

/// Size zero reaches to the end of the view.
pub fn flush(address: usize, size: usize) -> Result<()> {
    let end = holder(&Runs::lock(), address)?.reservation().end;
    let pages = pages_of(address, if size == 0 { end - address } else { size })?;
    if pages.end > end {
        return Err(Error::InvalidParameter);
    }
    Ok(view::flush(pages)?)
}

/// Protects or commits pages of a view, within what it was mapped for.
pub(super) fn change(
    runs: &Runs,
    first: &'static Run,
    pages: Range<usize>,
    wanted: Protection,
) -> Result<()> {
    let (role, access) = (first.role(), wanted.unguarded().access());
    let writes = access.contains(Access::WRITE);
    let protection = if writes && role.contains(Role::COPIES) { wanted.copying() } else { wanted };
    if wanted.is_empty()
        || (access.contains(Access::EXECUTE) && !role.contains(Role::EXECUTES))
        || (writes && !protection.copies() && !role.contains(Role::WRITES))
    {
        return Err(Error::InvalidParameter);
    }
    if protection.copies() && role.contains(Role::SHARED) {
        return Err(Error::NotSupported);
    }
    match first.until(pages.end).any(|run| run.protection().is_empty()) {
        true => sparse::commit(runs, first, pages, protection),
        false => apply(runs, first, pages, protection),
    }
}

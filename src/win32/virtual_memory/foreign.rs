//! Memory outside our reservations: code, data, stacks, heap blocks. The kernel is the record.

use super::protection::Protection;
use super::{Kind, Region};
use crate::os::maps::{self, Mapping, Maps};
use crate::os::memory::{self, Access};
use crate::win32::error::{Error, Result};
use core::ops::Range;

#[inline(never)]
fn at_or_after(address: usize) -> Result<Option<Mapping>> {
    Ok(Maps::open().ok_or(Error::NotSupported)?.at_or_after(address))
}

/// `gap` is the stretch around `page` that has no reservation; the kernel may have merged a
/// mapping with one.
pub fn query(page: usize, gap: Range<usize>) -> Result<Region> {
    let limit = gap.end.min(memory::ADDRESS_END);
    let next = at_or_after(page)?;
    let Some(mapping) = next.filter(|mapping| mapping.start <= page) else {
        return Ok(Region {
            pages: page..next.map_or(limit, |mapping| mapping.start.min(limit)),
            base: 0,
            first_protection: Protection::empty(),
            protection: Protection::NOACCESS,
            kind: Kind::Free,
        });
    };
    let (base, kind) = match maps::module(page) {
        Some(module) => (module.base, Kind::Image),
        None if mapping.is_file => (mapping.start, Kind::Mapped),
        None => (mapping.start.max(gap.start), Kind::Private),
    };
    let protection = Protection::of(mapping.access);
    let pages = page..mapping.end.min(limit);
    Ok(Region { pages, base, first_protection: protection, protection, kind })
}

/// Protects one mapping after another, and on a failure undoes them in reverse. Returns what the
/// first page had.
pub fn protect(pages: Range<usize>, access: Access) -> Result<Protection> {
    let mapping = at_or_after(pages.start)?.filter(|mapping| mapping.start <= pages.start);
    let mapping = mapping.ok_or(Error::InvalidAddress)?;
    let own = pages.start..pages.end.min(mapping.end);
    // A hole is found before anything has changed.
    let rest = own.end..pages.end;
    if !rest.is_empty() && !memory::is_mapped(rest.clone()) {
        return Err(Error::InvalidAddress);
    }
    memory::protect(own.clone(), access)?;
    if !rest.is_empty() {
        protect(rest, access).inspect_err(|_| _ = memory::protect(own, mapping.access))?;
    }
    Ok(Protection::of(mapping.access))
}

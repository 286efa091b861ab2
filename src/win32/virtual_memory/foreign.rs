//! Memory outside our reservations: code, data, stacks, heap blocks. The kernel is the record.

use super::protection::Protection;
use super::{Kind, Region};
use crate::arena;
use crate::os::machine;
use crate::os::maps::{self, Mapping, Maps};
use crate::os::memory::{self, Access};
use crate::os::scratch::Scratch;
use crate::win32::error::{Error, Result};
use core::ops::Range;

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

/// Protects pages of any number of mappings, all or none. Returns what the first page had.
pub fn protect(pages: Range<usize>, access: Access) -> Result<Protection> {
    if !memory::is_mapped(pages.clone()) {
        return Err(Error::InvalidAddress);
    }
    if !access.contains(Access::DATA) && arena::is_shared(pages.clone()) {
        // Other heaps' blocks are on these pages.
        return Err(Error::NotSupported);
    }
    let first = at_or_after(pages.start)?.ok_or(Error::InvalidAddress)?;
    arena::note_page_state(pages.clone());
    if pages.end <= first.end {
        memory::protect(pages, access)?;
    } else {
        protect_several(pages, access)?;
    }
    Ok(Protection::of(first.access))
}

/// The kernel stops at a mapping that it cannot change, so what each had is noted first.
fn protect_several(pages: Range<usize>, access: Access) -> Result<()> {
    let most = (pages.len() / memory::page_size()).min(machine::mapping_limit());
    let mut before = Scratch::<(usize, i32)>::new(most).ok_or(Error::NotEnoughMemory)?;
    let mut address = pages.start;
    while address < pages.end {
        let mapping = at_or_after(address)?.ok_or(Error::InvalidAddress)?;
        address = mapping.end.min(pages.end);
        before.push((address, mapping.access.bits())).ok_or(Error::NotEnoughMemory)?;
    }
    let undo = |_: &_| {
        let mut start = pages.start;
        for &(end, bits) in before.items().iter() {
            _ = memory::protect(start..end, Access::from_bits_retain(bits));
            start = end;
        }
    };
    Ok(memory::protect(pages.clone(), access).inspect_err(undo)?)
}

//! Memory outside our reservations: code, data, stacks, heap blocks.

use super::protection::Protection;
use super::{Kind, Region, places};
use crate::arena::{self, Alteration};
use crate::os::maps::at_or_after;
use crate::os::memory::{self, Access};
use crate::os::scratch::Scratch;
use crate::os::stack::MainStack;
use crate::os::{loader, machine, probe, thread_stack};
use crate::win32::error::{Error, Result};
use core::ops::Range;

/// `gap` is the stretch around `page` that has no reservation; the kernel may have merged a
/// mapping with one.
pub fn query(page: usize, gap: Range<usize>) -> Result<Region> {
    // A heap block that serves as this thread's stack is described as a stack.
    match arena::region(page).filter(|(whole, _)| !whole.contains(&thread_stack::descriptor())) {
        Some((whole, access)) => {
            let (pages, protection) = (page..whole.end, Protection::of(access));
            let (base, kind) = (whole.start, Kind::Private);
            Ok(Region { pages, base, first_protection: protection, protection, kind })
        }
        None => ask_kernel(page, gap),
    }
}

fn ask_kernel(page: usize, gap: Range<usize>) -> Result<Region> {
    let mut bounds = gap.start..gap.end.min(memory::ADDRESS_END);
    let next = at_or_after(page)?;
    let holder = next.filter(|mapping| mapping.start <= page);
    let main = MainStack::near(page..next.map_or(bounds.end, |next| next.start.max(page + 1)))?;
    if let Some(region) = main.as_ref().and_then(|main| room_to_grow(main, page)) {
        return Ok(region);
    }

    // A stack is one allocation, however the kernel has split it or merged it with its neighbours.
    let mut stack_base = None;
    let main = main.map(|main| (main.gap..main.top, main.base));
    let own = thread_stack::own().map(|pages| (pages.clone(), pages.start));
    for (pages, base) in main.into_iter().chain(own) {
        if page >= pages.end {
            bounds.start = bounds.start.max(pages.end);
        } else if page < pages.start {
            bounds.end = bounds.end.min(pages.start);
        } else {
            bounds.end = bounds.end.min(pages.end);
            stack_base = Some(base);
        }
    }

    let Some(mapping) = holder else {
        return Ok(Region {
            pages: page..next.map_or(bounds.end, |mapping| mapping.start.min(bounds.end)),
            base: 0,
            first_protection: Protection::empty(),
            protection: Protection::NOACCESS,
            kind: Kind::Free,
        });
    };
    let (pages, protection) = (page..mapping.end.min(bounds.end), Protection::of(mapping.access));
    if let Some(base) = stack_base {
        return Ok(stack_region(pages, base, protection));
    }
    let (base, kind) = match loader::module(page) {
        Some(module) => (module.base, Kind::Image),
        None if mapping.is_file => (mapping.start, Kind::Mapped),
        None => (mapping.start.max(bounds.start), Kind::Private),
    };
    Ok(Region { pages, base, first_protection: protection, protection, kind })
}

fn stack_region(pages: Range<usize>, base: usize, protection: Protection) -> Region {
    Region { pages, base, first_protection: Protection::READWRITE, protection, kind: Kind::Private }
}

/// The kernel maps neither the room nor the gap below it, but neither is free.
fn room_to_grow(main: &MainStack, page: usize) -> Option<Region> {
    let parts = [main.gap..main.base, main.base..main.mapped];
    let part = parts.into_iter().find(|part| part.contains(&page))?;
    Some(stack_region(page..part.end, part.start, Protection::empty()))
}

/// Protects pages of any number of mappings, all or none. Returns what the first page had.
pub fn protect(pages: Range<usize>, access: Access) -> Result<Protection> {
    if !probe::is_mapped(pages.clone())? {
        return Err(Error::InvalidAddress);
    }
    let first = at_or_after(pages.start)?.ok_or(Error::InvalidAddress)?;
    arena::note_alteration(pages.clone(), Alteration::Protected);
    places::forget();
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

//! What lies at an arbitrary address. For judging pointers that are no block's start.

use crate::arena::pages::{MEDIUM_MAX, PAGE, large, runs};
use crate::arena::span::granule::GRANULE;
use crate::arena::span::map;
use crate::arena::span::record::Span;
use crate::os::probe;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Location {
    /// Somewhere in the slot of a live block, of any heap.
    InBlock,
    /// In memory that holds blocks, or did until it went back to the system.
    Unused,
    Foreign,
}

fn has_block_around(span: &Span, address: usize) -> bool {
    let offset = address.wrapping_sub(span.start());
    if span.is_mixed() {
        return span.mixed_block_around(offset / GRANULE).is_some();
    }
    let slot = offset.checked_div(span.slot_bytes());
    slot.is_some_and(|slot| slot < span.slots() && span.block(slot).is_some())
}

pub fn locate(address: usize) -> Location {
    let in_chunk = {
        let _guard = runs::LOCK.lock();
        runs::around(address).is_some()
    };
    let is_live = if in_chunk {
        // A medium span is entered in the map only at its first page.
        let pages = (0..MEDIUM_MAX / PAGE).filter_map(|back| address.checked_sub(back * PAGE));
        Some(pages.filter_map(map::span).any(|span| has_block_around(span, address)))
    } else {
        let _guard = large::LOCK.lock();
        large::around(address).map(|mapping| !mapping.is_kept.get())
    };
    match is_live {
        Some(true) => Location::InBlock,
        None if map::span(address).is_none() || probe::is_readable(address) => Location::Foreign,
        _ => Location::Unused,
    }
}

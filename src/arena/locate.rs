//! What lies at an arbitrary address. For judging pointers that are no block's start.

use super::class::{MEDIUM_MAX, PAGE};
use super::{large, map};
use crate::os::probe;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Location {
    /// Somewhere in the slot of a live block, of any heap.
    InBlock,
    /// In memory that holds blocks, or did until it went back to the system.
    Unused,
    Foreign,
}

pub fn locate(address: usize) -> Location {
    if map::chunk(address).is_some() {
        // A medium span is entered in the map only at its first page.
        let pages = (0..MEDIUM_MAX / PAGE).filter_map(|back| address.checked_sub(back * PAGE));
        let live = pages.filter_map(map::span).any(|span| {
            let slot = address.wrapping_sub(span.start()).checked_div(span.slot_bytes());
            slot.is_some_and(|slot| slot < span.slots() && span.block(slot, None).is_some())
        });
        return if live { Location::InBlock } else { Location::Unused };
    }
    large::locate(address).unwrap_or_else(|| {
        let returned = map::span(address).is_some() && !probe::is_readable(address);
        if returned { Location::Unused } else { Location::Foreign }
    })
}

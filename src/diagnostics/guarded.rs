//! Mappings that end in an inaccessible page, for `guard`. All under the layer's lock.

use crate::os::cell::Relaxed;
use crate::os::memory::{self, Access};
use crate::os::{machine, output};
use core::ops::Range;

/// Mappings held back for the arena, in case the program itself has taken most of the limit.
const SPARE_MAPPINGS: usize = 256;

static COUNT: Relaxed<usize> = Relaxed::zero();
/// Zero until the first call.
static MOST: Relaxed<usize> = Relaxed::zero();
static SPARES: Relaxed<usize> = Relaxed::zero();
static WARNED: Relaxed<bool> = Relaxed::zero();

fn start(page: usize) {
    // Two mappings each, and a quarter of the limit left to the program.
    MOST.set(machine::mapping_limit() / 8 * 3 + 1);
    if let Some(start) = memory::map(SPARE_MAPPINGS * page, 1, Access::empty()) {
        SPARES.set(start);
        for address in (start..).step_by(2 * page).take(SPARE_MAPPINGS / 2) {
            _ = memory::protect(address..address + page, Access::READ);
        }
    }
}

fn try_map(bytes: usize, align: usize, access: Access) -> Option<usize> {
    let page = memory::page_size();
    let start = memory::map_for_program(bytes.checked_add(page)?, align, access)?;
    COUNT.add(1);
    let guarded = memory::protect(start + bytes..start + bytes + page, Access::empty());
    // SAFETY: just mapped, and not handed out.
    guarded.map(|()| start).map_err(|_| unsafe { unmap(start..start + bytes) }).ok()
}

/// Maps `bytes`, whole pages, before a guard page. None near the limit on mappings, or if that much
/// memory cannot be had.
pub fn map(bytes: usize, align: usize, access: Access) -> Option<usize> {
    let page = memory::page_size();
    if MOST.get() == 0 {
        start(page);
    }
    if COUNT.get() < MOST.get() {
        if let Some(start) = try_map(bytes, align, access) {
            return Some(start);
        }
        if let Some(start) = try_map(page, 1, access) {
            // SAFETY: just mapped, to learn that it was the size and not the limit.
            unsafe { unmap(start..start + page) };
            return None;
        }
        MOST.set(COUNT.get() / 4 * 3 + 1);
        if let spares @ 1.. = SPARES.get() {
            SPARES.set(0);
            // SAFETY: never used for anything.
            unsafe { memory::unmap(spares, SPARE_MAPPINGS * page) };
        }
    }
    if !WARNED.get() {
        WARNED.set(true);
        output::say(format_args!(
            "guard: near the limit on mappings (vm.max_map_count); falling back to check for the blocks beyond it"
        ));
    }
    None
}

/// # Safety
/// `room` came from `map`, and is no longer used.
pub unsafe fn unmap(room: Range<usize>) {
    COUNT.sub(1);
    // SAFETY: the caller's promise.
    unsafe { memory::unmap_for_program(room.start, room.len() + memory::page_size()) };
}

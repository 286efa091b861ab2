//! Making written code visible to instruction fetch.

use super::address::{ADDRESS_END, Access, page_size};
use super::{barrier, maps, probe};
use core::ops::Range;

/// Up to here, asking about each page costs less than reading the list of mappings.
const FEW_PAGES: usize = 64;

unsafe extern "C" {
    fn k32mem_glue_flush_code(start: usize, end: usize);
}

/// Takes any range. A `start` of zero means all code. x86 needs nothing.
pub fn flush(start: usize, bytes: usize) {
    if cfg!(any(target_arch = "x86_64", target_arch = "x86")) {
        return;
    }
    let end = start.saturating_add(bytes).min(ADDRESS_END);
    if start == 0 {
        flush_mappings(0..ADDRESS_END, Access::EXECUTE);
    } else if bytes <= FEW_PAGES * page_size() || !flush_mappings(start..end, Access::READ) {
        flush_pages(start..end);
    }
    barrier::refetch_code();
}

/// False if the list cannot be read.
fn flush_mappings(range: Range<usize>, access: Access) -> bool {
    let found = maps::find_from(range.start, |mapping| {
        if mapping.access.contains(access) {
            flush_pages(mapping.start.max(range.start)..mapping.end.min(range.end));
        }
        (mapping.end >= range.end).then_some(())
    });
    found.is_ok()
}

/// Cleaning a cache line faults where a read would.
fn flush_pages(range: Range<usize>) {
    let page = page_size();
    for first in (range.start / page * page..range.end).step_by(page) {
        if probe::is_readable(first) {
            // SAFETY: the page can be read, and its contents do not change.
            unsafe { k32mem_glue_flush_code(first.max(range.start), range.end.min(first + page)) };
        }
    }
}

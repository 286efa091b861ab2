//! Pages that the program has locked or given another protection. On Windows that ends with the heap
//! or the large block; here the pages go on to other blocks, so it is undone first.

use super::pages::{self, CHUNK};
use super::span::Span;
use super::{large, map};
use crate::os::cell::Relaxed;
use crate::os::memory::{self, Access};
use core::ops::Range;

/// Has it ever happened? Most programs pay only for reading this.
static EVER: Relaxed<bool> = Relaxed::zero();

/// Call before `range` is locked or its protection changes, whoever's it is.
pub fn note_page_state(range: Range<usize>) {
    let chunks = (range.start & !(CHUNK - 1)..range.end).step_by(CHUNK).filter_map(map::chunk);
    let marked = chunks.inspect(|chunk| chunk.altered.set(true)).count();
    if large::mark_altered(range) || marked != 0 {
        EVER.set(true);
    }
}

/// The mapping of ours that holds `address` and its access, unless the program has altered it.
pub fn region(address: usize) -> Option<(Range<usize>, Access)> {
    let (range, executable) = match map::chunk(address) {
        Some(chunk) if chunk.altered.get() => return None,
        Some(chunk) => (chunk.start()..chunk.start() + CHUNK, chunk.executable.get()),
        None => large::unaltered(address)?,
    };
    Some((range, pages::access(executable)))
}

/// Call as a span leaves its heap.
#[inline(always)]
pub(super) fn restore(span: &Span, executable: bool) {
    if EVER.get() {
        restore_if_marked(span, executable);
    }
}

#[cold]
fn restore_if_marked(span: &Span, executable: bool) {
    let in_chunk = || map::chunk(span.start()).is_some_and(|chunk| chunk.altered.get());
    if span.mapping.get().map_or_else(in_chunk, |mapping| mapping.altered.get()) {
        let page = memory::page_size();
        let pages =
            span.start() / page * page..(span.start() + span.bytes()).next_multiple_of(page);
        // These can fail only at the limit on mappings, and then there is nothing better to do.
        _ = memory::protect(pages.clone(), pages::access(executable));
        _ = memory::pin(pages, false);
    }
}

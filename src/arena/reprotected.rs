//! Pages that the program has given another protection, as for code in a heap. On Windows that ends
//! with the heap or the large block; here the pages go on to other blocks, so it is undone first.

use super::locate::{Location, locate};
use super::map;
use super::pages::{self, CHUNK};
use super::span::Span;
use crate::os::cell::Relaxed;
use crate::os::memory;
use core::ops::Range;

/// Has it ever happened? Most programs pay only for reading this.
static EVER: Relaxed<bool> = Relaxed::zero();

/// Call when the protection of `range` changes, whoever's it is.
pub fn note_reprotected(range: Range<usize>) {
    if [range.start, range.end - 1].into_iter().any(|end| locate(end) != Location::Foreign) {
        EVER.set(true);
        let chunks = (range.start & !(CHUNK - 1)..range.end).step_by(CHUNK).filter_map(map::chunk);
        chunks.for_each(|chunk| chunk.reprotected.set(true));
    }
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
    if map::chunk(span.start()).is_none_or(|chunk| chunk.reprotected.get()) {
        let page = memory::page_size();
        let pages =
            span.start() / page * page..(span.start() + span.bytes()).next_multiple_of(page);
        // It can fail only at the limit on mappings, and then there is nothing better to do.
        _ = memory::protect(pages, pages::access(executable));
    }
}

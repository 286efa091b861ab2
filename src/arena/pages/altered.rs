//! Pages that the program has locked or given another protection. On Windows that ends with the heap
//! or the large block; here the pages go on to other blocks, so it is undone first.

use super::large::{self, Mapping};
use super::runs::{self, Chunk};
use super::{CHUNK, access};
use crate::os::cell::Relaxed;
use crate::os::memory::{self, Access};
use core::ops::Range;

/// Each is a bit in the `altered` field of a chunk or a large mapping.
#[derive(Clone, Copy)]
pub enum Alteration {
    Protected = 1,
    Locked = 2,
}

/// Call before the program alters `range`, whoever's it is.
pub fn note_alteration(range: Range<usize>, alteration: Alteration) {
    let mark = |altered: &Relaxed<u8>| altered.set(altered.get() | alteration as u8);
    let _guards = (large::LOCK.lock(), runs::LOCK.lock());
    let first = large::around(range.start).map_or(range.start, Mapping::start);
    large::ALL.within(first..range.end).for_each(|mapping| mark(&mapping.altered));
    runs::ALL.within(range.start & !(CHUNK - 1)..range.end).for_each(|chunk| mark(&chunk.altered));
}

/// The mapping of ours that holds `address` and its access, unless the program has changed that.
pub fn region(address: usize) -> Option<(Range<usize>, Access)> {
    let _guards = (large::LOCK.lock(), runs::LOCK.lock());
    let of_chunk = |chunk: &'static Chunk| (chunk.range(), &chunk.executable, &chunk.altered);
    let of_large = |large: &'static Mapping| (large.range(), &large.executable, &large.altered);
    let (range, executable, altered) =
        runs::around(address).map(of_chunk).or_else(|| large::around(address).map(of_large))?;
    (altered.get() & Alteration::Protected as u8 == 0).then(|| (range, access(executable.get())))
}

/// Call as `range` leaves its heap, with the fields of its chunk or mapping. The system calls can
/// fail only at the limit on mappings, and then there is nothing better to do.
#[inline]
pub fn restore(range: Range<usize>, altered: &Relaxed<u8>, executable: &Relaxed<bool>) {
    let pages = || range.start..range.end.next_multiple_of(memory::page_size());
    if altered.get() & Alteration::Protected as u8 != 0 {
        _ = memory::protect(pages(), access(executable.get()));
    }
    if altered.get() & Alteration::Locked as u8 != 0 {
        _ = memory::pin(pages(), false);
    }
}

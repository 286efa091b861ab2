//! The address map: from any address to the record that may describe it.
//!
//! Span entries are hints and are never cleared. A record says for itself which addresses are its
//! slots, so a stale entry, or one reached through ignored high bits, matches nothing.

use super::class::PAGE;
use super::pages::{CHUNK, Chunk};
use super::span::Span;
use crate::os::cell::Ref;
use crate::os::lock::Lock;
use crate::os::memory::{self, Access};

const LEAF_SPAN: usize = 1 << 30;
const LEAVES: usize = memory::ADDRESS_END.div_ceil(LEAF_SPAN);

struct Leaf {
    spans: [Ref<Span>; LEAF_SPAN / PAGE],
    chunks: [Ref<Chunk>; LEAF_SPAN / CHUNK],
}

static ROOT: [Ref<Leaf>; LEAVES] = [const { Ref::none() }; LEAVES];
/// Guards adding leaves. Readers take no lock.
pub(super) static LOCK: Lock = Lock::new();
/// A leaf mapped ahead of need, for `prepare_move`.
static SPARE: Ref<Leaf> = Ref::none();

#[inline(always)]
fn root(address: usize) -> &'static Ref<Leaf> {
    &ROOT[address / LEAF_SPAN % LEAVES]
}

#[inline(always)]
fn span_entry(address: usize) -> Option<&'static Ref<Span>> {
    Some(&root(address).get()?.spans[address % LEAF_SPAN / PAGE])
}

fn chunk_entry(address: usize) -> Option<&'static Ref<Chunk>> {
    Some(&root(address).get()?.chunks[address % LEAF_SPAN / CHUNK])
}

#[inline(always)]
pub fn span(address: usize) -> Option<&'static Span> {
    span_entry(address)?.get()
}

pub fn chunk(address: usize) -> Option<&'static Chunk> {
    chunk_entry(address)?.get().filter(|chunk| chunk.start() == address & !(CHUNK - 1))
}

/// Points pages at their span. They lie in one prepared leaf.
pub fn set_span(start: usize, pages: usize, span: &'static Span) {
    if let Some(leaf) = root(start).get() {
        let entries = &leaf.spans[start % LEAF_SPAN / PAGE..][..pages];
        entries.iter().for_each(|entry| entry.set(Some(span)));
    }
}

pub fn set_chunk(start: usize, chunk: Option<&'static Chunk>) {
    if let Some(entry) = chunk_entry(start) {
        entry.set(chunk);
    }
}

fn new_leaf() -> Option<&'static Leaf> {
    let bytes = size_of::<Leaf>().next_multiple_of(memory::page_size());
    let start = memory::map(bytes, 1, Access::DATA)?;
    // SAFETY: fresh zeros, never unmapped, and valid as empty entries.
    Some(unsafe { &*memory::pointer::<Leaf>(start) })
}

/// Makes sure that `address` has a leaf. None if memory has run out.
pub fn prepare(address: usize) -> Option<()> {
    if root(address).get().is_none() {
        let _guard = LOCK.lock();
        if root(address).get().is_none() {
            root(address).set(Some(new_leaf()?));
        }
    }
    Some(())
}

/// Runs `relocate` and prepares the address it returns. A move cannot be undone, so the leaf that
/// it may need is mapped first.
pub fn prepare_move(relocate: impl FnOnce() -> Option<usize>) -> Option<usize> {
    let _guard = LOCK.lock();
    SPARE.set(Some(SPARE.get().or_else(new_leaf)?));
    let address = relocate()?;
    if root(address).get().is_none() {
        root(address).set(SPARE.get());
        SPARE.set(None);
    }
    Some(address)
}

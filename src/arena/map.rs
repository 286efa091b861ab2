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
use core::ptr;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Acquire, Release};

const LEAF_SPAN: usize = 1 << 30;
const LEAVES: usize = memory::ADDRESS_END.div_ceil(LEAF_SPAN);

struct Leaf {
    spans: [Ref<Span>; LEAF_SPAN / PAGE],
    chunks: [Ref<Chunk>; LEAF_SPAN / CHUNK],
}

#[unsafe(link_section = ".bss.k32mem_tables")]
static ROOT: [Ref<Leaf>; LEAVES] = [const { Ref::none() }; LEAVES];
/// The span entries again, flat, with addresses 4 GiB apart sharing one. Each has its span's class
/// in its low bits: a free needs that first, and would otherwise wait for a second load.
#[unsafe(link_section = ".bss.k32mem_tables")]
static RECENT: [AtomicUsize; 1 << 19] = [const { AtomicUsize::new(0) }; 1 << 19];
const CLASS_BITS: usize = 63;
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

/// `span` and its class in one load; either may be wrong. A large span's class always is.
#[inline(always)]
pub fn likely_span(address: usize) -> Option<(&'static Span, usize)> {
    let entry = recent(address).load(Acquire);
    // SAFETY: only `remember` writes entries, and records are aligned beyond `CLASS_BITS`.
    let span = unsafe { memory::pointer::<Span>(entry & !CLASS_BITS).as_ref() };
    Some((span?, entry & CLASS_BITS))
}

/// `span`, which also makes `likely_span` agree.
#[inline]
pub fn recall_span(address: usize) -> Option<&'static Span> {
    span(address).inspect(|span| remember(address, span))
}

#[inline]
fn remember(address: usize, span: &'static Span) {
    let entry = ptr::from_ref(span).addr() | span.class() & CLASS_BITS;
    if recent(address).load(Acquire) != entry {
        recent(address).store(entry, Release);
    }
}

#[inline(always)]
fn recent(address: usize) -> &'static AtomicUsize {
    &RECENT[address / PAGE % RECENT.len()]
}

pub fn chunk(address: usize) -> Option<&'static Chunk> {
    chunk_entry(address)?.get().filter(|chunk| chunk.start() == address & !(CHUNK - 1))
}

/// Points pages at their span. They lie in one prepared leaf.
pub fn set_span(start: usize, pages: usize, span: &'static Span) {
    if let Some(leaf) = root(start).get() {
        let entries = &leaf.spans[start % LEAF_SPAN / PAGE..][..pages];
        entries.iter().for_each(|entry| entry.set(Some(span)));
        (0..pages).for_each(|page| remember(start + page * PAGE, span));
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

//! The address map: from any address to the record that may describe it.
//!
//! Entries are hints and are never cleared. A record says for itself which addresses are its slots,
//! so a stale entry, or one reached through ignored high bits, matches nothing.

use super::record::{HINT_BITS, Span};
use crate::arena::pages::PAGE;
use crate::os::cell::Ref;
use crate::os::lock::Lock;
use crate::os::memory;
use core::ptr;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Acquire, Release};

const LEAF_SPAN: usize = 1 << 30;
const LEAVES: usize = memory::ADDRESS_END.div_ceil(LEAF_SPAN);

type Leaf = [Ref<Span>; LEAF_SPAN / PAGE];

#[unsafe(link_section = ".bss.k32mem_tables")]
static ROOT: [Ref<Leaf>; LEAVES] = [const { Ref::none() }; LEAVES];
/// The entries again, flat, with addresses 4 GiB apart sharing one. Each has its span's `hint` in its
/// low bits: a free needs that first, and would otherwise wait for a second load.
#[unsafe(link_section = ".bss.k32mem_tables")]
pub static RECENT: [AtomicUsize; 1 << 19] = [const { AtomicUsize::new(0) }; 1 << 19];
/// Guards adding leaves. Readers take no lock.
pub static LOCK: Lock = Lock::new();
/// A leaf mapped ahead of need, for `prepare_move`.
static SPARE: Ref<Leaf> = Ref::none();

/// Where huge pages are the default, one entry would otherwise cost 2 MiB.
pub fn start() {
    let first = RECENT.as_ptr().addr().next_multiple_of(memory::page_size());
    memory::prefer_huge_pages(first, size_of_val(&RECENT) - memory::page_size(), false);
}

#[inline(always)]
fn root(address: usize) -> &'static Ref<Leaf> {
    &ROOT[address / LEAF_SPAN % LEAVES]
}

#[inline(always)]
fn recent(address: usize) -> &'static AtomicUsize {
    &RECENT[address / PAGE % RECENT.len()]
}

#[inline(always)]
pub fn span(address: usize) -> Option<&'static Span> {
    root(address).get()?[address % LEAF_SPAN / PAGE].get()
}

/// `span` and its hint in one load; either may be wrong.
#[inline(always)]
pub fn likely_span(address: usize) -> Option<(&'static Span, usize)> {
    let entry = recent(address).load(Acquire);
    // SAFETY: only `remember` writes entries, and records are aligned beyond `HINT_BITS`.
    let span = unsafe { memory::pointer::<Span>(entry & !HINT_BITS).as_ref() };
    Some((span?, entry & HINT_BITS))
}

#[inline(always)]
pub fn likely_hint(address: usize) -> usize {
    recent(address).load(Acquire) & HINT_BITS
}

/// `span`, which also makes `likely_span` agree.
#[inline]
pub fn recall_span(address: usize) -> Option<&'static Span> {
    span(address).inspect(|span| remember(address, span))
}

#[inline]
fn remember(address: usize, span: &'static Span) {
    let entry = ptr::from_ref(span).addr() | span.hint();
    if recent(address).load(Acquire) != entry {
        recent(address).store(entry, Release);
    }
}

/// Points the span's pages at it. None if memory has run out, which cannot happen where a span has
/// been entered before.
pub fn enter(span: &'static Span) -> Option<()> {
    // No chunk crosses from one leaf to the next.
    let leaf = root(span.start()).get().or_else(|| add_leaf(span.start()))?;
    for address in (span.start()..).step_by(PAGE).take(span.pages_with_blocks()) {
        leaf[address % LEAF_SPAN / PAGE].set(Some(span));
        remember(address, span);
    }
    Some(())
}

fn new_leaf() -> Option<&'static Leaf> {
    let start = memory::map_for_good(size_of::<Leaf>(), 1)?;
    // SAFETY: fresh zeros, never unmapped, and valid as empty entries.
    Some(unsafe { &*memory::pointer::<Leaf>(start) })
}

#[cold]
fn add_leaf(address: usize) -> Option<&'static Leaf> {
    let _guard = LOCK.lock();
    root(address).set(root(address).get().or_else(new_leaf));
    root(address).get()
}

/// Runs `relocate`, and makes sure that a span can be entered at the address it returns. A move
/// cannot be undone, so the leaf that it may need is mapped first.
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

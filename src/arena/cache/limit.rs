//! The room that all threads' bins have between them.
//!
//! It goes to whichever bin asks first, up to a *share* for each. After many refusals the share is
//! reviewed: see `reclaim`.

use crate::arena::pages::retention::BIN_ROOM;
use crate::os::cell;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

pub const TOTAL: usize = 48 << 20;
const LARGEST_SHARE: usize = 4 << 20;
const MOST_HALVINGS: u8 = 16;
/// 8 MiB of them. Only a bin's own thread can free its array, so those of idle threads stay.
const MOST_LONG_ARRAYS: usize = 256;

static LONG_ARRAYS: AtomicUsize = AtomicUsize::new(0);
/// The bins that have room.
static BINS: AtomicUsize = AtomicUsize::new(0);
/// Any thread writes these. A lost update only delays a review.
static REFUSALS: cell::Relaxed<usize> = cell::Relaxed::zero();
/// Slots returned to nearly empty spans, whose last slots may lie in idle threads' bins.
pub static SCATTERED: cell::Relaxed<usize> = cell::Relaxed::zero();
static HALVINGS: cell::Relaxed<u8> = cell::Relaxed::zero();

pub fn in_use() -> usize {
    BIN_ROOM.load(Relaxed)
}

/// The new capacity of a bin that has room for `old` slots and would like it for `wanted`.
pub fn grant(slot_bytes: usize, old: usize, wanted: usize) -> usize {
    let used = in_use();
    let fair = wanted.min((LARGEST_SHARE >> HALVINGS.get()) / slot_bytes).max(old);
    let granted = fair.min(old + TOTAL.saturating_sub(used) / slot_bytes);
    // Only a refusal that a new share would cure counts, so that a settled program writes nothing.
    if granted < fair || (granted < wanted && used < TOTAL / 4) {
        REFUSALS.add(1);
    }
    if granted > old {
        BIN_ROOM.fetch_add((granted - old) * slot_bytes, Relaxed);
        BINS.fetch_add((old == 0).into(), Relaxed);
    }
    granted
}

pub fn give_back(bytes: usize, bins: usize) {
    BIN_ROOM.fetch_sub(bytes, Relaxed);
    BINS.fetch_sub(bins, Relaxed);
}

/// Threads that ask at once may each take one too many.
pub fn has_long_array() -> bool {
    LONG_ARRAYS.load(Relaxed) < MOST_LONG_ARRAYS
}

pub fn note_long_array(taken: bool) {
    LONG_ARRAYS.fetch_add(if taken { 1 } else { usize::MAX }, Relaxed);
}

/// Whether the refusals have cost more than emptying every bin would. Says so once.
#[inline]
pub fn take_review() -> bool {
    let due = REFUSALS.get() > 1024 && REFUSALS.get() > 16 * BINS.load(Relaxed);
    if due {
        REFUSALS.set(0);
    }
    due
}

pub fn halve_share() {
    HALVINGS.set((HALVINGS.get() + 1).min(MOST_HALVINGS));
}

pub fn double_share() {
    HALVINGS.set(HALVINGS.get().saturating_sub(1));
}

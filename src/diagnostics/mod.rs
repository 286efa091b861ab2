//! Checking modes and reports.
//!
//! `Heap` is what the layer above allocates from. With every mode off it is the arena's heap and
//! one branch. With any on, all fast paths stay closed and each block has a record in a ledger.

mod call;
mod exit;
mod guarded;
mod heap;
mod ledger;
mod modes;
mod record;
mod report;
mod stacks;
mod tracked;

pub use call::Call;
pub use exit::{note_handle, report_at_exit};
pub use heap::{Heap, locate};
pub use modes::active;
pub use tracked::{note_locked_free, note_refusal};

use crate::os::fork;
use core::slice::from_ref;

static LAYER: fork::Layer = fork::Layer { locks: &[from_ref(&ledger::LOCK)], in_child: || () };

/// Call once, after `arena::start` and before any heap is opened.
pub fn start() {
    fork::protect(&LAYER);
    modes::start();
}

//! Checking modes and reports.
//!
//! `Heap` is what the layer above allocates from. With all its modes off it is the arena's heap and
//! one branch. With any on, its fast paths stay closed and each block has a record in a ledger.
//!
//! Each module imports only those after it: `heap`, `exit`, `profile`, `resources`, `tracked`, `notice`, `report`, `symbolizer`, `ledger`,
//! `record`, `guarded`, `verdict`, `stacks`, `call`, `modes`, `lock`.

mod call;
mod exit;
mod guarded;
mod heap;
mod ledger;
mod lock;
mod modes;
mod notice;
pub mod profile;
mod record;
mod report;
mod resources;
mod stacks;
mod symbolizer;
mod tracked;
mod verdict;

pub use call::Call;
pub use exit::{note_handle, report_at_exit};
pub use heap::{Heap, locate, note_refusal};
pub use modes::active;
pub use notice::report_postponed;
pub use resources::{Resource, note_closed, note_opened};

use crate::os::fork;
use core::slice::from_ref;

static LAYER: fork::Layer = fork::Layer { locks: &[from_ref(&lock::LOCK)], in_child: || () };

/// Call once, after `arena::start` and before any heap is opened.
pub fn start() {
    fork::protect(&LAYER);
    profile::start();
}

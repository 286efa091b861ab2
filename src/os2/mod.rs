//! What the calls mean on OS/2 1.x: 64 KiB segments, and the Presentation Manager heap in one.

mod blocks;
mod compact;
pub mod error;
mod header;
pub mod heap;
pub mod segments;

use crate::os::threads::Once;
use crate::os::{self, fork};
use core::slice::from_ref;

static LAYER: fork::Layer = fork::Layer { locks: &[from_ref(&segments::LOCK)], in_child: || () };

pub fn start() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        os::start();
        fork::protect(&LAYER);
    });
}

//! Structured exceptions: who is asked about one, and in which order.
//!
//! A handler may leave by a jump, so while one runs no lock is held and no frame of ours has
//! anything to drop.

pub mod blocks;
pub mod faults;
pub mod handlers;
pub mod record;
mod relays;
mod search;

pub use search::raise;

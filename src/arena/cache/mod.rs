//! Each thread's free slots, and the limits on them.

pub mod backing;
pub mod bins;
mod limit;
pub mod reclaim;
pub mod sizing;
pub mod thread;

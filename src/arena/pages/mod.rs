//! Memory from the system, and when it goes back.

pub mod altered;
mod density;
pub mod large;
pub mod retention;
pub mod runs;

use crate::os::memory::Access;
use crate::os::options::{self, Switches};

pub const PAGE: usize = 8 << 10;
pub const CHUNK: usize = 4 << 20;
/// Up to here a block fits a run of pages; beyond, it has a mapping.
pub const MEDIUM_MAX: usize = 1 << 20;

/// How a heap's memory is mapped.
pub fn access(executable: bool) -> Access {
    if executable || options::has(Switches::EXEC) { Access::all() } else { Access::DATA }
}

//! The OS/2 exports. Each file is one section of `os2.h`.

pub mod anchor;
pub mod errors;
pub mod heap;
pub mod segments;
pub mod types;

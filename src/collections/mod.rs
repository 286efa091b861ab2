//! Containers for metadata. None calls `malloc`.

pub mod list;
pub mod shared;
pub mod store;
pub mod table;
pub mod tree;

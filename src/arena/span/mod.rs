//! Size classes, span records, and the way from an address to a block.

pub mod class;
pub mod granule;
pub mod map;
pub mod place;
pub mod record;
pub mod state;

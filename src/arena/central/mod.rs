//! A heap's spans, behind the locks that all threads share.

pub mod credit;
pub mod keys;
pub mod mixed;
pub mod pool;
pub mod shard;

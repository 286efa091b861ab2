//! The exported functions, and the only input to cbindgen. Doc comments here end up in the header.
//!
//! Each function converts its arguments, delegates, and turns the result into a return value and a
//! last error. None calls another: other libraries define the same names.

#![allow(non_snake_case, non_camel_case_types, clippy::upper_case_acronyms)]
// The unsafe ones share one contract: a pointer is null or is what its C type says.
#![allow(clippy::missing_safety_doc)]

pub mod bytes;
mod convert;
mod counted;
pub mod entry_points;
mod error;
pub mod exceptions;
mod family;
mod fast;
pub mod global;
pub mod heap;
pub mod inspect;
pub mod local;
pub mod malloc;
pub mod mappings;
pub mod messages;
pub mod numa;
pub mod offer;
pub mod os2;
pub mod pointers;
pub mod process_memory;
pub mod profile;
mod slow;
mod startup;
pub mod system;
pub mod try_blocks;
pub mod types;
pub mod version;
pub mod virtual_memory;
pub mod win16;
pub mod write_watch;

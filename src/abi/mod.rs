//! The exported functions, and the only input to cbindgen. Doc comments here end up in the header.
//!
//! Each function converts its arguments, delegates, and turns the result into a return value and a
//! last error. None calls another: other libraries define the same names.

#![allow(non_snake_case, non_camel_case_types, clippy::upper_case_acronyms)]

mod convert;
pub mod error;
mod family;
pub mod global;
pub mod heap;
pub mod local;
mod startup;
pub mod types;

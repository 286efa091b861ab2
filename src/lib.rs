//! kernel32's memory API for Linux. The interface is the C one, declared in `include/`.
//!
//! Each layer uses only those listed after it: `abi`, `win32` and `os2`, `diagnostics`, `arena`,
//! `collections`, `os`.
//! `docs/architecture.md` follows one allocation through them.

#![no_std]

// Release builds abort on panic and carry no standard library, so nothing in them can call malloc.
#[cfg(panic = "unwind")]
extern crate std;

pub mod abi;
mod arena;
mod collections;
mod diagnostics;
mod os;
mod os2;
mod win32;

/// A panic is a bug of ours, and may have left metadata half updated: do not carry on.
#[cfg(panic = "abort")]
#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    os::output::die(format_args!("internal error: {info}"))
}

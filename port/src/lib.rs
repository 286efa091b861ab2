//! The Windows calls that memory code uses beside the memory API. See `docs/port.md`.
//!
//! `abi` holds the exports, one family a file. Each layer uses only those after it: `abi`, the
//! modules beside this file, `os`. `kernel32` is all that is known of the core library.

#![no_std]
#![allow(non_snake_case, non_camel_case_types, clippy::upper_case_acronyms)]
// Each export's contract is that of the Windows call.
#![allow(clippy::missing_safety_doc)]

#[cfg(panic = "unwind")]
extern crate std;

pub mod abi;
mod borrowed;
mod error;
mod kernel32;
mod mutex;
mod offset_blocks;
mod os;
mod path;
mod sharing;
mod slots;
mod startup;

/// A panic is a bug of ours.
#[cfg(panic = "abort")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    os::complain(b"k32mem-port: internal error\n");
    // SAFETY: no arguments.
    unsafe { libc::abort() }
}

//! The exports. build.rs makes the headers from these files and from `templates/`.

pub mod clocks;
pub mod com;
pub mod console;
pub mod constants;
pub mod critical_sections;
pub mod crt_heap;
pub mod descriptors;
pub mod file_io;
pub mod file_names;
pub mod modules;
pub mod mutexes;
pub mod native;
pub mod once;
pub mod privileges;
pub mod process;
pub mod random;
pub mod slist;
pub mod srw;
pub mod storage;
pub mod text;
pub mod threads;
pub mod types;

use crate::error::{NOACCESS, Result};

/// # Safety
/// `place` is null, or has room for a `T`.
unsafe fn store<T>(place: *mut T, value: T) -> Result<()> {
    crate::error::require(!place.is_null(), NOACCESS)?;
    // SAFETY: the caller's promise.
    unsafe { place.write_unaligned(value) };
    Ok(())
}

/// For a null lock, where returning would mean that it was taken. Windows faults too.
#[cold]
fn fault() {
    // SAFETY: no arguments follow.
    unsafe { crate::kernel32::RaiseException(0xC000_0005, 1, 0, core::ptr::null()) }
}

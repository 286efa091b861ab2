//! Entry points for machine code that was built for Windows.

mod substitutes;
mod table;

use super::convert::or_null;
use super::types::{LPCSTR, PVOID};
use crate::os::convention;
use crate::win32::error::Error;
use core::ffi::CStr;

/// Returns the call that Windows code imports as Name, with Windows' calling convention: ms_abi on
/// x86-64 and stdcall on 32-bit x86. Callbacks that are registered through it have that convention
/// too. Returns NULL and sets the last error for any other name, and on any other processor.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn k32mem_windows_entry(Name: LPCSTR) -> PVOID {
    or_null(if !convention::IS_SERVED {
        Err(Error::NotSupported)
    } else if Name.addr() <= u16::MAX.into() {
        // An ordinal, as GetProcAddress takes them.
        Err(Error::ProcNotFound)
    } else {
        // SAFETY: the caller passes a string.
        table::find(unsafe { CStr::from_ptr(Name.cast()) }.to_bytes()).ok_or(Error::ProcNotFound)
    })
}

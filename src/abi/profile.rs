//! The heap profile.

use super::convert::succeeded;
use super::types::{BOOL, LPCSTR};
use crate::diagnostics::profile;
use crate::win32::{self, error::Error};
use core::ffi::CStr;

/// Writes the heap profile as it is now: to a file or, given NULL, to that of `profile=PATH`.
/// Returns FALSE with ERROR_NOT_SUPPORTED if that option is off, or with ERROR_GEN_FAILURE if the
/// file cannot be written.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn k32mem_write_profile(path: LPCSTR) -> BOOL {
    win32::start();
    if !profile::is_on() {
        return succeeded(Err(Error::NotSupported));
    }
    // SAFETY: the caller gives a C string.
    let path = (!path.is_null()).then(|| unsafe { CStr::from_ptr(path.cast()) }.to_bytes());
    succeeded(profile::write(path).ok_or(Error::GenFailure))
}

//! From results to return values. A failure's error becomes the last error.

use super::types::{BOOL, LPVOID};
use crate::os::memory;
use crate::win32::error::{Error, Result};

#[inline]
pub(super) fn or<T>(result: Result<T>, failed: T) -> T {
    result.unwrap_or_else(|error| {
        error.set();
        failed
    })
}

#[inline]
pub(super) fn or_null(result: Result<usize>) -> LPVOID {
    memory::pointer(or(result, 0))
}

#[inline]
pub(super) fn succeeded(result: Result<()>) -> BOOL {
    or(result.map(|()| 1), 0)
}

/// Writes through an output pointer.
///
/// # Safety
/// `place` is null or has room for a `T`.
pub(super) unsafe fn store<T>(place: *mut T, value: T) -> Result<()> {
    if place.is_null() {
        return Err(Error::NoAccess);
    }
    // SAFETY: the caller's promise.
    unsafe { place.write_unaligned(value) };
    Ok(())
}

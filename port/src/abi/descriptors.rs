//! The C runtime's bridge from descriptors to handles. These report through errno alone.

use crate::os::{errno, file};
use crate::{borrowed, error};
use core::ffi::{c_int, c_longlong};

/// Returns a handle for the descriptor, or -1. Do not close the handle.
#[unsafe(no_mangle)]
pub extern "system" fn _get_osfhandle(fd: c_int) -> isize {
    borrowed::handle(fd).map_or_else(
        |code| {
            errno::set(if code == error::INVALID_HANDLE { libc::EBADF } else { libc::EMFILE });
            -1
        },
        |handle| handle.addr() as isize,
    )
}

/// Closes the descriptor, and its handle if it has one.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn _close(fd: c_int) -> c_int {
    borrowed::forget(fd);
    // SAFETY: the caller gives it up.
    unsafe { libc::close(fd) }
}

#[unsafe(no_mangle)]
pub extern "system" fn _filelengthi64(fd: c_int) -> c_longlong {
    file::status(fd).map_or(-1, |status| status.st_size)
}

/// Returns 0 or an errno.
#[unsafe(no_mangle)]
pub extern "system" fn _chsize_s(fd: c_int, size: c_longlong) -> c_int {
    file::resize(fd, size).map_or_else(|_| errno::get(), |()| 0)
}

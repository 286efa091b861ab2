//! Win32 error codes, and turning a `Result` into a return value and a last error.

use crate::abi::types::{BOOL, DWORD};
use crate::kernel32::{GetLastError, SetLastError};
use crate::os::errno;

pub type Result<T> = core::result::Result<T, DWORD>;

pub const FILE_NOT_FOUND: DWORD = 2;
pub const PATH_NOT_FOUND: DWORD = 3;
pub const TOO_MANY_OPEN_FILES: DWORD = 4;
pub const ACCESS_DENIED: DWORD = 5;
pub const INVALID_HANDLE: DWORD = 6;
pub const NOT_ENOUGH_MEMORY: DWORD = 8;
pub const WRITE_PROTECT: DWORD = 19;
pub const GEN_FAILURE: DWORD = 31;
pub const SHARING_VIOLATION: DWORD = 32;
pub const HANDLE_EOF: DWORD = 38;
pub const NOT_SUPPORTED: DWORD = 50;
pub const FILE_EXISTS: DWORD = 80;
pub const INVALID_PARAMETER: DWORD = 87;
pub const BROKEN_PIPE: DWORD = 109;
pub const DISK_FULL: DWORD = 112;
pub const INSUFFICIENT_BUFFER: DWORD = 122;
pub const INVALID_NAME: DWORD = 123;
pub const MOD_NOT_FOUND: DWORD = 126;
pub const PROC_NOT_FOUND: DWORD = 127;
pub const ALREADY_EXISTS: DWORD = 183;
pub const FILENAME_EXCED_RANGE: DWORD = 206;
pub const NO_MORE_ITEMS: DWORD = 259;
pub const NOT_OWNER: DWORD = 288;
pub const INVALID_ADDRESS: DWORD = 487;
pub const NOACCESS: DWORD = 998;
pub const INVALID_FLAGS: DWORD = 1004;
pub const NO_SYSTEM_RESOURCES: DWORD = 1450;
pub const COMMITMENT_LIMIT: DWORD = 1455;

pub fn require(holds: bool, code: DWORD) -> Result<()> {
    if holds { Ok(()) } else { Err(code) }
}

pub fn from_errno() -> DWORD {
    match errno::get() {
        libc::ENOENT => FILE_NOT_FOUND,
        libc::ENOTDIR | libc::ELOOP => PATH_NOT_FOUND,
        libc::EMFILE | libc::ENFILE => TOO_MANY_OPEN_FILES,
        libc::EACCES | libc::EPERM | libc::EISDIR => ACCESS_DENIED,
        libc::EBADF => INVALID_HANDLE,
        libc::ENOMEM => NOT_ENOUGH_MEMORY,
        libc::EROFS => WRITE_PROTECT,
        libc::ETXTBSY | libc::EBUSY => SHARING_VIOLATION,
        libc::EOPNOTSUPP | libc::ENOSYS | libc::ESPIPE => NOT_SUPPORTED,
        libc::EEXIST => FILE_EXISTS,
        libc::EINVAL | libc::EOVERFLOW => INVALID_PARAMETER,
        libc::EPIPE => BROKEN_PIPE,
        libc::ENOSPC | libc::EDQUOT | libc::EFBIG => DISK_FULL,
        libc::ENAMETOOLONG => FILENAME_EXCED_RANGE,
        libc::EFAULT => NOACCESS,
        _ => GEN_FAILURE,
    }
}

/// Makes a libc call that fails with -1, again if a signal interrupts it.
pub fn system<T: PartialEq + From<i8>>(mut call: impl FnMut() -> T) -> Result<T> {
    loop {
        let result = call();
        if result != T::from(-1) {
            return Ok(result);
        } else if errno::get() != libc::EINTR {
            return Err(from_errno());
        }
    }
}

/// A success leaves errno alone; a failure sets the last error and gives `failed`.
pub fn or<T>(failed: T, body: impl FnOnce() -> Result<T>) -> T {
    errno::preserved(body).unwrap_or_else(|code| {
        SetLastError(code);
        failed
    })
}

/// `or`, for a call that also sets the last error when it succeeds.
pub fn noting<T>(failed: T, body: impl FnOnce() -> Result<(T, DWORD)>) -> T {
    let (value, code) = body().unwrap_or_else(|code| (failed, code));
    SetLastError(code);
    value
}

pub fn succeeded(body: impl FnOnce() -> Result<()>) -> BOOL {
    or(0, || body().map(|()| 1))
}

/// Hides what `body` does to the last error and errno.
pub fn quietly<T>(body: impl FnOnce() -> T) -> T {
    errno::preserved(|| {
        let before = GetLastError();
        let result = body();
        SetLastError(before);
        result
    })
}

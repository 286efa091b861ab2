//! The last error.

use super::types::DWORD;
use crate::win32::error;

/// Returns this thread's last error.
#[unsafe(no_mangle)]
pub extern "system" fn GetLastError() -> DWORD {
    error::last()
}

/// Sets this thread's last error, and errno to the same number.
#[unsafe(no_mangle)]
pub extern "system" fn SetLastError(dwErrCode: DWORD) {
    error::set_last(dwErrCode);
}

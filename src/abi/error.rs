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

// Second names, which no other definition can take over: os/glue.c tells ours from theirs by them.
core::arch::global_asm!(
    ".globl k32mem_own_getter, k32mem_own_setter",
    ".hidden k32mem_own_getter, k32mem_own_setter",
    ".set k32mem_own_getter, {getter}",
    ".set k32mem_own_setter, {setter}",
    getter = sym GetLastError,
    setter = sym SetLastError,
);

//! The IsBad calls. They change no memory and catch no signal.

use super::types::{BOOL, FARPROC, LPCSTR, LPCVOID, LPCWSTR, LPVOID, UINT_PTR};
use crate::os::probe::{is_readable, is_writable};
use crate::win32::pointers::{is_bad, is_bad_string};

/// Returns TRUE unless all ucb bytes can be read.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadReadPtr(lp: LPCVOID, ucb: UINT_PTR) -> BOOL {
    is_bad(lp.addr(), ucb, is_readable).into()
}

/// Returns TRUE unless all ucb bytes can be written.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadWritePtr(lp: LPVOID, ucb: UINT_PTR) -> BOOL {
    is_bad(lp.addr(), ucb, is_writable).into()
}

/// The same as IsBadReadPtr.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadHugeReadPtr(lp: LPCVOID, ucb: UINT_PTR) -> BOOL {
    is_bad(lp.addr(), ucb, is_readable).into()
}

/// The same as IsBadWritePtr.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadHugeWritePtr(lp: LPVOID, ucb: UINT_PTR) -> BOOL {
    is_bad(lp.addr(), ucb, is_writable).into()
}

/// Returns TRUE unless the byte at lpfn can be read.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadCodePtr(lpfn: FARPROC) -> BOOL {
    is_bad(lpfn.addr(), 1, is_readable).into()
}

/// Returns TRUE unless the string can be read up to its end or for ucchMax characters.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadStringPtrA(lpsz: LPCSTR, ucchMax: UINT_PTR) -> BOOL {
    is_bad_string(lpsz.addr(), ucchMax, 1).into()
}

/// IsBadStringPtrA for 16-bit characters.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadStringPtrW(lpsz: LPCWSTR, ucchMax: UINT_PTR) -> BOOL {
    is_bad_string(lpsz.addr(), ucchMax, 2).into()
}

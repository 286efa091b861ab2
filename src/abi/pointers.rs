//! The IsBad calls. They change no memory and catch no signal.

use super::types::{BOOL, FARPROC, LPCSTR, LPCVOID, LPCWSTR, LPVOID, UINT_PTR};
use crate::os::probe::{is_readable, is_writable};
use crate::win32::pointers::{is_bad, is_bad_string};
use crate::win32::virtual_memory::guard;

fn touches_badly(address: usize, size: usize, allowed: fn(usize) -> bool) -> BOOL {
    is_bad(address, size, allowed).then(|| guard::trip(address, size, allowed)).is_some().into()
}

fn reads_badly(string: usize, most: usize, unit: usize) -> BOOL {
    let trip = || guard::trip(string, usize::MAX, is_readable);
    is_bad_string(string, most, unit).then(trip).is_some().into()
}

/// Returns TRUE unless all ucb bytes can be read.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadReadPtr(lp: LPCVOID, ucb: UINT_PTR) -> BOOL {
    touches_badly(lp.addr(), ucb, is_readable)
}

/// Returns TRUE unless all ucb bytes can be written.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadWritePtr(lp: LPVOID, ucb: UINT_PTR) -> BOOL {
    touches_badly(lp.addr(), ucb, is_writable)
}

/// The same as IsBadReadPtr.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadHugeReadPtr(lp: LPCVOID, ucb: UINT_PTR) -> BOOL {
    touches_badly(lp.addr(), ucb, is_readable)
}

/// The same as IsBadWritePtr.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadHugeWritePtr(lp: LPVOID, ucb: UINT_PTR) -> BOOL {
    touches_badly(lp.addr(), ucb, is_writable)
}

/// Returns TRUE unless the byte at lpfn can be read.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadCodePtr(lpfn: FARPROC) -> BOOL {
    touches_badly(lpfn.addr(), 1, is_readable)
}

/// Returns TRUE unless the string can be read up to its end or for ucchMax characters.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadStringPtrA(lpsz: LPCSTR, ucchMax: UINT_PTR) -> BOOL {
    reads_badly(lpsz.addr(), ucchMax, 1)
}

/// IsBadStringPtrA for 16-bit characters.
#[unsafe(no_mangle)]
pub extern "system" fn IsBadStringPtrW(lpsz: LPCWSTR, ucchMax: UINT_PTR) -> BOOL {
    reads_badly(lpsz.addr(), ucchMax, 2)
}

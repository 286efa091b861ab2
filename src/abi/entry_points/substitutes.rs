//! What an entry point calls in place of the export of the same name.
//!
//! An export needs one if it takes a callback, or an argument of under 32 bits, whose register Windows
//! code need not fill. The library does not compile without.

use crate::abi::bytes::fill;
use crate::abi::exceptions::add;
use crate::abi::types::{BYTE, DWORD, PVOID, SIZE_T, ULONG};
use crate::os::convention::{Callback, Convention};
use crate::win32::exceptions::handlers::{self, Kind};

fn callback(address: usize) -> Callback {
    Callback { address, convention: Convention::Windows }
}

pub extern "system" fn AddVectoredExceptionHandler(first: ULONG, handler: usize) -> PVOID {
    add(Kind::Exception, first, callback(handler))
}

pub extern "system" fn AddVectoredContinueHandler(first: ULONG, handler: usize) -> PVOID {
    add(Kind::Continue, first, callback(handler))
}

pub extern "system" fn SetUnhandledExceptionFilter(filter: usize) -> usize {
    handlers::set_filter(callback(filter))
}

pub unsafe extern "system" fn FillMemory(destination: PVOID, length: SIZE_T, byte: DWORD) {
    // SAFETY: the caller passes that many bytes.
    unsafe { fill(destination, length, byte as BYTE) };
}

pub unsafe extern "system" fn RtlFillMemory(destination: PVOID, length: SIZE_T, byte: DWORD) {
    // SAFETY: the caller passes that many bytes.
    unsafe { fill(destination, length, byte as BYTE) };
}

//! Thread-local and fiber-local storage. There are no fibers, so both belong to the thread.

use super::constants::{FLS_OUT_OF_INDEXES, TLS_OUT_OF_INDEXES};
use super::types::*;
use crate::error::{noting, or, succeeded};
use crate::slots::{FLS, TLS};
use core::ptr::null_mut;

#[unsafe(no_mangle)]
pub extern "system" fn TlsAlloc() -> DWORD {
    or(TLS_OUT_OF_INDEXES, || TLS.allocate(None))
}

#[unsafe(no_mangle)]
pub extern "system" fn TlsFree(index: DWORD) -> BOOL {
    succeeded(|| TLS.free(index))
}

/// A success sets the last error to 0.
#[unsafe(no_mangle)]
pub extern "system" fn TlsGetValue(index: DWORD) -> PVOID {
    noting(null_mut(), || Ok((TLS.get(index)?, 0)))
}

#[unsafe(no_mangle)]
pub extern "system" fn TlsSetValue(index: DWORD, value: PVOID) -> BOOL {
    succeeded(|| TLS.set(index, value))
}

/// The callback gets each value but NULL when its thread ends, or when the index is freed.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn FlsAlloc(callback: PFLS_CALLBACK_FUNCTION) -> DWORD {
    or(FLS_OUT_OF_INDEXES, || FLS.allocate(callback))
}

#[unsafe(no_mangle)]
pub extern "system" fn FlsFree(index: DWORD) -> BOOL {
    succeeded(|| FLS.free(index))
}

/// A success sets the last error to 0.
#[unsafe(no_mangle)]
pub extern "system" fn FlsGetValue(index: DWORD) -> PVOID {
    noting(null_mut(), || Ok((FLS.get(index)?, 0)))
}

#[unsafe(no_mangle)]
pub extern "system" fn FlsSetValue(index: DWORD, value: PVOID) -> BOOL {
    succeeded(|| FLS.set(index, value))
}

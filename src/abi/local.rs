//! The Local calls.

use super::convert::{or, or_null};
use super::family;
use super::types::{BOOL, HLOCAL, LPCVOID, LPVOID, SIZE_T, UINT};
use crate::win32::global::{self, Family::Local};

pub const LMEM_FIXED: UINT = 0x0;
pub const LMEM_MOVEABLE: UINT = 0x2;
pub const LMEM_NOCOMPACT: UINT = 0x10;
pub const LMEM_NODISCARD: UINT = 0x20;
pub const LMEM_ZEROINIT: UINT = 0x40;
pub const LMEM_MODIFY: UINT = 0x80;
pub const LMEM_DISCARDABLE: UINT = 0xF00;
pub const LMEM_VALID_FLAGS: UINT = 0xF72;
pub const LMEM_INVALID_HANDLE: UINT = 0x8000;
pub const LMEM_DISCARDED: UINT = 0x4000;
pub const LMEM_LOCKCOUNT: UINT = 0xFF;
pub const LHND: UINT = LMEM_MOVEABLE | LMEM_ZEROINIT;
pub const LPTR: UINT = LMEM_FIXED | LMEM_ZEROINIT;
pub const NONZEROLHND: UINT = LMEM_MOVEABLE;
pub const NONZEROLPTR: UINT = LMEM_FIXED;

/// Returns a fixed block, which is its own handle, or with LMEM_MOVEABLE a handle to lock.
/// Returns NULL and sets the last error on failure.
#[unsafe(no_mangle)]
pub extern "system" fn LocalAlloc(uFlags: UINT, uBytes: SIZE_T) -> HLOCAL {
    family::alloc(uFlags, uBytes, Local)
}

/// Resizes an object or, with LMEM_MODIFY, changes its flags. A fixed or locked block moves only
/// with LMEM_MOVEABLE. Returns NULL on failure, and then the object is as it was.
#[unsafe(no_mangle)]
pub extern "system" fn LocalReAlloc(hMem: HLOCAL, uBytes: SIZE_T, uFlags: UINT) -> HLOCAL {
    family::realloc(hMem, uBytes, uFlags, Local)
}

/// Frees an object, locked or not. Returns NULL on success, and hMem on failure.
#[unsafe(no_mangle)]
pub extern "system" fn LocalFree(hMem: HLOCAL) -> HLOCAL {
    family::free(hMem, Local)
}

/// Returns an object's data and, if it is moveable, counts a lock. NULL if it is discarded.
#[unsafe(no_mangle)]
pub extern "system" fn LocalLock(hMem: HLOCAL) -> LPVOID {
    family::lock(hMem, Local)
}

/// Undoes one lock. Returns TRUE while locks remain, and FALSE with NO_ERROR for the last.
#[unsafe(no_mangle)]
pub extern "system" fn LocalUnlock(hMem: HLOCAL) -> BOOL {
    family::unlock(hMem, Local)
}

/// Returns an object's size: 0 if it is discarded or hMem is invalid.
#[unsafe(no_mangle)]
pub extern "system" fn LocalSize(hMem: HLOCAL) -> SIZE_T {
    or(global::size(Local, hMem.addr()), 0)
}

/// Returns an object's flags, with its lock count in the low byte, or LMEM_INVALID_HANDLE.
#[unsafe(no_mangle)]
pub extern "system" fn LocalFlags(hMem: HLOCAL) -> UINT {
    or(global::flags(Local, hMem.addr()), LMEM_INVALID_HANDLE)
}

/// Returns the handle of the object whose data starts at pMem, or NULL.
#[unsafe(no_mangle)]
pub extern "system" fn LocalHandle(pMem: LPCVOID) -> HLOCAL {
    or_null(global::handle(Local, pMem.addr()))
}

//! The Global calls.

use super::convert::{or, or_null};
use super::family;
use super::types::{BOOL, HGLOBAL, LPCVOID, LPVOID, SIZE_T, UINT};
use crate::win32::global::{self, Family::Global};

pub const GMEM_FIXED: UINT = 0x0;
pub const GMEM_MOVEABLE: UINT = 0x2;
pub const GMEM_NOCOMPACT: UINT = 0x10;
pub const GMEM_NODISCARD: UINT = 0x20;
pub const GMEM_ZEROINIT: UINT = 0x40;
pub const GMEM_MODIFY: UINT = 0x80;
pub const GMEM_DISCARDABLE: UINT = 0x100;
pub const GMEM_NOT_BANKED: UINT = 0x1000;
pub const GMEM_LOWER: UINT = 0x1000;
pub const GMEM_SHARE: UINT = 0x2000;
pub const GMEM_DDESHARE: UINT = 0x2000;
pub const GMEM_NOTIFY: UINT = 0x4000;
pub const GMEM_VALID_FLAGS: UINT = 0x7F72;
pub const GMEM_INVALID_HANDLE: UINT = 0x8000;
pub const GMEM_DISCARDED: UINT = 0x4000;
pub const GMEM_LOCKCOUNT: UINT = 0xFF;
pub const GHND: UINT = GMEM_MOVEABLE | GMEM_ZEROINIT;
pub const GPTR: UINT = GMEM_FIXED | GMEM_ZEROINIT;

/// Returns a fixed block, which is its own handle, or with GMEM_MOVEABLE a handle to lock.
/// Returns NULL and sets the last error on failure.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalAlloc(uFlags: UINT, dwBytes: SIZE_T) -> HGLOBAL {
    family::alloc(uFlags, dwBytes, Global)
}

/// Resizes an object or, with GMEM_MODIFY, changes its flags. A fixed or locked block moves only
/// with GMEM_MOVEABLE. Returns NULL on failure, and then the object is as it was.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalReAlloc(hMem: HGLOBAL, dwBytes: SIZE_T, uFlags: UINT) -> HGLOBAL {
    family::realloc(hMem, dwBytes, uFlags, Global)
}

/// Frees an object, locked or not. Returns NULL on success, and hMem on failure.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalFree(hMem: HGLOBAL) -> HGLOBAL {
    family::free(hMem, Global)
}

/// Returns an object's data and, if it is moveable, counts a lock. NULL if it is discarded.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalLock(hMem: HGLOBAL) -> LPVOID {
    family::lock(hMem, Global)
}

/// Undoes one lock. Returns TRUE while locks remain, and FALSE with NO_ERROR for the last.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalUnlock(hMem: HGLOBAL) -> BOOL {
    family::unlock(hMem, Global)
}

/// Returns an object's size: 0 if it is discarded or hMem is invalid.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalSize(hMem: HGLOBAL) -> SIZE_T {
    or(global::size(Global, hMem.addr()), 0)
}

/// Returns an object's flags, with its lock count in the low byte, or GMEM_INVALID_HANDLE.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalFlags(hMem: HGLOBAL) -> UINT {
    or(global::flags(Global, hMem.addr()), GMEM_INVALID_HANDLE)
}

/// Returns the handle of the object whose data starts at pMem, or NULL.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalHandle(pMem: LPCVOID) -> HGLOBAL {
    or_null(global::handle(Global, pMem.addr()))
}

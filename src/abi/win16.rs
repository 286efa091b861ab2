//! Calls left over from 16-bit Windows.

use super::family;
use super::types::{BOOL, DWORD, HGLOBAL, HLOCAL, LPVOID, SIZE_T, UINT};
use crate::win32::global::Family::Global;
use crate::win32::registry::process_heap;

/// Compacts the process heap and returns the size of its largest free block.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalCompact(dwMinFree: DWORD) -> SIZE_T {
    _ = dwMinFree;
    process_heap().compact()
}

/// The same as GlobalCompact.
#[unsafe(no_mangle)]
pub extern "system" fn LocalCompact(uMinFree: UINT) -> SIZE_T {
    _ = uMinFree;
    process_heap().compact()
}

/// The same as GlobalCompact.
#[unsafe(no_mangle)]
pub extern "system" fn LocalShrink(hMem: HLOCAL, cbNewSize: UINT) -> SIZE_T {
    _ = (hMem, cbNewSize);
    process_heap().compact()
}

/// GlobalLock without a result.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalFix(hMem: HGLOBAL) {
    family::lock(hMem, Global);
}

/// GlobalUnlock without a result.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalUnfix(hMem: HGLOBAL) {
    family::unlock(hMem, Global);
}

/// The same as GlobalLock.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalWire(hMem: HGLOBAL) -> LPVOID {
    family::lock(hMem, Global)
}

/// The same as GlobalUnlock.
#[unsafe(no_mangle)]
pub extern "system" fn GlobalUnWire(hMem: HGLOBAL) -> BOOL {
    family::unlock(hMem, Global)
}

//! Creating heaps, and their blocks.
//!
//! The calls on blocks begin in `fast.rs`, and go on to `slow.rs` if it cannot serve them.

use super::convert::{or_null, succeeded};
use super::fast;
use super::types::{BOOL, DWORD, HANDLE, LPCVOID, LPVOID, SIZE_T};
use crate::diagnostics::Call;
use crate::os::memory;
use crate::win32::heap::Flags;
use crate::win32::registry;

pub const HEAP_NO_SERIALIZE: DWORD = 0x1;
pub const HEAP_GROWABLE: DWORD = 0x2;
pub const HEAP_GENERATE_EXCEPTIONS: DWORD = 0x4;
pub const HEAP_ZERO_MEMORY: DWORD = 0x8;
pub const HEAP_REALLOC_IN_PLACE_ONLY: DWORD = 0x10;
pub const HEAP_TAIL_CHECKING_ENABLED: DWORD = 0x20;
pub const HEAP_FREE_CHECKING_ENABLED: DWORD = 0x40;
pub const HEAP_DISABLE_COALESCE_ON_FREE: DWORD = 0x80;
pub const HEAP_CREATE_ALIGN_16: DWORD = 0x1_0000;
pub const HEAP_CREATE_ENABLE_TRACING: DWORD = 0x2_0000;
pub const HEAP_CREATE_ENABLE_EXECUTE: DWORD = 0x4_0000;

/// Returns the process heap, which also holds Global and Local memory.
#[unsafe(no_mangle)]
pub extern "system" fn GetProcessHeap() -> HANDLE {
    memory::pointer(registry::PROCESS_HANDLE)
}

/// Creates a private heap: growable if dwMaximumSize is 0, otherwise limited to that many bytes.
/// Either checking flag turns the `check` mode on for it. Returns NULL and sets the last error on
/// failure.
#[unsafe(no_mangle)]
pub extern "system" fn HeapCreate(
    flOptions: DWORD,
    dwInitialSize: SIZE_T,
    dwMaximumSize: SIZE_T,
) -> HANDLE {
    or_null(registry::create(flOptions, dwInitialSize, dwMaximumSize))
}

/// Frees a private heap and every block in it. Returns FALSE for any other handle.
#[unsafe(no_mangle)]
pub extern "system" fn HeapDestroy(hHeap: HANDLE) -> BOOL {
    Call::HeapDestroy.begin();
    succeeded(registry::destroy(hHeap.addr()))
}

/// Returns a new block, aligned to 16 bytes, or NULL.
#[unsafe(no_mangle)]
pub extern "system" fn HeapAlloc(hHeap: HANDLE, dwFlags: DWORD, dwBytes: SIZE_T) -> LPVOID {
    fast::alloc(hHeap, dwFlags, dwBytes)
}

/// Resizes a block, keeping its contents, and returns its address.
/// Returns NULL on failure, and then the block is as it was.
#[unsafe(no_mangle)]
pub extern "system" fn HeapReAlloc(
    hHeap: HANDLE,
    dwFlags: DWORD,
    lpMem: LPVOID,
    dwBytes: SIZE_T,
) -> LPVOID {
    fast::realloc(hHeap, dwFlags, lpMem, dwBytes)
}

/// Frees a block; NULL is accepted. Returns FALSE, and changes nothing, if lpMem is not a live
/// block of this heap.
#[unsafe(no_mangle)]
pub extern "system" fn HeapFree(hHeap: HANDLE, dwFlags: DWORD, lpMem: LPVOID) -> BOOL {
    fast::free(hHeap, dwFlags, lpMem)
}

/// Returns the exact size last asked for, or (SIZE_T)-1 if lpMem is not a live block of this heap.
#[unsafe(no_mangle)]
pub extern "system" fn HeapSize(hHeap: HANDLE, dwFlags: DWORD, lpMem: LPCVOID) -> SIZE_T {
    let flags = Flags::from_bits_retain(dwFlags);
    let slow = || Some(registry::enter(hHeap.addr(), flags)?.block(lpMem.addr())?.size);
    fast::size(hHeap, lpMem.addr()).or_else(slow).unwrap_or(SIZE_T::MAX)
}

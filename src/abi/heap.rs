//! Creating heaps, and their blocks.
//!
//! The calls on blocks begin in `doors.rs`, and come back here if it cannot serve them.

use super::convert::{or_null, succeeded};
use super::doors;
use super::exceptions::{
    EXCEPTION_NONCONTINUABLE, STATUS_ACCESS_VIOLATION, STATUS_NO_MEMORY, raise,
};
use super::types::{BOOL, DWORD, HANDLE, LPCVOID, LPVOID, SIZE_T};
use crate::arena::{Request, fast};
use crate::diagnostics::Call;
use crate::os::memory;
use crate::os::options::{self, Switches};
use crate::win32::error::Error;
use crate::win32::heap::{self, Failure, Flags, Heap};
use crate::win32::registry;
use core::ptr;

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
    doors::alloc(hHeap, dwFlags, dwBytes)
}

#[cold]
#[inline(never)]
pub(super) extern "C" fn alloc_slow(handle: HANDLE, flags: DWORD, size: SIZE_T) -> LPVOID {
    let call = |heap: &'static Heap, flags| heap.alloc(flags, Request::new(size, false));
    block_call(Call::HeapAlloc, handle, flags, size, call)
}

/// Makes a call that returns a block, and reports its failure as the flags ask.
#[inline(always)]
fn block_call(
    name: Call,
    handle: HANDLE,
    flags: DWORD,
    size: SIZE_T,
    call: impl FnOnce(&'static Heap, Flags) -> Result<usize, Failure>,
) -> LPVOID {
    let flags = Flags::from_bits_retain(flags);
    let heap = registry::enter(handle.addr(), flags);
    name.begin();
    match heap.map_or(Err(Failure::BadBlock), |heap| call(heap, flags)) {
        Ok(block) => memory::pointer(block),
        Err(failure) => fail(name, flags | heap.map_or(flags, Heap::flags), size, failure),
    }
}

#[cold]
fn fail(name: Call, flags: Flags, size: SIZE_T, failure: Failure) -> LPVOID {
    if flags.contains(Flags::GENERATE_EXCEPTIONS) {
        let origin = format_args!("{name} of {size} bytes");
        match failure {
            Failure::NoRoom => raise(STATUS_NO_MEMORY, EXCEPTION_NONCONTINUABLE, &[size], origin),
            Failure::BadBlock => {
                raise(STATUS_ACCESS_VIOLATION, EXCEPTION_NONCONTINUABLE, &[], origin)
            }
        }
    }
    if failure == Failure::NoRoom && options::has(Switches::WIN64) {
        Error::NotEnoughMemory.set();
    }
    ptr::null_mut()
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
    doors::realloc(hHeap, dwFlags, lpMem, dwBytes)
}

#[cold]
#[inline(never)]
pub(super) extern "C" fn realloc_slow(
    handle: HANDLE,
    flags: DWORD,
    block: LPVOID,
    size: SIZE_T,
) -> LPVOID {
    if block.is_null() {
        Error::Success.set();
        return ptr::null_mut();
    }
    block_call(Call::HeapReAlloc, handle, flags, size, |heap, flags| {
        let resized = heap.resize(flags, block.addr(), size);
        if resized == Err(Failure::BadBlock) {
            heap::note_refused_free(Call::HeapReAlloc, Some(heap), handle.addr(), block.addr());
        }
        resized
    })
}

/// Frees a block; NULL is accepted. Returns FALSE, and changes nothing, if lpMem is not a live
/// block of this heap.
#[unsafe(no_mangle)]
pub extern "system" fn HeapFree(hHeap: HANDLE, dwFlags: DWORD, lpMem: LPVOID) -> BOOL {
    doors::free(hHeap, dwFlags, lpMem)
}

#[cold]
#[inline(never)]
pub(super) extern "C" fn free_slow(handle: HANDLE, flags: DWORD, block: LPVOID) -> BOOL {
    if block.is_null() {
        return 1;
    }
    let heap =
        registry::enter(handle.addr(), Flags::from_bits_retain(flags)).ok_or(Error::InvalidHandle);
    Call::HeapFree.begin();
    let freed = heap.and_then(|heap| heap.free(block.addr()).map_err(|_| Error::InvalidParameter));
    succeeded(freed.inspect_err(|_| {
        heap::note_refused_free(Call::HeapFree, heap.ok(), handle.addr(), block.addr())
    }))
}

/// Returns the exact size last asked for, or (SIZE_T)-1 if lpMem is not a live block of this heap.
#[unsafe(no_mangle)]
pub extern "system" fn HeapSize(hHeap: HANDLE, dwFlags: DWORD, lpMem: LPCVOID) -> SIZE_T {
    let flags = Flags::from_bits_retain(dwFlags);
    let slow = || Some(registry::enter(hHeap.addr(), flags)?.block(lpMem.addr())?.size);
    fast::own(hHeap.addr())
        .and_then(|door| door.size(lpMem.addr()))
        .or_else(slow)
        .unwrap_or(SIZE_T::MAX)
}

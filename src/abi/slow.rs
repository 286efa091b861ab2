//! The slow halves of HeapAlloc, HeapReAlloc and HeapFree, which also report failures.

use super::convert::succeeded;
use super::types::{BOOL, DWORD, HANDLE, LPVOID, SIZE_T};
use crate::arena::Request;
use crate::diagnostics::Call;
use crate::os::memory;
use crate::os::options::{self, Switches};
use crate::win32::error::Error;
use crate::win32::exceptions;
use crate::win32::exceptions::record::{ACCESS_VIOLATION, NO_MEMORY, NONCONTINUABLE, Record};
use crate::win32::heap::{self, Failure, Flags, Heap};
use crate::win32::registry;
use core::ptr;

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
        let record = match failure {
            Failure::NoRoom => Record::new(NO_MEMORY, NONCONTINUABLE, &[size]),
            Failure::BadBlock => Record::new(ACCESS_VIOLATION, NONCONTINUABLE, &[]),
        };
        exceptions::raise(record, format_args!("{name} of {size} bytes"));
    }
    if failure == Failure::NoRoom && options::has(Switches::WIN64) {
        Error::NotEnoughMemory.set();
    }
    ptr::null_mut()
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

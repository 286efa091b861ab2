//! Calls that take a process, and serve this one.

use super::convert::{store, succeeded};
use super::types::{
    BOOL, DWORD, HANDLE, LPCVOID, LPVOID, PSIZE_T, PVOID, SIZE_T, ULONG, ULONG_PTR,
};
use super::virtual_memory::ours;
use crate::os::{barrier, probe, usage};
use crate::win32::error::{Error, Result};
use crate::win32::pointers::is_bad;
use crate::win32::virtual_memory::{can_store, process};

#[repr(C)]
pub struct _WIN32_MEMORY_RANGE_ENTRY {
    pub VirtualAddress: PVOID,
    pub NumberOfBytes: SIZE_T,
}
pub type WIN32_MEMORY_RANGE_ENTRY = _WIN32_MEMORY_RANGE_ENTRY;
pub type PWIN32_MEMORY_RANGE_ENTRY = *mut WIN32_MEMORY_RANGE_ENTRY;

#[repr(C)]
pub struct _PROCESS_MEMORY_COUNTERS {
    cb: DWORD,
    PageFaultCount: DWORD,
    PeakWorkingSetSize: SIZE_T,
    WorkingSetSize: SIZE_T,
    pool_quotas: [SIZE_T; 4],
    PagefileUsage: SIZE_T,
    PeakPagefileUsage: SIZE_T,
}

/// Runs a transfer of `size` bytes, and stores how many count as moved.
///
/// # Safety
/// If `count` can be written, it is a place for the result.
unsafe fn counted(size: SIZE_T, count: PSIZE_T, transfer: impl FnOnce() -> Result<()>) -> BOOL {
    if !count.is_null() && !can_store(count.addr(), size_of::<SIZE_T>()) {
        return succeeded(Err(Error::NoAccess));
    }
    let result = transfer();
    // SAFETY: the caller's promise, and the check above. The count is optional.
    _ = unsafe { store(count, result.map_or(0, |()| size)) };
    succeeded(result)
}

/// Copies from this process's memory. An unreadable byte is ERROR_PARTIAL_COPY, and no fault.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn ReadProcessMemory(
    hProcess: HANDLE,
    lpBaseAddress: LPCVOID,
    lpBuffer: LPVOID,
    nSize: SIZE_T,
    lpNumberOfBytesRead: PSIZE_T,
) -> BOOL {
    let (address, buffer) = (lpBaseAddress.expose_provenance(), lpBuffer.expose_provenance());
    // SAFETY: the caller passes places for the bytes and the count, or unwritable ones.
    unsafe {
        counted(nSize, lpNumberOfBytesRead, || {
            ours(hProcess).and_then(|()| process::read(address, buffer, nSize))
        })
    }
}

/// Copies to this process's writable data, or to its code.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn WriteProcessMemory(
    hProcess: HANDLE,
    lpBaseAddress: LPVOID,
    lpBuffer: LPCVOID,
    nSize: SIZE_T,
    lpNumberOfBytesWritten: PSIZE_T,
) -> BOOL {
    let (address, buffer) = (lpBaseAddress.expose_provenance(), lpBuffer.expose_provenance());
    // SAFETY: the caller passes places for the bytes and the count, or unwritable ones.
    unsafe {
        counted(nSize, lpNumberOfBytesWritten, || {
            ours(hProcess).and_then(|()| process::write(address, buffer, nSize))
        })
    }
}

/// Starts reading ranges in from their files or from swap. Flags is 0.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn PrefetchVirtualMemory(
    hProcess: HANDLE,
    NumberOfEntries: ULONG_PTR,
    VirtualAddresses: PWIN32_MEMORY_RANGE_ENTRY,
    Flags: ULONG,
) -> BOOL {
    succeeded(ours(hProcess).and_then(|()| {
        let bytes = NumberOfEntries.checked_mul(size_of::<WIN32_MEMORY_RANGE_ENTRY>());
        let bytes = bytes.filter(|&bytes| bytes != 0 && Flags == 0 && !VirtualAddresses.is_null());
        if is_bad(
            VirtualAddresses.addr(),
            bytes.ok_or(Error::InvalidParameter)?,
            probe::is_readable,
        ) {
            return Err(Error::NoAccess);
        }
        process::prefetch((0..NumberOfEntries).map(|index| {
            // SAFETY: the array has just been found readable.
            let entry = unsafe { VirtualAddresses.add(index).read_unaligned() };
            (entry.VirtualAddress.addr(), entry.NumberOfBytes)
        }))
    }))
}

/// A memory barrier on every thread of the process.
#[unsafe(no_mangle)]
pub extern "system" fn FlushProcessWriteBuffers() {
    crate::win32::start();
    barrier::heavy();
}

/// # Safety
/// If `place` can be written, it has `room` bytes.
unsafe fn describe(place: *mut _PROCESS_MEMORY_COUNTERS, room: usize) -> Result<()> {
    const BASIC: usize = size_of::<_PROCESS_MEMORY_COUNTERS>();
    const EXTENDED: usize = BASIC + size_of::<SIZE_T>();
    let size = [EXTENDED, BASIC].into_iter().find(|&size| size <= room);
    let size = size.ok_or(Error::InsufficientBuffer)?;
    if !can_store(place.addr(), size) {
        return Err(Error::NoAccess);
    }
    let usage = usage::now().ok_or(Error::NotSupported)?;
    let counters = _PROCESS_MEMORY_COUNTERS {
        cb: size as DWORD,
        PageFaultCount: usage.faults as DWORD,
        PeakWorkingSetSize: usage.peak_resident,
        WorkingSetSize: usage.resident,
        pool_quotas: [0; 4],
        PagefileUsage: usage.committed,
        PeakPagefileUsage: usage.peak_committed,
    };
    // SAFETY: the caller's promise, and the checks above. `PrivateUsage` follows the basic fields.
    unsafe {
        if size == EXTENDED {
            store(place.wrapping_add(1).cast(), usage.committed)?;
        }
        store(place, counters)
    }
}

/// GetProcessMemoryInfo. That name and the structures are in psapi.h.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn K32GetProcessMemoryInfo(
    Process: HANDLE,
    ppsmemCounters: *mut _PROCESS_MEMORY_COUNTERS,
    cb: DWORD,
) -> BOOL {
    // SAFETY: the caller passes a structure of that size, or an unwritable place.
    succeeded(ours(Process).and_then(|()| unsafe { describe(ppsmemCounters, cb as usize) }))
}

//! Virtual memory.

use super::convert::{or, or_null, store, succeeded};
use super::types::{BOOL, DWORD, HANDLE, LPCVOID, LPVOID, PDWORD, PVOID, SIZE_T};
use crate::os::memory::{self, Access};
use crate::os::{code, huge};
use crate::win32::error::{Error, Result};
use crate::win32::virtual_memory::{self, Kind, Protection, can_store, can_store_again};

pub const PAGE_NOACCESS: DWORD = 0x1;
pub const PAGE_READONLY: DWORD = 0x2;
pub const PAGE_READWRITE: DWORD = 0x4;
pub const PAGE_WRITECOPY: DWORD = 0x8;
pub const PAGE_EXECUTE: DWORD = 0x10;
pub const PAGE_EXECUTE_READ: DWORD = 0x20;
pub const PAGE_EXECUTE_READWRITE: DWORD = 0x40;
pub const PAGE_EXECUTE_WRITECOPY: DWORD = 0x80;
pub const PAGE_GUARD: DWORD = 0x100;
pub const PAGE_NOCACHE: DWORD = 0x200;
pub const PAGE_WRITECOMBINE: DWORD = 0x400;
pub const MEM_COMMIT: DWORD = 0x1000;
pub const MEM_RESERVE: DWORD = 0x2000;
pub const MEM_DECOMMIT: DWORD = 0x4000;
pub const MEM_RELEASE: DWORD = 0x8000;
pub const MEM_FREE: DWORD = 0x1_0000;
pub const MEM_PRIVATE: DWORD = 0x2_0000;
pub const MEM_MAPPED: DWORD = 0x4_0000;
pub const MEM_RESET: DWORD = 0x8_0000;
pub const MEM_TOP_DOWN: DWORD = 0x10_0000;
pub const MEM_WRITE_WATCH: DWORD = 0x20_0000;
pub const MEM_PHYSICAL: DWORD = 0x40_0000;
pub const MEM_RESET_UNDO: DWORD = 0x100_0000;
pub const MEM_IMAGE: DWORD = 0x100_0000;
pub const MEM_LARGE_PAGES: DWORD = 0x2000_0000;

const CURRENT_PROCESS: usize = usize::MAX;

#[repr(C)]
pub struct _MEMORY_BASIC_INFORMATION {
    pub BaseAddress: PVOID,
    pub AllocationBase: PVOID,
    pub AllocationProtect: DWORD,
    pub RegionSize: SIZE_T,
    pub State: DWORD,
    pub Protect: DWORD,
    pub Type: DWORD,
}
pub type MEMORY_BASIC_INFORMATION = _MEMORY_BASIC_INFORMATION;
pub type PMEMORY_BASIC_INFORMATION = *mut MEMORY_BASIC_INFORMATION;

pub(super) fn ours(process: HANDLE) -> Result<()> {
    (process.addr() == CURRENT_PROCESS).then_some(()).ok_or(Error::InvalidHandle)
}

/// # Safety
/// If `old` can be written, it is a place for the result.
unsafe fn protect(address: LPVOID, size: SIZE_T, protection: DWORD, old: PDWORD) -> Result<()> {
    // The place may lie in the very pages that change.
    let page = memory::page_size();
    let pages = address.addr() / page..address.addr().saturating_add(size).div_ceil(page);
    let ends = [old.addr(), old.addr().saturating_add(size_of::<DWORD>() - 1)];
    let changes = |byte: usize| pages.contains(&(byte / page));
    let opens = || {
        Protection::parse_for_view(protection).is_ok_and(|new| new.access().contains(Access::WRITE))
    };
    let usable = |byte| can_store(byte, 1) || (changes(byte) && opens());
    if old.is_null() || !(can_store(old.addr(), size_of::<DWORD>()) || ends.into_iter().all(usable))
    {
        return Err(Error::NoAccess);
    }
    let previous = virtual_memory::protect(address.addr(), size, protection)?;
    if ends.into_iter().any(changes) && !can_store(old.addr(), size_of::<DWORD>()) {
        return Ok(());
    }
    // SAFETY: the caller's promise, and the checks above.
    unsafe { store(old, previous.bits()) }
}

/// # Safety
/// If `buffer` can be written, it has `length` bytes.
unsafe fn query(
    address: LPCVOID,
    buffer: PMEMORY_BASIC_INFORMATION,
    length: SIZE_T,
) -> Result<SIZE_T> {
    if length < size_of::<MEMORY_BASIC_INFORMATION>() {
        return Err(Error::BadLength);
    }
    let region = virtual_memory::query(address.addr())?;
    if !can_store_again(buffer.addr(), size_of::<MEMORY_BASIC_INFORMATION>()) {
        return Err(Error::NoAccess);
    }
    let state = if region.protection.is_empty() { MEM_RESERVE } else { MEM_COMMIT };
    let (State, Type) = match region.kind {
        Kind::Free => (MEM_FREE, 0),
        Kind::Private => (state, MEM_PRIVATE),
        Kind::Mapped => (state, MEM_MAPPED),
        Kind::Image => (state, MEM_IMAGE),
    };
    let information = MEMORY_BASIC_INFORMATION {
        BaseAddress: memory::pointer(region.pages.start),
        AllocationBase: memory::pointer(region.base),
        AllocationProtect: region.first_protection.bits(),
        RegionSize: region.pages.len(),
        State,
        Protect: region.protection.bits(),
        Type,
    };
    // SAFETY: the caller's promise, and the checks above.
    unsafe { store(buffer, information) }.map(|()| size_of::<MEMORY_BASIC_INFORMATION>())
}

/// Reserves pages, commits them, or both. Returns the first, or NULL.
#[unsafe(no_mangle)]
pub extern "system" fn VirtualAlloc(
    lpAddress: LPVOID,
    dwSize: SIZE_T,
    flAllocationType: DWORD,
    flProtect: DWORD,
) -> LPVOID {
    or_null(virtual_memory::alloc(lpAddress.addr(), dwSize, flAllocationType, flProtect))
}

/// Decommits pages, or releases a whole reservation, given its base and size 0.
#[unsafe(no_mangle)]
pub extern "system" fn VirtualFree(lpAddress: LPVOID, dwSize: SIZE_T, dwFreeType: DWORD) -> BOOL {
    succeeded(virtual_memory::free(lpAddress.addr(), dwSize, dwFreeType))
}

/// Changes the protection of committed pages, all or none, and stores what the first had.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn VirtualProtect(
    lpAddress: LPVOID,
    dwSize: SIZE_T,
    flNewProtect: DWORD,
    lpflOldProtect: PDWORD,
) -> BOOL {
    // SAFETY: the caller passes null or a place for the result.
    succeeded(unsafe { protect(lpAddress, dwSize, flNewProtect, lpflOldProtect) })
}

/// Describes the run of like pages from lpAddress on. Returns the bytes stored, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn VirtualQuery(
    lpAddress: LPCVOID,
    lpBuffer: PMEMORY_BASIC_INFORMATION,
    dwLength: SIZE_T,
) -> SIZE_T {
    // SAFETY: the caller passes null or a buffer of that length.
    or(unsafe { query(lpAddress, lpBuffer, dwLength) }, 0)
}

/// VirtualAlloc, for GetCurrentProcess() only.
#[unsafe(no_mangle)]
pub extern "system" fn VirtualAllocEx(
    hProcess: HANDLE,
    lpAddress: LPVOID,
    dwSize: SIZE_T,
    flAllocationType: DWORD,
    flProtect: DWORD,
) -> LPVOID {
    let alloc = |()| virtual_memory::alloc(lpAddress.addr(), dwSize, flAllocationType, flProtect);
    or_null(ours(hProcess).and_then(alloc))
}

/// VirtualFree, for GetCurrentProcess() only.
#[unsafe(no_mangle)]
pub extern "system" fn VirtualFreeEx(
    hProcess: HANDLE,
    lpAddress: LPVOID,
    dwSize: SIZE_T,
    dwFreeType: DWORD,
) -> BOOL {
    succeeded(
        ours(hProcess).and_then(|()| virtual_memory::free(lpAddress.addr(), dwSize, dwFreeType)),
    )
}

/// VirtualProtect, for GetCurrentProcess() only.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn VirtualProtectEx(
    hProcess: HANDLE,
    lpAddress: LPVOID,
    dwSize: SIZE_T,
    flNewProtect: DWORD,
    lpflOldProtect: PDWORD,
) -> BOOL {
    // SAFETY: the caller passes null or a place for the result.
    let protect = |()| unsafe { protect(lpAddress, dwSize, flNewProtect, lpflOldProtect) };
    succeeded(ours(hProcess).and_then(protect))
}

/// VirtualQuery, for GetCurrentProcess() only.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn VirtualQueryEx(
    hProcess: HANDLE,
    lpAddress: LPCVOID,
    lpBuffer: PMEMORY_BASIC_INFORMATION,
    dwLength: SIZE_T,
) -> SIZE_T {
    // SAFETY: the caller passes null or a buffer of that length.
    or(ours(hProcess).and_then(|()| unsafe { query(lpAddress, lpBuffer, dwLength) }), 0)
}

/// Keeps committed pages in physical memory, within the process's limit on locked memory.
#[unsafe(no_mangle)]
pub extern "system" fn VirtualLock(lpAddress: LPVOID, dwSize: SIZE_T) -> BOOL {
    succeeded(virtual_memory::pin(lpAddress.addr(), dwSize, true))
}

/// Lets pages be swapped out again.
#[unsafe(no_mangle)]
pub extern "system" fn VirtualUnlock(lpAddress: LPVOID, dwSize: SIZE_T) -> BOOL {
    succeeded(virtual_memory::pin(lpAddress.addr(), dwSize, false))
}

/// Returns the constant handle that stands for this process.
#[unsafe(no_mangle)]
pub extern "system" fn GetCurrentProcess() -> HANDLE {
    memory::pointer(CURRENT_PROCESS)
}

/// Makes newly written code visible to the processor.
#[unsafe(no_mangle)]
pub extern "system" fn FlushInstructionCache(
    hProcess: HANDLE,
    lpBaseAddress: LPCVOID,
    dwSize: SIZE_T,
) -> BOOL {
    succeeded(ours(hProcess).map(|()| code::flush(lpBaseAddress.addr(), dwSize)))
}

/// Returns the size of the pages that MEM_LARGE_PAGES gives, or 0 if the kernel has none.
#[unsafe(no_mangle)]
pub extern "system" fn GetLargePageMinimum() -> SIZE_T {
    huge::page_size().unwrap_or(0)
}

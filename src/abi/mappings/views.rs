//! Views of file mappings.

use super::pass_on;
use super::placement::{MEM_EXTENDED_PARAMETER, MEM_PRESERVE_PLACEHOLDER, placement};
use super::sections::{joined, preferred};
use crate::abi::convert::{or_null, succeeded};
use crate::abi::types::{BOOL, DWORD, HANDLE, LPCVOID, LPVOID, PVOID, SIZE_T, ULONG, ULONG64};
use crate::abi::virtual_memory::{MEM_LARGE_PAGES, MEM_RESERVE, ours};
use crate::diagnostics::Call;
use crate::win32::error::{Error, Result};
use crate::win32::objects;
use crate::win32::virtual_memory::views::{self, Request};
use crate::win32::virtual_memory::{GRANULARITY, Placement, Protection};

pub const FILE_MAP_COPY: DWORD = 0x1;
pub const FILE_MAP_WRITE: DWORD = 0x2;
pub const FILE_MAP_READ: DWORD = 0x4;
pub const FILE_MAP_EXECUTE: DWORD = 0x20;
pub const FILE_MAP_ALL_ACCESS: DWORD = 0xF_001F;
pub const FILE_MAP_LARGE_PAGES: DWORD = 0x2000_0000;
pub const FILE_MAP_TARGETS_INVALID: DWORD = 0x4000_0000;
pub const FILE_MAP_RESERVE: DWORD = 0x8000_0000;
pub const MEM_UNMAP_WITH_TRANSIENT_BOOST: DWORD = 0x1;

/// The calls that take FILE_MAP_ flags for a protection.
fn map(
    mapping: HANDLE,
    access: DWORD,
    offset: u64,
    size: SIZE_T,
    place: Placement,
) -> Result<usize> {
    use Protection as P;
    let has = |flag: DWORD| access & flag != 0;
    if has(FILE_MAP_TARGETS_INVALID) {
        return Err(Error::NotSupported);
    }
    let known = FILE_MAP_ALL_ACCESS | FILE_MAP_EXECUTE | FILE_MAP_LARGE_PAGES | FILE_MAP_RESERVE;
    let [plain, executable] = match () {
        () if has(!known) => return Err(Error::InvalidParameter),
        () if has(FILE_MAP_WRITE) => [P::READWRITE, P::EXECUTE_READWRITE],
        () if has(FILE_MAP_COPY) => [P::WRITECOPY, P::EXECUTE_WRITECOPY],
        () if has(FILE_MAP_READ) => [P::READONLY, P::EXECUTE_READ],
        () => [P::NOACCESS, P::EXECUTE],
    };
    let protection = if has(FILE_MAP_EXECUTE) { executable } else { plain }.bits();
    let operation = if has(FILE_MAP_LARGE_PAGES) { MEM_LARGE_PAGES } else { 0 }
        | if has(FILE_MAP_RESERVE) { MEM_RESERVE } else { 0 };
    views::map(mapping.addr(), &Request { offset, size, operation, protection, place })
}

fn at(address: LPVOID, node: Option<u32>) -> Placement {
    Placement { address: address.addr(), node, ..Placement::default() }
}

fn rounded(address: LPVOID) -> LPVOID {
    address.map_addr(|address| address & !(GRANULARITY - 1))
}

fn unmap(address: LPCVOID, flags: ULONG) -> Result<()> {
    // The boost is a hint that the pages will be used again, and Linux keeps them cached anyway.
    match flags & !MEM_UNMAP_WITH_TRANSIENT_BOOST {
        rest @ (0 | MEM_PRESERVE_PLACEHOLDER) => views::unmap(address.addr(), rest != 0),
        _ => Err(Error::InvalidParameter),
    }
}

/// Maps part of a mapping, from a multiple of 64 KiB. Length 0 reaches to its end.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn MapViewOfFile(
    hFileMappingObject: HANDLE,
    dwDesiredAccess: DWORD,
    dwFileOffsetHigh: DWORD,
    dwFileOffsetLow: DWORD,
    dwNumberOfBytesToMap: SIZE_T,
) -> LPVOID {
    if !objects::is_ours(hFileMappingObject.addr()) {
        pass_on!(c"MapViewOfFile"(
            hFileMappingObject: HANDLE, dwDesiredAccess: DWORD, dwFileOffsetHigh: DWORD,
            dwFileOffsetLow: DWORD, dwNumberOfBytesToMap: SIZE_T
        ) -> LPVOID);
    }
    Call::MapViewOfFile.begin();
    let (offset, place) = (joined(dwFileOffsetHigh, dwFileOffsetLow), Placement::default());
    or_null(map(hFileMappingObject, dwDesiredAccess, offset, dwNumberOfBytesToMap, place))
}

/// MapViewOfFile at a free multiple of 64 KiB, or for NULL anywhere.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn MapViewOfFileEx(
    hFileMappingObject: HANDLE,
    dwDesiredAccess: DWORD,
    dwFileOffsetHigh: DWORD,
    dwFileOffsetLow: DWORD,
    dwNumberOfBytesToMap: SIZE_T,
    lpBaseAddress: LPVOID,
) -> LPVOID {
    if !objects::is_ours(hFileMappingObject.addr()) {
        pass_on!(c"MapViewOfFileEx"(
            hFileMappingObject: HANDLE, dwDesiredAccess: DWORD, dwFileOffsetHigh: DWORD,
            dwFileOffsetLow: DWORD, dwNumberOfBytesToMap: SIZE_T, lpBaseAddress: LPVOID
        ) -> LPVOID);
    }
    Call::MapViewOfFile.begin();
    let (offset, place) = (joined(dwFileOffsetHigh, dwFileOffsetLow), at(lpBaseAddress, None));
    or_null(map(hFileMappingObject, dwDesiredAccess, offset, dwNumberOfBytesToMap, place))
}

/// MapViewOfFileEx with a preferred node.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn MapViewOfFileExNuma(
    hFileMappingObject: HANDLE,
    dwDesiredAccess: DWORD,
    dwFileOffsetHigh: DWORD,
    dwFileOffsetLow: DWORD,
    dwNumberOfBytesToMap: SIZE_T,
    lpBaseAddress: LPVOID,
    nndPreferred: DWORD,
) -> LPVOID {
    if !objects::is_ours(hFileMappingObject.addr()) {
        pass_on!(c"MapViewOfFileExNuma"(
            hFileMappingObject: HANDLE, dwDesiredAccess: DWORD, dwFileOffsetHigh: DWORD,
            dwFileOffsetLow: DWORD, dwNumberOfBytesToMap: SIZE_T, lpBaseAddress: LPVOID,
            nndPreferred: DWORD
        ) -> LPVOID);
    }
    Call::MapViewOfFile.begin();
    let (offset, place) =
        (joined(dwFileOffsetHigh, dwFileOffsetLow), at(lpBaseAddress, preferred(nndPreferred)));
    or_null(map(hFileMappingObject, dwDesiredAccess, offset, dwNumberOfBytesToMap, place))
}

/// Maps a view with a PAGE_ protection, in GetCurrentProcess(). The address is rounded down.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn MapViewOfFile2(
    FileMapping: HANDLE,
    Process: HANDLE,
    Offset: ULONG64,
    BaseAddress: PVOID,
    ViewSize: SIZE_T,
    AllocationType: ULONG,
    PageProtection: ULONG,
) -> PVOID {
    if !objects::is_ours(FileMapping.addr()) {
        pass_on!(c"MapViewOfFile2"(
            FileMapping: HANDLE, Process: HANDLE, Offset: ULONG64,
            BaseAddress: PVOID, ViewSize: SIZE_T, AllocationType: ULONG,
            PageProtection: ULONG
        ) -> PVOID);
    }
    Call::MapViewOfFile.begin();
    let request = |place| Request {
        offset: Offset,
        size: ViewSize,
        operation: AllocationType,
        protection: PageProtection,
        place,
    };
    let place = ours(Process).map(|()| at(rounded(BaseAddress), None));
    or_null(place.and_then(|place| views::map(FileMapping.addr(), &request(place))))
}

/// MapViewOfFile2 with a preferred node.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn MapViewOfFileNuma2(
    FileMapping: HANDLE,
    Process: HANDLE,
    Offset: ULONG64,
    BaseAddress: PVOID,
    ViewSize: SIZE_T,
    AllocationType: ULONG,
    PageProtection: ULONG,
    PreferredNode: ULONG,
) -> PVOID {
    if !objects::is_ours(FileMapping.addr()) {
        pass_on!(c"MapViewOfFileNuma2"(
            FileMapping: HANDLE, Process: HANDLE, Offset: ULONG64,
            BaseAddress: PVOID, ViewSize: SIZE_T, AllocationType: ULONG,
            PageProtection: ULONG, PreferredNode: ULONG
        ) -> PVOID);
    }
    Call::MapViewOfFile.begin();
    let request = |place| Request {
        offset: Offset,
        size: ViewSize,
        operation: AllocationType,
        protection: PageProtection,
        place,
    };
    let place = ours(Process).map(|()| at(rounded(BaseAddress), preferred(PreferredNode)));
    or_null(place.and_then(|place| views::map(FileMapping.addr(), &request(place))))
}

/// Maps a view that can replace a placeholder, or meet address requirements.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn MapViewOfFile3(
    FileMapping: HANDLE,
    Process: HANDLE,
    BaseAddress: PVOID,
    Offset: ULONG64,
    ViewSize: SIZE_T,
    AllocationType: ULONG,
    PageProtection: ULONG,
    ExtendedParameters: *mut MEM_EXTENDED_PARAMETER,
    ParameterCount: ULONG,
) -> PVOID {
    if !objects::is_ours(FileMapping.addr()) {
        pass_on!(c"MapViewOfFile3"(
            FileMapping: HANDLE, Process: HANDLE, BaseAddress: PVOID,
            Offset: ULONG64, ViewSize: SIZE_T, AllocationType: ULONG,
            PageProtection: ULONG, ExtendedParameters: *mut MEM_EXTENDED_PARAMETER, ParameterCount: ULONG
        ) -> PVOID);
    }
    Call::MapViewOfFile.begin();
    let request = |place| Request {
        offset: Offset,
        size: ViewSize,
        operation: AllocationType,
        protection: PageProtection,
        place,
    };
    let place = placement(Process, BaseAddress, ExtendedParameters, ParameterCount);
    or_null(place.and_then(|place| views::map(FileMapping.addr(), &request(place))))
}

/// Unmaps the view that holds the address.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn UnmapViewOfFile(lpBaseAddress: LPCVOID) -> BOOL {
    let result = unmap(lpBaseAddress, 0);
    if result == Err(Error::InvalidAddress) {
        pass_on!(c"UnmapViewOfFile"(lpBaseAddress: LPCVOID) -> BOOL);
    }
    succeeded(result)
}

/// UnmapViewOfFile. MEM_PRESERVE_PLACEHOLDER puts back the placeholder that the view replaced.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn UnmapViewOfFileEx(BaseAddress: PVOID, UnmapFlags: ULONG) -> BOOL {
    let result = unmap(BaseAddress, UnmapFlags);
    if result == Err(Error::InvalidAddress) {
        pass_on!(c"UnmapViewOfFileEx"(BaseAddress: PVOID, UnmapFlags: ULONG) -> BOOL);
    }
    succeeded(result)
}

/// UnmapViewOfFileEx, for GetCurrentProcess() only.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn UnmapViewOfFile2(
    Process: HANDLE,
    BaseAddress: PVOID,
    UnmapFlags: ULONG,
) -> BOOL {
    let result = ours(Process).and_then(|()| unmap(BaseAddress, UnmapFlags));
    if result == Err(Error::InvalidAddress) {
        pass_on!(c"UnmapViewOfFile2"(Process: HANDLE, BaseAddress: PVOID, UnmapFlags: ULONG) -> BOOL);
    }
    succeeded(result)
}

/// Writes a view's changed pages to its file. Length 0 reaches to the end of the view.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn FlushViewOfFile(
    lpBaseAddress: LPCVOID,
    dwNumberOfBytesToFlush: SIZE_T,
) -> BOOL {
    let result = views::flush(lpBaseAddress.addr(), dwNumberOfBytesToFlush);
    if result == Err(Error::InvalidAddress) {
        pass_on!(c"FlushViewOfFile"(lpBaseAddress: LPCVOID, dwNumberOfBytesToFlush: SIZE_T) -> BOOL);
    }
    succeeded(result)
}

//! Making and opening file mappings.

use super::pass_on;
use crate::abi::convert::or_null;
use crate::abi::types::{BOOL, DWORD, HANDLE, LPCSTR, LPCWSTR, LPVOID};
use crate::diagnostics::Call;
use crate::os::probe;
use crate::win32::error::{Error, Result};
use crate::win32::objects::{self, Name, Shape, section};
use crate::win32::pointers::is_bad;

pub const SEC_IMAGE: DWORD = 0x100_0000;
pub const SEC_RESERVE: DWORD = 0x400_0000;
pub const SEC_COMMIT: DWORD = 0x800_0000;
pub const SEC_NOCACHE: DWORD = 0x1000_0000;
pub const SEC_IMAGE_NO_EXECUTE: DWORD = 0x1100_0000;
pub const SEC_WRITECOMBINE: DWORD = 0x4000_0000;
pub const SEC_LARGE_PAGES: DWORD = 0x8000_0000;
pub const SECTION_QUERY: DWORD = 0x1;
pub const SECTION_MAP_WRITE: DWORD = 0x2;
pub const SECTION_MAP_READ: DWORD = 0x4;
pub const SECTION_MAP_EXECUTE: DWORD = 0x8;
pub const SECTION_ALL_ACCESS: DWORD = 0xF_001F;

#[repr(C)]
pub struct _SECURITY_ATTRIBUTES {
    pub nLength: DWORD,
    pub lpSecurityDescriptor: LPVOID,
    pub bInheritHandle: BOOL,
}
pub type SECURITY_ATTRIBUTES = _SECURITY_ATTRIBUTES;
pub type LPSECURITY_ATTRIBUTES = *mut SECURITY_ATTRIBUTES;

const NO_FILE: usize = usize::MAX;

pub(super) fn joined(high: DWORD, low: DWORD) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

/// All ones is NUMA_NO_PREFERRED_NODE.
pub(super) fn preferred(node: DWORD) -> Option<u32> {
    (node != DWORD::MAX).then_some(node)
}

fn is_foreign(file: HANDLE) -> bool {
    file.addr() != NO_FILE && !objects::is_ours(file.addr())
}

/// # Safety
/// If `security` can be read, it is what its type says.
unsafe fn create(
    file: HANDLE,
    security: LPSECURITY_ATTRIBUTES,
    shape: Shape,
    name: Result<Option<Name>>,
) -> HANDLE {
    let created = name.and_then(|name| {
        if !security.is_null() {
            if is_bad(security.addr(), size_of::<SECURITY_ATTRIBUTES>(), probe::is_readable) {
                return Err(Error::NoAccess);
            }
            // SAFETY: just found readable.
            if !unsafe { security.read_unaligned() }.lpSecurityDescriptor.is_null() {
                return Err(Error::NotSupported);
            }
        }
        section::create(Some(file.addr()).filter(|&file| file != NO_FILE), shape, name.as_ref())
    });
    or_null(created.map(|(handle, is_new)| {
        if is_new { Error::Success } else { Error::AlreadyExists }.set();
        handle
    }))
}

fn open(access: DWORD, name: Result<Option<Name>>) -> Result<usize> {
    section::open(access, &name?.ok_or(Error::InvalidParameter)?)
}

/// Makes a mapping of a file, or for INVALID_HANDLE_VALUE of zeroed memory. A name, in UTF-8, that
/// exists is opened instead, with ERROR_ALREADY_EXISTS.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn CreateFileMappingA(
    hFile: HANDLE,
    lpAttributes: LPSECURITY_ATTRIBUTES,
    flProtect: DWORD,
    dwMaximumSizeHigh: DWORD,
    dwMaximumSizeLow: DWORD,
    lpName: LPCSTR,
) -> HANDLE {
    if is_foreign(hFile) {
        pass_on!(c"CreateFileMappingA"(
            hFile: HANDLE, lpAttributes: LPSECURITY_ATTRIBUTES, flProtect: DWORD,
            dwMaximumSizeHigh: DWORD, dwMaximumSizeLow: DWORD, lpName: LPCSTR
        ) -> HANDLE);
    }
    Call::CreateFileMapping.begin();
    let size = joined(dwMaximumSizeHigh, dwMaximumSizeLow);
    let shape = Shape { size, flags: flProtect, node: None };
    // SAFETY: the caller passes null or what each type says.
    unsafe { create(hFile, lpAttributes, shape, Name::read(lpName.addr(), false)) }
}

/// CreateFileMappingA with a name in UTF-16.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn CreateFileMappingW(
    hFile: HANDLE,
    lpAttributes: LPSECURITY_ATTRIBUTES,
    flProtect: DWORD,
    dwMaximumSizeHigh: DWORD,
    dwMaximumSizeLow: DWORD,
    lpName: LPCWSTR,
) -> HANDLE {
    if is_foreign(hFile) {
        pass_on!(c"CreateFileMappingW"(
            hFile: HANDLE, lpAttributes: LPSECURITY_ATTRIBUTES, flProtect: DWORD,
            dwMaximumSizeHigh: DWORD, dwMaximumSizeLow: DWORD, lpName: LPCWSTR
        ) -> HANDLE);
    }
    Call::CreateFileMapping.begin();
    let size = joined(dwMaximumSizeHigh, dwMaximumSizeLow);
    let shape = Shape { size, flags: flProtect, node: None };
    // SAFETY: the caller passes null or what each type says.
    unsafe { create(hFile, lpAttributes, shape, Name::read(lpName.addr(), true)) }
}

/// CreateFileMappingA with a preferred node.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn CreateFileMappingNumaA(
    hFile: HANDLE,
    lpAttributes: LPSECURITY_ATTRIBUTES,
    flProtect: DWORD,
    dwMaximumSizeHigh: DWORD,
    dwMaximumSizeLow: DWORD,
    lpName: LPCSTR,
    nndPreferred: DWORD,
) -> HANDLE {
    if is_foreign(hFile) {
        pass_on!(c"CreateFileMappingNumaA"(
            hFile: HANDLE, lpAttributes: LPSECURITY_ATTRIBUTES, flProtect: DWORD,
            dwMaximumSizeHigh: DWORD, dwMaximumSizeLow: DWORD, lpName: LPCSTR,
            nndPreferred: DWORD
        ) -> HANDLE);
    }
    Call::CreateFileMapping.begin();
    let size = joined(dwMaximumSizeHigh, dwMaximumSizeLow);
    let shape = Shape { size, flags: flProtect, node: preferred(nndPreferred) };
    // SAFETY: the caller passes null or what each type says.
    unsafe { create(hFile, lpAttributes, shape, Name::read(lpName.addr(), false)) }
}

/// CreateFileMappingW with a preferred node.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn CreateFileMappingNumaW(
    hFile: HANDLE,
    lpAttributes: LPSECURITY_ATTRIBUTES,
    flProtect: DWORD,
    dwMaximumSizeHigh: DWORD,
    dwMaximumSizeLow: DWORD,
    lpName: LPCWSTR,
    nndPreferred: DWORD,
) -> HANDLE {
    if is_foreign(hFile) {
        pass_on!(c"CreateFileMappingNumaW"(
            hFile: HANDLE, lpAttributes: LPSECURITY_ATTRIBUTES, flProtect: DWORD,
            dwMaximumSizeHigh: DWORD, dwMaximumSizeLow: DWORD, lpName: LPCWSTR,
            nndPreferred: DWORD
        ) -> HANDLE);
    }
    Call::CreateFileMapping.begin();
    let size = joined(dwMaximumSizeHigh, dwMaximumSizeLow);
    let shape = Shape { size, flags: flProtect, node: preferred(nndPreferred) };
    // SAFETY: the caller passes null or what each type says.
    unsafe { create(hFile, lpAttributes, shape, Name::read(lpName.addr(), true)) }
}

/// Opens a mapping by its name, in UTF-8.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn OpenFileMappingA(
    dwDesiredAccess: DWORD,
    bInheritHandle: BOOL,
    lpName: LPCSTR,
) -> HANDLE {
    Call::OpenFileMapping.begin();
    // SAFETY: the caller passes null or text.
    let opened = open(dwDesiredAccess, unsafe { Name::read(lpName.addr(), false) });
    if opened == Err(Error::FileNotFound) {
        pass_on!(c"OpenFileMappingA"(
            dwDesiredAccess: DWORD, bInheritHandle: BOOL, lpName: LPCSTR
        ) -> HANDLE);
    }
    or_null(opened)
}

/// Opens a mapping by its name, in UTF-16.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn OpenFileMappingW(
    dwDesiredAccess: DWORD,
    bInheritHandle: BOOL,
    lpName: LPCWSTR,
) -> HANDLE {
    Call::OpenFileMapping.begin();
    // SAFETY: the caller passes null or text.
    let opened = open(dwDesiredAccess, unsafe { Name::read(lpName.addr(), true) });
    if opened == Err(Error::FileNotFound) {
        pass_on!(c"OpenFileMappingW"(
            dwDesiredAccess: DWORD, bInheritHandle: BOOL, lpName: LPCWSTR
        ) -> HANDLE);
    }
    or_null(opened)
}

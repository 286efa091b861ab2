//! The types that the headers declare by hand, with the same layouts.

use core::ffi::c_void;

pub type BOOLEAN = u8;
pub type USHORT = u16;
pub type BOOL = i32;
pub type LONG = i32;
pub type NTSTATUS = i32;
pub type UINT = u32;
pub type ULONG = u32;
pub type DWORD = u32;
pub type ULONGLONG = u64;
pub type SIZE_T = usize;
pub type size_t = usize;
pub type ULONG_PTR = usize;
pub type HCRYPTPROV = usize;
pub type PVOID = *mut c_void;
pub type LPCVOID = *const c_void;
pub type FARPROC = *const c_void;
pub type HANDLE = PVOID;
pub type HMODULE = PVOID;
pub type LPSTR = *mut u8;
pub type LPCSTR = *const u8;
pub type LPWSTR = *mut u16;
pub type LPCWSTR = *const u16;
pub type PFLS_CALLBACK_FUNCTION = Option<unsafe extern "system" fn(PVOID)>;
pub type PINIT_ONCE_FN =
    Option<unsafe extern "system" fn(*mut super::once::INIT_ONCE, PVOID, *mut PVOID) -> BOOL>;

#[repr(C)]
pub struct LARGE_INTEGER(pub i64);

#[repr(C, packed(4))]
pub struct FILETIME(pub u64);

#[repr(C)]
pub struct SECURITY_ATTRIBUTES {
    pub length: DWORD,
    pub descriptor: PVOID,
    pub inherit: BOOL,
}

#[repr(C)]
pub struct OVERLAPPED {
    pub status: usize,
    pub count: usize,
    pub offset: u64,
    pub event: HANDLE,
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq)]
pub struct LUID(pub DWORD, pub LONG);

#[repr(C)]
pub struct TOKEN_PRIVILEGES {
    pub count: DWORD,
    pub privileges: [LUID_AND_ATTRIBUTES; 1],
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct LUID_AND_ATTRIBUTES(pub LUID, pub DWORD);

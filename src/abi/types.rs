//! The names that `windef.h` defines, with the same widths.

use core::ffi::c_void;

pub type BYTE = u8;
pub type WORD = u16;
pub type BOOL = i32;
pub type LONG = i32;
pub type UINT = u32;
pub type ULONG = u32;
pub type DWORD = u32;
pub type DWORDLONG = u64;
pub type ULONG64 = u64;
pub type SIZE_T = usize;
pub type UINT_PTR = usize;
pub type ULONG_PTR = usize;
pub type PVOID = *mut c_void;
pub type LPVOID = *mut c_void;
pub type LPCVOID = *const c_void;
pub type FARPROC = *const c_void;
pub type PDWORD = *mut DWORD;
pub type PSIZE_T = *mut SIZE_T;
pub type PULONGLONG = *mut u64;
pub type LPSTR = *mut u8;
pub type LPCSTR = *const u8;
pub type LPWSTR = *mut u16;
pub type LPCWSTR = *const u16;
pub type HANDLE = *mut c_void;
pub type PHANDLE = *mut HANDLE;
pub type HGLOBAL = HANDLE;
pub type HLOCAL = HANDLE;
pub type va_list = c_void;

//! The names that `windef.h` defines, with the same widths.

use core::ffi::c_void;

pub type BOOL = i32;
pub type UINT = u32;
pub type DWORD = u32;
pub type SIZE_T = usize;
pub type LPVOID = *mut c_void;
pub type LPCVOID = *const c_void;
pub type HANDLE = *mut c_void;
pub type HGLOBAL = HANDLE;
pub type HLOCAL = HANDLE;

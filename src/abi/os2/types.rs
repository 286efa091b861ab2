//! The names that `os2.h.in` defines, with the same widths.

use core::ffi::c_void;

pub type USHORT = u16;
pub type BOOL = u16;
pub type SEL = u16;
pub type ERRORID = u32;
pub type PSEL = *mut SEL;
pub type PULONG = *mut u32;
pub type PVOID = *mut c_void;
pub type NPBYTE = *mut u8;
pub type HAB = PVOID;
pub type HHEAP = PVOID;

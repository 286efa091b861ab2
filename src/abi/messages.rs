//! FormatMessage, for system error codes.

use super::convert::or;
use super::types::{DWORD, LPCVOID, LPSTR, LPWSTR, WORD, va_list};
use crate::os::memory;
use crate::win32::error::{Error, Result};
use crate::win32::global::{self, Family};
use crate::win32::messages;

pub const FORMAT_MESSAGE_MAX_WIDTH_MASK: DWORD = 0xFF;
pub const FORMAT_MESSAGE_ALLOCATE_BUFFER: DWORD = 0x100;
pub const FORMAT_MESSAGE_IGNORE_INSERTS: DWORD = 0x200;
pub const FORMAT_MESSAGE_FROM_STRING: DWORD = 0x400;
pub const FORMAT_MESSAGE_FROM_HMODULE: DWORD = 0x800;
pub const FORMAT_MESSAGE_FROM_SYSTEM: DWORD = 0x1000;
pub const FORMAT_MESSAGE_ARGUMENT_ARRAY: DWORD = 0x2000;
pub const LANG_NEUTRAL: WORD = 0;
pub const LANG_ENGLISH: WORD = 9;
pub const SUBLANG_NEUTRAL: WORD = 0;
pub const SUBLANG_DEFAULT: WORD = 1;
pub const SUBLANG_SYS_DEFAULT: WORD = 2;
pub const SUBLANG_ENGLISH_US: WORD = 1;
pub const LANG_USER_DEFAULT: WORD = 0x400;
pub const LANG_SYSTEM_DEFAULT: WORD = 0x800;

/// # Safety
/// `buffer` is null, or has room for `capacity` characters or, when allocating, for a pointer.
unsafe fn format<Char: From<u8>>(
    flags: DWORD,
    code: DWORD,
    mut buffer: *mut Char,
    capacity: DWORD,
) -> Result<DWORD> {
    let allocate = flags & FORMAT_MESSAGE_ALLOCATE_BUFFER != 0;
    let slot = buffer.cast::<*mut Char>();
    if allocate && !slot.is_null() {
        // SAFETY: the caller's promise. Programs free the result even after a failure.
        unsafe { slot.write_unaligned(core::ptr::null_mut()) };
    }
    let text = messages::format(flags, code)?;
    let text = text.as_bytes();
    if !allocate && text.len() >= capacity as usize {
        return Err(Error::InsufficientBuffer);
    }
    if buffer.is_null() {
        return Err(Error::InvalidParameter);
    }
    if allocate {
        let bytes = (text.len() + 1).max(capacity as usize).saturating_mul(size_of::<Char>());
        buffer = memory::pointer(global::alloc(Family::Local, global::Flags::empty(), bytes)?);
        // SAFETY: the caller's promise.
        unsafe { slot.write_unaligned(buffer) };
    }
    for (index, &byte) in text.iter().chain(&[0]).enumerate() {
        // SAFETY: either way the buffer is longer than the text.
        unsafe { buffer.add(index).write_unaligned(byte.into()) };
    }
    Ok(text.len() as DWORD)
}

/// Writes the English text for an error code and returns its length, or 0. The only source is
/// FORMAT_MESSAGE_FROM_SYSTEM. Free an allocated buffer with LocalFree.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn FormatMessageA(
    dwFlags: DWORD,
    lpSource: LPCVOID,
    dwMessageId: DWORD,
    dwLanguageId: DWORD,
    lpBuffer: LPSTR,
    nSize: DWORD,
    Arguments: *mut va_list,
) -> DWORD {
    _ = (lpSource, dwLanguageId, Arguments);
    // SAFETY: the caller passes such a buffer.
    or(unsafe { format(dwFlags, dwMessageId, lpBuffer, nSize) }, 0)
}

/// FormatMessageA for 16-bit characters.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn FormatMessageW(
    dwFlags: DWORD,
    lpSource: LPCVOID,
    dwMessageId: DWORD,
    dwLanguageId: DWORD,
    lpBuffer: LPWSTR,
    nSize: DWORD,
    Arguments: *mut va_list,
) -> DWORD {
    _ = (lpSource, dwLanguageId, Arguments);
    // SAFETY: the caller passes such a buffer.
    or(unsafe { format(dwFlags, dwMessageId, lpBuffer, nSize) }, 0)
}

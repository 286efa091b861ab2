//! Between UTF-8 and UTF-16. The ANSI and OEM code pages are UTF-8 too, as Linux's names are.

use super::constants::*;
use super::types::*;
use crate::error::{self, Result, require};
use crate::path::terminated;
use core::ffi::c_int;

/// The source, with its terminator if the length is negative.
///
/// # Safety
/// `text` is null, or has that length, or is terminated.
unsafe fn source<'a, T: Default + PartialEq>(
    page: UINT,
    text: *const T,
    length: c_int,
) -> Result<&'a [T]> {
    let known = matches!(page, CP_ACP | CP_OEMCP | CP_THREAD_ACP | CP_UTF8);
    require(known && !text.is_null() && length != 0, error::INVALID_PARAMETER)?;
    // SAFETY: the caller's promise.
    unsafe {
        let length = usize::try_from(length).unwrap_or_else(|_| terminated(text).len() + 1);
        Ok(core::slice::from_raw_parts(text, length))
    }
}

/// Encodes the letters, where None is a malformed one. With no room it only counts.
///
/// # Safety
/// `buffer` is null or has that room.
unsafe fn emit<T: Default + Copy>(
    letters: impl Iterator<Item = Option<char>>,
    strict: bool,
    encode: fn(char, &mut [T]) -> usize,
    buffer: *mut T,
    room: c_int,
) -> Result<c_int> {
    require(room == 0 || room > 0 && !buffer.is_null(), error::INVALID_PARAMETER)?;
    let mut count: c_int = 0;
    for letter in letters {
        require(letter.is_some() || !strict, ERROR_NO_UNICODE_TRANSLATION)?;
        let mut units = [T::default(); 4];
        let length = encode(letter.unwrap_or(char::REPLACEMENT_CHARACTER), &mut units);
        let end = count.checked_add(length as c_int).ok_or(error::INVALID_PARAMETER)?;
        if room != 0 {
            require(end <= room, error::INSUFFICIENT_BUFFER)?;
            // SAFETY: within the room.
            unsafe { buffer.add(count as usize).copy_from(units.as_ptr(), length) };
        }
        count = end;
    }
    Ok(count)
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn MultiByteToWideChar(
    page: UINT,
    flags: DWORD,
    text: LPCSTR,
    length: c_int,
    buffer: LPWSTR,
    room: c_int,
) -> c_int {
    error::or(0, || {
        // SAFETY: the caller passes such a text.
        let text = unsafe { source(page, text, length) }?;
        // MB_PRECOMPOSED asks that no letter be split, and none is.
        require(flags & !(MB_ERR_INVALID_CHARS | MB_PRECOMPOSED) == 0, error::INVALID_FLAGS)?;
        let letters = text.utf8_chunks().flat_map(|chunk| {
            chunk.valid().chars().map(Some).chain((!chunk.invalid().is_empty()).then_some(None))
        });
        let encode = |letter: char, units: &mut [u16]| letter.encode_utf16(units).len();
        // SAFETY: the caller passes such a buffer.
        unsafe { emit(letters, flags & MB_ERR_INVALID_CHARS != 0, encode, buffer, room) }
    })
}

/// UTF-8 has every letter, so the substitute is never needed.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn WideCharToMultiByte(
    page: UINT,
    flags: DWORD,
    text: LPCWSTR,
    length: c_int,
    buffer: LPSTR,
    room: c_int,
    substitute: LPCSTR,
    substituted: *mut BOOL,
) -> c_int {
    error::or(0, || {
        // SAFETY: the caller passes such a text.
        let text = unsafe { source(page, text, length) }?;
        require(
            page != CP_UTF8 || substitute.is_null() && substituted.is_null(),
            error::INVALID_PARAMETER,
        )?;
        require(flags & !WC_ERR_INVALID_CHARS == 0, error::INVALID_FLAGS)?;
        let letters = || char::decode_utf16(text.iter().copied()).map(|letter| letter.ok());
        let encode = |letter: char, bytes: &mut [u8]| letter.encode_utf8(bytes).len();
        // SAFETY: the caller passes null or a place for the answer, and such a buffer.
        unsafe {
            _ = super::store(substituted, letters().any(|letter| letter.is_none()).into());
            emit(letters(), flags != 0, encode, buffer, room)
        }
    })
}

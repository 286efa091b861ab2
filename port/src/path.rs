//! From a Windows program's strings to Linux paths.

use crate::abi::types::{LPCSTR, LPCWSTR};
use crate::error::{self, Result, require};
use core::ffi::CStr;
use core::slice;

const ROOM: usize = libc::PATH_MAX as usize;

/// # Safety
/// `text` is null, which counts as empty, or terminated.
pub unsafe fn terminated<'a, T: Default + PartialEq>(text: *const T) -> &'a [T] {
    if text.is_null() {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe {
        let length = (0..).take_while(|&index| *text.add(index) != T::default()).count();
        slice::from_raw_parts(text, length)
    }
}

/// A name in UTF-8, with slashes for backslashes.
pub struct Name {
    bytes: [u8; ROOM],
    length: usize,
}

impl Name {
    const EMPTY: Self = Self { bytes: [0; ROOM], length: 0 };

    fn push(&mut self, bytes: &[u8]) -> Result<()> {
        require(self.length + bytes.len() < ROOM, error::FILENAME_EXCED_RANGE)?;
        for &byte in bytes {
            self.bytes[self.length] = if byte == b'\\' { b'/' } else { byte };
            self.length += 1;
        }
        Ok(())
    }

    /// # Safety
    /// As for `terminated`.
    pub unsafe fn narrow(text: LPCSTR) -> Result<Self> {
        let mut name = Self::EMPTY;
        // SAFETY: the caller's promise.
        name.push(unsafe { terminated(text) }).map(|()| name)
    }

    /// # Safety
    /// As for `terminated`.
    pub unsafe fn wide(text: LPCWSTR) -> Result<Self> {
        let mut name = Self::EMPTY;
        // SAFETY: the caller's promise.
        for letter in char::decode_utf16(unsafe { terminated(text) }.iter().copied()) {
            name.push(letter.or(Err(error::INVALID_NAME))?.encode_utf8(&mut [0; 4]).as_bytes())?;
        }
        Ok(name)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    /// Drives, shares and devices have no place here, and must not become odd file names.
    pub fn path(&self) -> Result<&CStr> {
        match self.bytes() {
            [] | [b'a'..=b'z' | b'A'..=b'Z', b':', ..] | [b'/', b'/', ..] => {
                Err(error::PATH_NOT_FOUND)
            }
            name if name.eq_ignore_ascii_case(b"NUL") => Ok(c"/dev/null"),
            _ => CStr::from_bytes_until_nul(&self.bytes).or(Err(error::INVALID_NAME)),
        }
    }

    /// Windows tells a missing folder from a missing file.
    pub fn refine(&self, code: u32) -> u32 {
        let slash = self.bytes().iter().rposition(|&byte| byte == b'/');
        let Some(slash) = slash.filter(|_| code == error::FILE_NOT_FOUND) else { return code };
        let mut folder = self.bytes;
        folder[slash + 1] = 0;
        // SAFETY: just terminated.
        let exists = unsafe { libc::access(folder.as_ptr().cast(), libc::F_OK) } == 0;
        if exists { code } else { error::PATH_NOT_FOUND }
    }
}

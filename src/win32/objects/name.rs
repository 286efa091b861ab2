//! The name of a mapping, and the path that stands for it. docs/api/mappings.md has the format.

use crate::os::output::Text;
use crate::os::{descriptor, file, memory};
use crate::win32::error::{Error, Result};
use crate::win32::pointers::is_bad_string;
use core::ffi::CStr;

const MOST_UNITS: usize = 260;
pub const FOLDER: &CStr = c"/dev/shm";
/// The number is the format's version.
const PREFIX: &str = "k32mem-1-";
const LOCAL: &[u8] = b"L\0o\0c\0a\0l\0\\\0";

/// UTF-16, low byte first.
pub struct Name {
    bytes: [u8; 2 * MOST_UNITS],
    length: usize,
}

/// # Safety
/// If the text can be read, nobody changes it while the result is used.
unsafe fn terminated<'a>(address: usize, unit: usize, most: usize) -> Result<&'a [u8]> {
    if is_bad_string(address, most + 1, unit) {
        return Err(Error::NoAccess);
    }
    // SAFETY: only units up to the terminator are asked for, and those were found readable.
    let first = |units: usize| unsafe {
        core::slice::from_raw_parts(memory::pointer(address), units * unit)
    };
    let ends = |&index: &usize| first(index + 1)[index * unit..].iter().all(|&byte: &u8| byte == 0);
    (0..=most).find(ends).map(first).ok_or(Error::NameTooLong)
}

impl Name {
    /// Reads UTF-16 if `wide`, or else UTF-8. Null and empty text are no name.
    ///
    /// # Safety
    /// If the text can be read, nobody changes it during the call.
    pub unsafe fn read(address: usize, wide: bool) -> Result<Option<Self>> {
        if address == 0 {
            return Ok(None);
        }
        let mut name = Self { bytes: [0; _], length: 0 };
        // SAFETY: the caller's promise.
        let text = unsafe {
            if wide {
                terminated(address, 2, MOST_UNITS)
            } else {
                terminated(address, 1, 3 * MOST_UNITS)
            }
        }?;
        if wide {
            text.as_chunks().0.iter().try_for_each(|&unit| name.push(u16::from_ne_bytes(unit)))?;
        } else {
            for chunk in text.utf8_chunks() {
                // Lone surrogates keep names that are not UTF-8 distinct.
                let stray = chunk.invalid().iter().map(|&byte| 0xDC00 + u16::from(byte));
                chunk.valid().encode_utf16().chain(stray).try_for_each(|unit| name.push(unit))?;
            }
        }
        Ok((name.length != 0).then_some(name))
    }

    fn push(&mut self, unit: u16) -> Result<()> {
        let place = self.bytes.get_mut(self.length..self.length + 2).ok_or(Error::NameTooLong)?;
        place.copy_from_slice(&unit.to_le_bytes());
        self.length += 2;
        Ok(())
    }

    pub fn bytes(&self) -> &[u8] {
        let whole = &self.bytes[..self.length];
        whole.strip_prefix(LOCAL).unwrap_or(whole)
    }

    /// FNV-1a. A hash, as the longest name does not fit a file's, and no text can then reach a path.
    pub fn key(&self) -> Key {
        const BASIS: u128 = 0x6C62_272E_07BB_0142_62B8_2175_6295_C58D;
        const PRIME: u128 = (1 << 88) + 0x13B;
        let mix = |hash: u128, &byte: &u8| (hash ^ u128::from(byte)).wrapping_mul(PRIME);
        let hash = self.bytes().iter().fold(BASIS, mix);
        Key { user: descriptor::user(), hash: [(hash >> 64) as u64, hash as u64] }
    }
}

#[derive(Clone, Copy)]
pub struct Key {
    pub user: u32,
    pub hash: [u64; 2],
}

impl Key {
    pub fn with_path<T>(self, call: impl FnOnce(&CStr) -> T) -> T {
        let (Self { user, hash: [high, low] }, folder) =
            (self, FOLDER.to_str().unwrap_or_default());
        let path =
            Text::<80>::format(format_args!("{folder}/{PREFIX}{user}-{high:016x}{low:016x}\0"));
        call(CStr::from_bytes_until_nul(path.as_bytes()).unwrap_or_default())
    }

    /// The key of an entry in the folder, if it is one of this user's names.
    pub fn of_entry(entry: &[u8], user: u32) -> Option<Self> {
        let prefix = Text::<32>::format(format_args!("{PREFIX}{user}-"));
        let (high, low) = entry.strip_prefix(prefix.as_bytes())?.split_at_checked(16)?;
        Some(Self { user, hash: [file::number(high, 16)?, file::number(low, 16)?] })
    }
}

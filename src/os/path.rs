//! File names, built without allocating.

use super::errno;
use core::ffi::CStr;

const CAPACITY: usize = libc::PATH_MAX as usize;

pub struct Path {
    /// Zeros follow the name.
    bytes: [u8; CAPACITY],
    length: usize,
}

impl Path {
    const EMPTY: Self = Self { bytes: [0; CAPACITY], length: 0 };

    /// None if the parts are too long together.
    pub fn joined(parts: &[&[u8]]) -> Option<Self> {
        let mut path = Self::EMPTY;
        parts.iter().try_for_each(|part| path.push(part))?;
        Some(path)
    }

    /// A name that still means the same file after the program changes its folder.
    pub fn absolute(name: &[u8]) -> Option<Self> {
        let mut path = Self::EMPTY;
        if !name.starts_with(b"/") {
            // SAFETY: the buffer is writable for that length.
            let length = errno::preserved(|| unsafe {
                libc::syscall(libc::SYS_getcwd, path.bytes.as_mut_ptr(), CAPACITY)
            });
            path.length = usize::try_from(length).ok()?.checked_sub(1)?;
            path.push(b"/")?;
        }
        path.push(name).map(|()| path)
    }

    /// The file that the kernel started.
    pub fn executable() -> Option<Self> {
        let (mut path, link) = (Self::EMPTY, c"/proc/self/exe".as_ptr());
        let buffer = path.bytes.as_mut_ptr();
        // SAFETY: the link's name is a C string, and the buffer is writable for that length.
        let length = errno::preserved(|| unsafe {
            libc::syscall(libc::SYS_readlinkat, libc::AT_FDCWD, link, buffer, CAPACITY - 1)
        });
        path.length = usize::try_from(length).ok()?;
        Some(path)
    }

    pub fn push(&mut self, part: &[u8]) -> Option<()> {
        self.bytes[..CAPACITY - 1]
            .get_mut(self.length..)?
            .get_mut(..part.len())?
            .copy_from_slice(part);
        self.length += part.len();
        Some(())
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    pub fn as_c_str(&self) -> &CStr {
        CStr::from_bytes_until_nul(&self.bytes).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_keeps_room_for_its_terminator() {
        let longest = [b'x'; CAPACITY - 1];
        assert_eq!(Path::joined(&[&longest]).unwrap().as_c_str().to_bytes(), longest);
        assert!(Path::joined(&[&longest, b"y"]).is_none());
    }
}

//! Files, mostly the kernel's own, with no allocation and no cancellation point.

use super::errno;
use core::cell::Cell;
use core::ffi::CStr;
use core::ops::ControlFlow;

pub struct File(i32);

/// The kernel would not say: there is no /proc or no descriptor left, or a sandbox forbids it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Unreadable;

impl File {
    pub fn open(path: &CStr) -> Option<Self> {
        Self::with_flags(path, libc::O_RDONLY)
    }

    /// The calling thread's file in /proc. The process's are blank once the main thread has exited,
    /// and serve only kernels that lack the former.
    pub(super) fn own(thread: &CStr, process: &CStr) -> Option<Self> {
        Self::open(thread).or_else(|| Self::open(process))
    }

    pub(super) fn append(path: &CStr) -> Option<Self> {
        Self::with_flags(path, libc::O_WRONLY | libc::O_APPEND | libc::O_CREAT)
    }

    /// An empty file to write.
    pub fn create(path: &CStr) -> Option<Self> {
        Self::with_flags(path, libc::O_WRONLY | libc::O_TRUNC | libc::O_CREAT)
    }

    /// None for a negative number.
    ///
    /// # Safety
    /// Nobody else will close the descriptor.
    pub(super) unsafe fn adopt(descriptor: i32) -> Option<Self> {
        (descriptor >= 0).then(|| Self(descriptor))
    }

    pub(super) fn with_flags(path: &CStr, flags: i32) -> Option<Self> {
        let flags = flags | libc::O_CLOEXEC | libc::O_LARGEFILE;
        // SAFETY: `path` is a C string.
        let open = || unsafe {
            libc::syscall(libc::SYS_openat, libc::AT_FDCWD, path.as_ptr(), flags, 0o666)
        };
        // SAFETY: it has just been opened.
        unsafe { Self::adopt(errno::preserved(open) as i32) }
    }

    pub(super) fn descriptor(&self) -> i32 {
        self.0
    }

    /// Zero at the end.
    pub(super) fn read(&self, buffer: &mut [u8]) -> Result<usize, Unreadable> {
        errno::preserved(|| {
            loop {
                // SAFETY: `buffer` is writable for its length.
                let count = unsafe {
                    libc::syscall(libc::SYS_read, self.0, buffer.as_mut_ptr(), buffer.len())
                };
                if count >= 0 || errno::get() != libc::EINTR {
                    return usize::try_from(count).or(Err(Unreadable));
                }
            }
        })
    }

    pub fn write_all(&self, bytes: &[u8]) -> Option<()> {
        write_all(self.0, bytes)
    }

    /// The first result that `visit` gives for a line.
    pub fn find_line<T>(&self, visit: impl FnMut(&[u8]) -> Option<T>) -> Option<T> {
        self.try_find_line(visit).ok()?
    }

    /// The same, for callers to whom a failed read is not the end of the file.
    pub fn try_find_line<T>(
        &self,
        mut visit: impl FnMut(&[u8]) -> Option<T>,
    ) -> Result<Option<T>, Unreadable> {
        let failed = Cell::new(false);
        let read =
            |buffer: &mut [u8]| self.read(buffer).inspect_err(|_| failed.set(true)).unwrap_or(0);
        // A failure may have cut the last line short.
        let visit = |line: &[u8]| match failed.get() {
            true => ControlFlow::Continue(()),
            false => visit(line).map_or(ControlFlow::Continue(()), ControlFlow::Break),
        };
        let found = lines(read, visit).break_value();
        if failed.get() { Err(Unreadable) } else { Ok(found) }
    }

    /// The number that a file starts with.
    pub(super) fn first_number(&self) -> Option<u64> {
        self.find_line(|line| Some(words(line).next().and_then(|word| number(word, 10))))?
    }

    /// The number after each of `names`, in one pass.
    pub(super) fn fields<const N: usize>(&self, names: [&str; N]) -> [Option<u64>; N] {
        let mut values = [None; N];
        self.find_line(|line| {
            for (value, name) in values.iter_mut().zip(names) {
                if value.is_none() && line.starts_with(name.as_bytes()) {
                    *value = field(line, name);
                }
            }
            values.iter().all(Option::is_some).then_some(())
        });
        values
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: the descriptor is ours.
        errno::preserved(|| unsafe { libc::syscall(libc::SYS_close, self.0) });
    }
}

pub(super) fn write_all(descriptor: i32, mut bytes: &[u8]) -> Option<()> {
    errno::preserved(|| {
        while !bytes.is_empty() {
            // SAFETY: `bytes` is readable for its length.
            let count =
                unsafe { libc::syscall(libc::SYS_write, descriptor, bytes.as_ptr(), bytes.len()) };
            match usize::try_from(count) {
                Ok(count) if count > 0 => bytes = &bytes[count..],
                Err(_) if errno::get() == libc::EINTR => {}
                _ => return None,
            }
        }
        Some(())
    })
}

const MAX_LINE: usize = 512;

/// Visits each line that `read` yields, cut to `MAX_LINE` bytes.
pub fn lines<T>(
    mut read: impl FnMut(&mut [u8]) -> usize,
    mut visit: impl FnMut(&[u8]) -> ControlFlow<T>,
) -> ControlFlow<T> {
    let (mut buffer, mut line, mut length) = ([0; 2048], [0; MAX_LINE], 0);
    while let count @ 1.. = read(&mut buffer) {
        for &byte in &buffer[..count] {
            if byte == b'\n' {
                visit(&line[..core::mem::take(&mut length)])?;
            } else if let Some(place) = line.get_mut(length) {
                *place = byte;
                length += 1;
            }
        }
    }
    if length == 0 { ControlFlow::Continue(()) } else { visit(&line[..length]) }
}

pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

pub fn number(digits: &[u8], radix: u32) -> Option<u64> {
    u64::from_str_radix(str::from_utf8(digits).ok()?, radix).ok()
}

/// The number after `name` on a line such as `MemTotal:  16384 kB`.
pub fn field(line: &[u8], name: &str) -> Option<u64> {
    let mut words = words(line);
    words.next().filter(|&word| word == name.as_bytes()).and_then(|_| number(words.next()?, 10))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Read;
    use std::vec::Vec;

    #[test]
    fn lines_survive_short_reads_and_long_lines() {
        let text = [&b"one\n"[..], &[b'x'; 5000], b"\n\nlast"].concat();
        let (mut rest, mut seen) = (&text[..], Vec::new());
        let visit = |line: &[u8]| {
            seen.push(line.to_vec());
            ControlFlow::<()>::Continue(())
        };
        assert!(lines(|buffer| rest.read(&mut buffer[..3]).unwrap(), visit).is_continue());
        assert_eq!(seen, [&b"one"[..], &[b'x'; MAX_LINE], b"", b"last"]);
    }

    #[test]
    fn a_field_needs_its_whole_name_and_a_number() {
        assert_eq!(field(b"MemTotal:   42 kB", "MemTotal:"), Some(42));
        assert_eq!(field(b"inactive_file 7", "active_file"), None);
        assert_eq!(field(b"MemTotal: lots", "MemTotal:"), None);
    }
}

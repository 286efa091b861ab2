//! Messages, formatted on the stack and written with one system call.

use super::errno;
use core::fmt::{self, Write};

/// Text in a fixed buffer; what does not fit is dropped.
pub struct Text<const N: usize> {
    bytes: [u8; N],
    length: usize,
}

impl<const N: usize> Text<N> {
    pub fn format(arguments: fmt::Arguments<'_>) -> Self {
        let mut text = Self { bytes: [0; N], length: 0 };
        // Our `write_str` cannot fail.
        let _ = text.write_fmt(arguments);
        text
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }
}

impl<const N: usize> Write for Text<N> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let count = text.len().min(N - self.length);
        self.bytes[self.length..][..count].copy_from_slice(&text.as_bytes()[..count]);
        self.length += count;
        Ok(())
    }
}

/// Prints one line on standard error.
pub fn say(message: fmt::Arguments<'_>) {
    let line = Text::<1024>::format(format_args!("k32mem: {message}\n"));
    write_all(libc::STDERR_FILENO, line.as_bytes());
}

/// Prints one line and aborts.
pub fn die(message: fmt::Arguments<'_>) -> ! {
    say(message);
    // SAFETY: no preconditions.
    unsafe { libc::abort() }
}

fn write_all(descriptor: i32, mut bytes: &[u8]) {
    errno::preserved(|| {
        while !bytes.is_empty() {
            // SAFETY: `bytes` is readable for its length.
            let count = unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) };
            match usize::try_from(count) {
                Ok(count) if count > 0 => bytes = &bytes[count..],
                Err(_) if errno::get() == libc::EINTR => {}
                _ => break,
            }
        }
    });
}

//! Messages, formatted on the stack and written with one system call.

use super::file::{File, write_all};
use super::path::Path;
use super::threads::Once;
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

/// The log's absolute path. It is opened for each line, since programs close
/// descriptors that they do not know.
static LOG: Once<Path> = Once::new();

/// Sends later messages to the end of a file. None if it cannot be written.
pub(super) fn log_to(path: &[u8]) -> Option<()> {
    let full = Path::absolute(path)?;
    File::append(full.as_c_str())?;
    LOG.call_once(|| full);
    Some(())
}

/// Prints one line, in the log or on standard error.
pub fn say(message: fmt::Arguments<'_>) {
    let mut line = Text::<1024>::format(format_args!("k32mem: {message}\n"));
    line.bytes[line.length - 1] = b'\n';
    let log = LOG.get().and_then(|path| File::append(path.as_c_str()));
    write_all(log.as_ref().map_or(libc::STDERR_FILENO, File::descriptor), line.as_bytes());
}

pub fn abort() -> ! {
    // SAFETY: no preconditions.
    unsafe { libc::abort() }
}

/// Prints one line and aborts.
pub fn die(message: fmt::Arguments<'_>) -> ! {
    say(message);
    abort()
}

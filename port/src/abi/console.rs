//! Waiting for a key, as samples do before they end.

use crate::error::system;
use crate::os::errno;
use core::ffi::c_int;

/// Reads a byte of standard input, from a terminal without echo or waiting for Enter. -1 at the end.
#[unsafe(no_mangle)]
pub extern "system" fn _getch() -> c_int {
    // SAFETY: plain integers, and places for the settings and the byte.
    errno::preserved(|| unsafe {
        let (mut before, mut key): (libc::termios, u8) = core::mem::zeroed();
        let is_terminal = libc::tcgetattr(0, &mut before) == 0;
        let set = |settings: &libc::termios| {
            is_terminal && libc::tcsetattr(0, libc::TCSANOW, settings) == 0
        };
        let mut raw = before;
        raw.c_lflag &= !(libc::ICANON | libc::ECHO);
        raw.c_iflag &= !libc::ICRNL;
        raw.c_cc[libc::VMIN] = 1;
        set(&raw);
        let count = system(|| libc::read(0, (&raw mut key).cast(), 1));
        set(&before);
        if count == Ok(1) { key.into() } else { -1 }
    })
}

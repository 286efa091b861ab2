//! Error codes and the thread's last error.

use crate::os::{errno, tls};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u32)]
pub enum Error {
    /// Some calls report "no error" through the last error.
    Success = 0,
    InvalidHandle = 6,
    NotEnoughMemory = 8,
    NotSupported = 50,
    InvalidParameter = 87,
    Discarded = 157,
    NotLocked = 158,
    NoAccess = 998,
}

pub type Result<T> = core::result::Result<T, Error>;

impl Error {
    /// Makes this the thread's last error.
    #[inline]
    pub fn set(self) {
        set_last(self as u32);
    }
}

pub fn last() -> u32 {
    tls::get().last_error.get()
}

/// .NET, Mono and ctypes read only `errno`, so it gets the code too.
#[inline]
pub fn set_last(code: u32) {
    tls::get().last_error.set(code);
    errno::set(code as i32);
}

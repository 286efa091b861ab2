//! Error codes and the thread's last error.

use crate::os::{errno, namesakes, tls};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u32)]
pub enum Error {
    /// Some calls report "no error" through the last error.
    Success = 0,
    FileNotFound = 2,
    TooManyOpenFiles = 4,
    AccessDenied = 5,
    InvalidHandle = 6,
    NotEnoughMemory = 8,
    BadLength = 24,
    GenFailure = 31,
    NotSupported = 50,
    InvalidParameter = 87,
    DiskFull = 112,
    InsufficientBuffer = 122,
    ProcNotFound = 127,
    Discarded = 157,
    NotLocked = 158,
    Busy = 170,
    AlreadyExists = 183,
    NameTooLong = 206,
    NoMoreItems = 259,
    NotOwner = 288,
    PartialCopy = 299,
    MessageNotFound = 317,
    InvalidAddress = 487,
    NoAccess = 998,
    FileInvalid = 1006,
    MappedAlignment = 1132,
    PrivilegeNotHeld = 1314,
    NoSystemResources = 1450,
    WorkingSetQuota = 1453,
    CommitmentLimit = 1455,
}

pub type Result<T> = core::result::Result<T, Error>;

impl Error {
    /// Makes this the thread's last error.
    #[inline]
    pub fn set(self) {
        set_last(self as u32);
    }

    /// The same, with no call unless another library keeps a last error too.
    #[inline(always)]
    pub fn set_quickly(self) {
        if errno::set_quickly(self as i32) {
            tls::get().last_error.set(self as u32);
        } else {
            self.set_slowly();
        }
    }

    #[cold]
    #[inline(never)]
    fn set_slowly(self) {
        self.set();
    }
}

/// For the constructor, outside the set-up that slow paths wait for: this takes the loader's lock.
pub fn start() {
    namesakes::start();
    if !namesakes::exist() {
        errno::prepare_quick_path();
    }
}

pub fn last() -> u32 {
    let theirs = namesakes::exist().then(namesakes::get).flatten();
    theirs.unwrap_or_else(|| tls::get().last_error.get())
}

/// .NET, Mono and ctypes read only `errno`, so it gets the code too.
#[inline]
pub fn set_last(code: u32) {
    if namesakes::exist() {
        namesakes::set(code);
    }
    tls::get().last_error.set(code);
    errno::set(code as i32);
}

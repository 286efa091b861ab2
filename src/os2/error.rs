//! Presentation Manager's per-thread error, and the codes that Dos calls return.

use crate::os::tls;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u16)]
pub enum PmError {
    ParameterOutOfRange = 0x1003,
    InvalidSelector = 0x1008,
    InvalidHeap = 0x100C,
    InvalidPointer = 0x100D,
    InvalidSizeArgument = 0x100E,
    InvalidHeapSize = 0x100F,
    InvalidSizeWord = 0x1010,
    OutOfMemory = 0x1011,
    MaxSizeReached = 0x1012,
    InvalidFlag = 0x1019,
}

/// Of every code.
const HIGH_BYTE: u32 = 0x1000;
const SEVERITY_ERROR: u32 = 8;

impl PmError {
    #[inline(always)]
    pub fn set(self) {
        tls::get().pm_error.set(self as u8);
    }
}

/// Returns the thread's latest error, with its severity, and forgets it.
pub fn take_last() -> u32 {
    match tls::get().pm_error.take() {
        0 => 0,
        code => SEVERITY_ERROR << 16 | HIGH_BYTE | u32::from(code),
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u16)]
pub enum DosError {
    AccessDenied = 5,
    NotEnoughMemory = 8,
    InvalidParameter = 87,
}

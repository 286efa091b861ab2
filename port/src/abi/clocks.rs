//! Clocks.

use super::store;
use super::types::*;
use crate::error::succeeded;
use crate::os::time::now;
use core::time::Duration;

/// As on current Windows, which some programs assume.
const TICKS_A_SECOND: u64 = 10_000_000;
const SECONDS_FROM_1601_TO_1970: u64 = 11_644_473_600;

fn ticks(time: Duration) -> u64 {
    time.as_secs() * TICKS_A_SECOND + u64::from(time.subsec_nanos() / 100)
}

/// The milliseconds since the machine started.
#[unsafe(no_mangle)]
pub extern "system" fn GetTickCount64() -> ULONGLONG {
    ticks(now(libc::CLOCK_BOOTTIME)) / (TICKS_A_SECOND / 1000)
}

#[unsafe(no_mangle)]
pub extern "system" fn timeGetTime() -> DWORD {
    GetTickCount64() as DWORD
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn QueryPerformanceCounter(count: *mut LARGE_INTEGER) -> BOOL {
    // SAFETY: the caller passes a place for it.
    succeeded(|| unsafe { store(count, LARGE_INTEGER(ticks(now(libc::CLOCK_BOOTTIME)) as i64)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn QueryPerformanceFrequency(frequency: *mut LARGE_INTEGER) -> BOOL {
    // SAFETY: the caller passes a place for it.
    succeeded(|| unsafe { store(frequency, LARGE_INTEGER(TICKS_A_SECOND as i64)) })
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetSystemTimeAsFileTime(time: *mut FILETIME) {
    let since_1601 = now(libc::CLOCK_REALTIME) + Duration::from_secs(SECONDS_FROM_1601_TO_1970);
    // SAFETY: the caller passes a place for it.
    _ = unsafe { store(time, FILETIME(ticks(since_1601))) };
}

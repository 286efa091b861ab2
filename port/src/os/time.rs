//! Clocks.

use core::time::Duration;

pub fn now(clock: libc::clockid_t) -> Duration {
    let mut time = timespec(Duration::ZERO);
    // SAFETY: a place for the result.
    unsafe { libc::clock_gettime(clock, &mut time) };
    Duration::new(time.tv_sec.max(0) as u64, time.tv_nsec as u32)
}

pub fn timespec(time: Duration) -> libc::timespec {
    // SAFETY: plain integers.
    let mut result: libc::timespec = unsafe { core::mem::zeroed() };
    (result.tv_sec, result.tv_nsec) = (time.as_secs() as _, time.subsec_nanos() as _);
    result
}

/// When a wait of so many milliseconds ends. None for INFINITE.
pub fn deadline(milliseconds: u32) -> Option<Duration> {
    let length = Duration::from_millis(milliseconds.into());
    (milliseconds != u32::MAX).then(|| now(libc::CLOCK_MONOTONIC) + length)
}

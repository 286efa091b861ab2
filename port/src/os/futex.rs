//! Sleeping on a word. The kernel only compares it, so any address is safe.

use super::{errno, time};
use core::ptr;
use core::time::Duration;

pub const ANYONE: u32 = u32::MAX;

fn call(word: *const u32, command: i32, value: u32, end: *const libc::timespec, set: u32) -> bool {
    errno::preserved(|| {
        let command = command | libc::FUTEX_PRIVATE_FLAG;
        // SAFETY: the kernel checks both pointers, and writes through neither.
        let result = unsafe { libc::syscall(libc::SYS_futex, word, command, value, end, 0, set) };
        result >= 0 || errno::get() != libc::ETIMEDOUT
    })
}

/// May return early. False once the deadline has passed.
pub fn wait(word: *const u32, seen: u32, group: u32, deadline: Option<Duration>) -> bool {
    let end = deadline.map(time::timespec);
    let end = end.as_ref().map_or(ptr::null(), ptr::from_ref);
    call(word, libc::FUTEX_WAIT_BITSET, seen, end, group)
}

#[cold]
pub fn wake(word: *const u32, count: i32, group: u32) {
    call(word, libc::FUTEX_WAKE_BITSET, count as u32, ptr::null(), group);
}

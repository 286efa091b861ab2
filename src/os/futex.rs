//! Sleeping on a word of memory.

use super::errno;
use core::ptr;
use core::sync::atomic::AtomicU32;

/// Sleeps while `word` holds `value`. May return early.
pub fn wait(word: &AtomicU32, value: u32) {
    call(word, libc::FUTEX_WAIT, value);
}

pub fn wake_one(word: &AtomicU32) {
    call(word, libc::FUTEX_WAKE, 1);
}

pub fn wake_all(word: &AtomicU32) {
    call(word, libc::FUTEX_WAKE, i32::MAX as u32);
}

fn call(word: &AtomicU32, operation: i32, value: u32) {
    let operation = operation | libc::FUTEX_PRIVATE_FLAG;
    let forever = ptr::null::<libc::timespec>();
    // SAFETY: the kernel only reads `word`.
    errno::preserved(|| unsafe {
        libc::syscall(libc::SYS_futex, word.as_ptr(), operation, value, forever)
    });
}

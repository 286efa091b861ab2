//! Whether a result can be stored where the program asks. Windows refuses a bad place, and does
//! not crash.

use crate::os::cell::Relaxed;
use crate::os::probe;
use crate::win32::pointers::is_bad;
use core::{hint, ptr};

const SMALLEST_PAGE: usize = 4096;

/// The last byte of pages that were found writable, until we next protect or unmap anything.
static KNOWN: [Relaxed<usize>; 8] = [const { Relaxed::zero() }; 8];

pub(super) fn forget() {
    KNOWN.iter().for_each(|known| known.set(0));
}

/// `size` is at least one.
#[inline]
pub fn can_store(address: usize, size: usize) -> bool {
    // Most results go to the caller's frame. The page that holds ours needs no system call.
    let local = 0u8;
    let here = ptr::from_ref(hint::black_box(&local)).addr();
    let is_near = |byte: usize| byte ^ here < SMALLEST_PAGE;
    (is_near(address) && is_near(address.wrapping_add(size - 1)))
        || !is_bad(address, size, probe::is_writable)
}

/// The same for a call that is polled and takes far less time than a system call. It trusts its
/// last answers, and so misses a page that has since been taken away behind our back.
pub fn can_store_again(address: usize, size: usize) -> bool {
    !is_bad(address, size, |byte| {
        let (known, page) =
            (&KNOWN[byte / SMALLEST_PAGE % KNOWN.len()], byte | (SMALLEST_PAGE - 1));
        known.get() == page || can_store(byte, 1).then(|| known.set(page)).is_some()
    })
}

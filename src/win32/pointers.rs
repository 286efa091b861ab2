//! Judging the program's pointers: the IsBad calls, and places for results.

use crate::os::{memory, probe};

/// Whether `allowed` fails on any page of the range.
pub fn is_bad(address: usize, size: usize, allowed: fn(usize) -> bool) -> bool {
    let Some(last) = size.checked_sub(1) else { return false };
    let Some(last) = address.checked_add(last) else { return true };
    let page = memory::page_size();
    // The last byte first, so that an absurd size is refused at once.
    !allowed(last) || (address / page..last / page).any(|index| !allowed(address.max(index * page)))
}

/// Whether a result of `size` bytes, at least one, can be written at `address`.
#[inline]
pub fn can_store(address: usize, size: usize) -> bool {
    // Most results go to the caller's frame. The page that holds ours needs no system call.
    const SMALLEST_PAGE: usize = 4096;
    let local = 0u8;
    let here = core::ptr::from_ref(core::hint::black_box(&local)).addr();
    let is_near = |byte: usize| byte ^ here < SMALLEST_PAGE;
    (is_near(address) && is_near(address.wrapping_add(size - 1)))
        || !is_bad(address, size, probe::is_writable)
}

/// Whether a string of `unit`-byte characters becomes unreadable before its end or `most` of them.
pub fn is_bad_string(address: usize, most: usize, unit: usize) -> bool {
    let page = memory::page_size();
    let mut nonzero = false;
    for offset in 0..most.saturating_mul(unit) {
        let byte = address.wrapping_add(offset);
        if (offset == 0 || byte.is_multiple_of(page)) && !probe::is_readable(byte) {
            return true;
        }
        // SAFETY: its page has just been found readable.
        nonzero |= unsafe { memory::pointer::<u8>(byte).read_volatile() } != 0;
        if (offset + 1).is_multiple_of(unit) && !core::mem::take(&mut nonzero) {
            break;
        }
    }
    false
}

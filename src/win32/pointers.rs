//! The IsBad calls.

use crate::os::{memory, probe};

/// Whether `allowed` fails on any page of the range.
pub fn is_bad(address: usize, size: usize, allowed: fn(usize) -> bool) -> bool {
    let Some(last) = size.checked_sub(1) else { return false };
    let Some(last) = address.checked_add(last) else { return true };
    let page = memory::page_size();
    // The last byte first, so that an absurd size is refused at once.
    !allowed(last) || (address / page..last / page).any(|index| !allowed(address.max(index * page)))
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

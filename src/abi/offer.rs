//! Giving up the contents of committed pages. These calls return their error, and leave the last
//! error alone.

use super::types::{DWORD, LPCVOID, PVOID, SIZE_T};
use crate::win32::error::{Error, Result};
use crate::win32::virtual_memory::offer;
use core::ops::RangeInclusive;

pub type OFFER_PRIORITY = i32;
const PRIORITIES: RangeInclusive<OFFER_PRIORITY> = 1..=4;

fn code(result: Result<()>) -> DWORD {
    result.err().unwrap_or(Error::Success) as DWORD
}

/// Gives writable pages' memory back. They stay committed, with undefined contents.
#[unsafe(no_mangle)]
pub extern "system" fn DiscardVirtualMemory(VirtualAddress: PVOID, Size: SIZE_T) -> DWORD {
    code(offer::discard(VirtualAddress.addr(), Size))
}

/// Makes whole pages inaccessible, and lets the system take them if it runs short.
#[unsafe(no_mangle)]
pub extern "system" fn OfferVirtualMemory(
    VirtualAddress: PVOID,
    Size: SIZE_T,
    Priority: OFFER_PRIORITY,
) -> DWORD {
    let known = PRIORITIES.contains(&Priority).then_some(()).ok_or(Error::InvalidParameter);
    code(known.and_then(|()| offer::offer(VirtualAddress.addr(), Size)))
}

/// Takes offered pages back. ERROR_BUSY means that they are usable but have lost their contents.
#[unsafe(no_mangle)]
pub extern "system" fn ReclaimVirtualMemory(VirtualAddress: LPCVOID, Size: SIZE_T) -> DWORD {
    code(offer::reclaim(VirtualAddress.addr(), Size))
}

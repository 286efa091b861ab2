//! Write watch.

use super::convert::{or, store};
use super::types::{DWORD, LPVOID, PDWORD, PVOID, SIZE_T, UINT, ULONG_PTR};
use crate::os::memory;
use crate::win32::error::{Error, Result};
use crate::win32::virtual_memory::{can_store, watch};

pub const WRITE_WATCH_FLAG_RESET: DWORD = 0x1;

/// # Safety
/// Whichever of the places can be written are places for the results, with `*count` addresses.
unsafe fn list(
    flags: DWORD,
    (address, size): (usize, usize),
    addresses: *mut PVOID,
    count: *mut ULONG_PTR,
    granularity: PDWORD,
) -> Result<()> {
    if !can_store(count.addr(), size_of::<usize>())
        || !can_store(granularity.addr(), size_of::<DWORD>())
    {
        return Err(Error::NoAccess);
    }
    // SAFETY: the caller's promise, and the check above.
    let most = unsafe { count.read_unaligned() };
    if most == 0 || flags & !WRITE_WATCH_FLAG_RESET != 0 {
        return Err(Error::InvalidParameter);
    }
    if !can_store(addresses.addr(), size_of::<PVOID>()) {
        return Err(Error::NoAccess);
    }
    let page_size = memory::page_size();
    // The array is checked as it fills: most of a long one is never needed.
    let report = |index: usize, page: usize| {
        let place = addresses.wrapping_add(index);
        let last = place.addr().wrapping_add(size_of::<PVOID>() - 1);
        if last & (page_size - 1) < size_of::<PVOID>() && !can_store(last, 1) {
            return Err(Error::NoAccess);
        }
        // SAFETY: the caller's promise, and each page has been checked.
        unsafe { store(place, memory::pointer(page)) }
    };
    let listed = watch::list(address, size, most, flags != 0, report)?;
    // SAFETY: the caller's promise, and the checks above.
    unsafe { store(count, listed).and(store(granularity, page_size as DWORD)) }
}

/// Lists the pages of a MEM_WRITE_WATCH reservation written since their last reset. 0 is success.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetWriteWatch(
    dwFlags: DWORD,
    lpBaseAddress: PVOID,
    dwRegionSize: SIZE_T,
    lpAddresses: *mut PVOID,
    lpdwCount: *mut ULONG_PTR,
    lpdwGranularity: PDWORD,
) -> UINT {
    let range = (lpBaseAddress.addr(), dwRegionSize);
    // SAFETY: the caller passes places for the results, or ones that cannot be written.
    let listed = unsafe { list(dwFlags, range, lpAddresses, lpdwCount, lpdwGranularity) };
    or(listed.map(|()| 0), UINT::MAX)
}

/// Makes pages of a MEM_WRITE_WATCH reservation count as unwritten. 0 is success.
#[unsafe(no_mangle)]
pub extern "system" fn ResetWriteWatch(lpBaseAddress: LPVOID, dwRegionSize: SIZE_T) -> UINT {
    or(watch::reset(lpBaseAddress.addr(), dwRegionSize).map(|()| 0), UINT::MAX)
}

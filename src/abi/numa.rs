//! Memory nodes.

use super::convert::{or_null, store, succeeded};
use super::types::{BOOL, DWORD, HANDLE, LPVOID, SIZE_T, ULONG};
use super::virtual_memory::ours;
use crate::os::numa;
use crate::win32::error::{Error, Result};
use crate::win32::virtual_memory::{self, can_store};

pub const NUMA_NO_PREFERRED_NODE: DWORD = 0xFFFF_FFFF;

/// The node that a caller's number asks for, if any.
pub(super) fn preferred(node: DWORD) -> Result<Option<u32>> {
    match node {
        NUMA_NO_PREFERRED_NODE => Ok(None),
        _ => numa::exists(node).then_some(Some(node)).ok_or(Error::InvalidParameter),
    }
}

/// VirtualAllocEx, with the node that a new reservation's memory should come from.
#[unsafe(no_mangle)]
pub extern "system" fn VirtualAllocExNuma(
    hProcess: HANDLE,
    lpAddress: LPVOID,
    dwSize: SIZE_T,
    flAllocationType: DWORD,
    flProtect: DWORD,
    nndPreferred: DWORD,
) -> LPVOID {
    or_null(ours(hProcess).and_then(|()| preferred(nndPreferred)).and_then(|node| {
        virtual_memory::alloc_on(node, lpAddress.addr(), dwSize, flAllocationType, flProtect)
    }))
}

/// Stores the highest number that a memory node has.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetNumaHighestNodeNumber(HighestNodeNumber: *mut ULONG) -> BOOL {
    if !can_store(HighestNodeNumber.addr(), size_of::<ULONG>()) {
        return succeeded(Err(Error::NoAccess));
    }
    let highest = numa::highest_node().ok_or(Error::NotSupported);
    // SAFETY: the caller passes a place for the result, and it can be written.
    succeeded(highest.and_then(|node| unsafe { store(HighestNodeNumber, node) }))
}

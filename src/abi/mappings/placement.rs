//! VirtualAlloc2, and the extended parameters that it shares with MapViewOfFile3.

use crate::abi::convert::or_null;
use crate::abi::types::{DWORD, HANDLE, PVOID, SIZE_T, ULONG};
use crate::abi::virtual_memory::ours;
use crate::os::{memory, probe};
use crate::win32::error::{Error, Result};
use crate::win32::pointers::is_bad;
use crate::win32::virtual_memory::{self, Placement};

pub const MEM_COALESCE_PLACEHOLDERS: DWORD = 0x1;
pub const MEM_PRESERVE_PLACEHOLDER: DWORD = 0x2;
pub const MEM_REPLACE_PLACEHOLDER: DWORD = 0x4000;
pub const MEM_RESERVE_PLACEHOLDER: DWORD = 0x4_0000;

// Both are declared in winbase.h.in, since C needs bit fields and an anonymous union.
#[repr(C)]
struct MEM_ADDRESS_REQUIREMENTS {
    LowestStartingAddress: usize,
    HighestEndingAddress: usize,
    Alignment: usize,
}

#[repr(C)]
pub struct MEM_EXTENDED_PARAMETER {
    Type: u64,
    /// Narrower members are its low bytes.
    value: u64,
}

const ADDRESS_REQUIREMENTS: u64 = 1;
const NUMA_NODE: u64 = 2;
const LAST_TYPE: u64 = 6;

/// # Safety
/// Any bytes are a valid `T`.
unsafe fn fetch<T>(address: usize) -> Result<T> {
    if is_bad(address, size_of::<T>(), probe::is_readable) {
        return Err(Error::NoAccess);
    }
    // SAFETY: the caller's promise, and it has just been found readable.
    Ok(unsafe { memory::pointer::<T>(address).read_unaligned() })
}

/// `process` may be null for this one.
pub(super) fn placement(
    process: HANDLE,
    address: PVOID,
    parameters: *mut MEM_EXTENDED_PARAMETER,
    count: ULONG,
) -> Result<Placement> {
    if !process.is_null() {
        ours(process)?;
    }
    if count != 0 && parameters.is_null() {
        return Err(Error::InvalidParameter);
    }
    let (mut place, mut seen) = (Placement { address: address.addr(), ..Placement::default() }, 0);
    for index in 0..count as usize {
        // SAFETY: it holds only integers.
        let MEM_EXTENDED_PARAMETER { Type, value } =
            unsafe { fetch(parameters.wrapping_add(index).expose_provenance()) }?;
        if !(1..=LAST_TYPE).contains(&Type) || seen & 1 << Type != 0 {
            return Err(Error::InvalidParameter);
        }
        seen |= 1 << Type;
        match Type {
            ADDRESS_REQUIREMENTS => {
                // SAFETY: it holds only integers.
                let wanted: MEM_ADDRESS_REQUIREMENTS = unsafe { fetch(value as usize) }?;
                place.lowest = wanted.LowestStartingAddress;
                place.highest = wanted.HighestEndingAddress;
                place.align = wanted.Alignment;
            }
            NUMA_NODE => place.node = super::sections::preferred(value as DWORD),
            _ => return Err(Error::NotSupported),
        }
    }
    place.checked()
}

/// VirtualAlloc with placeholders, address requirements and a preferred node. Process is NULL or
/// GetCurrentProcess().
#[unsafe(no_mangle)]
pub extern "system" fn VirtualAlloc2(
    Process: HANDLE,
    BaseAddress: PVOID,
    Size: SIZE_T,
    AllocationType: ULONG,
    PageProtection: ULONG,
    ExtendedParameters: *mut MEM_EXTENDED_PARAMETER,
    ParameterCount: ULONG,
) -> PVOID {
    let place = placement(Process, BaseAddress, ExtendedParameters, ParameterCount);
    or_null(place.and_then(|place| {
        virtual_memory::alloc_placed(place, Size, AllocationType, PageProtection)
    }))
}

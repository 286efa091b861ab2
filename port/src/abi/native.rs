//! ntdll's names for heaps and virtual memory.

use super::constants::*;
use super::types::*;
use crate::error::{self, quietly};
use crate::kernel32::{self, MEM_RELEASE, Parameter, Region};
use crate::os::page_size;
use core::ptr::null_mut;

const STATUS_ACCESS_VIOLATION: NTSTATUS = 0xC000_0005_u32 as NTSTATUS;
const STATUS_NO_MEMORY: NTSTATUS = 0xC000_0017_u32 as NTSTATUS;

/// A heap in the caller's memory, or with the caller's lock or parameters, is refused.
#[unsafe(no_mangle)]
pub extern "system" fn RtlCreateHeap(
    flags: ULONG,
    base: PVOID,
    reserve: SIZE_T,
    commit: SIZE_T,
    lock: PVOID,
    parameters: PVOID,
) -> PVOID {
    if !(base.is_null() && lock.is_null() && parameters.is_null()) {
        return null_mut();
    }
    let most = match reserve {
        _ if flags & kernel32::HEAP_GROWABLE != 0 => 0,
        0 => commit.max(64 * page_size()),
        _ => reserve,
    };
    quietly(|| kernel32::HeapCreate(flags, if most == 0 { commit } else { commit.min(most) }, most))
}

/// Returns NULL, or the heap if it was not destroyed.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn RtlDestroyHeap(heap: PVOID) -> PVOID {
    // SAFETY: the same contract.
    if quietly(|| unsafe { kernel32::HeapDestroy(heap) }) != 0 { null_mut() } else { heap }
}

#[unsafe(no_mangle)]
pub extern "system" fn RtlAllocateHeap(heap: PVOID, flags: ULONG, size: SIZE_T) -> PVOID {
    kernel32::HeapAlloc(heap, flags, size)
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn RtlReAllocateHeap(
    heap: PVOID,
    flags: ULONG,
    block: PVOID,
    size: SIZE_T,
) -> PVOID {
    // SAFETY: the same contract.
    unsafe { kernel32::HeapReAlloc(heap, flags, block, size) }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn RtlFreeHeap(heap: PVOID, flags: ULONG, block: PVOID) -> BOOLEAN {
    // SAFETY: the same contract.
    (unsafe { kernel32::HeapFree(heap, flags, block) } != 0).into()
}

#[unsafe(no_mangle)]
pub extern "system" fn RtlSizeHeap(heap: PVOID, flags: ULONG, block: PVOID) -> SIZE_T {
    kernel32::HeapSize(heap, flags, block)
}

fn last_status(bad_address: NTSTATUS) -> NTSTATUS {
    match kernel32::GetLastError() {
        error::INVALID_ADDRESS => bad_address,
        error::INVALID_PARAMETER => STATUS_INVALID_PARAMETER,
        error::ACCESS_DENIED => STATUS_ACCESS_DENIED,
        error::NOT_ENOUGH_MEMORY => STATUS_NO_MEMORY,
        error::COMMITMENT_LIMIT => STATUS_COMMITMENT_LIMIT,
        error::NO_SYSTEM_RESOURCES => STATUS_INSUFFICIENT_RESOURCES,
        error::NOT_SUPPORTED => STATUS_NOT_SUPPORTED,
        _ => STATUS_UNSUCCESSFUL,
    }
}

fn query(address: PVOID) -> Region {
    let mut region = Region::default();
    // SAFETY: a place of that size.
    unsafe { kernel32::VirtualQuery(address, &mut region, size_of::<Region>()) };
    region
}

/// The end of the page that holds a range's last byte.
fn end_of(start: PVOID, size: usize) -> usize {
    start.addr().wrapping_add(size).wrapping_add(page_size() - 1) & !(page_size() - 1)
}

/// Updates the address and size to the whole pages. The last error is left alone.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn NtAllocateVirtualMemory(
    process: HANDLE,
    address: Option<&mut PVOID>,
    zero_bits: ULONG_PTR,
    size: Option<&mut SIZE_T>,
    kind: ULONG,
    protection: ULONG,
) -> NTSTATUS {
    let Some((address, size)) = address.zip(size) else { return STATUS_ACCESS_VIOLATION };
    if process != kernel32::GetCurrentProcess() {
        return STATUS_INVALID_HANDLE;
    }
    // A small number counts the zeros from bit 31 down; a large one is a mask.
    let highest = match zero_bits {
        22..32 => return STATUS_INVALID_PARAMETER,
        0 => usize::MAX,
        1..22 => (u32::MAX >> zero_bits) as usize,
        _ => usize::MAX >> zero_bits.leading_zeros(),
    };
    let limits = [0, highest, 0];
    let parameter = Parameter { kind: 1, value: limits.as_ptr().expose_provenance() as u64 };
    quietly(|| {
        // SAFETY: the caller's own request, and one MEM_ADDRESS_REQUIREMENTS.
        let start = unsafe {
            if address.is_null() && highest != usize::MAX {
                kernel32::VirtualAlloc2(
                    process,
                    *address,
                    end_of(null_mut(), *size),
                    kind,
                    protection,
                    &parameter,
                    1,
                )
            } else {
                kernel32::VirtualAlloc(*address, *size, kind, protection)
            }
        };
        if start.is_null() {
            return last_status(STATUS_CONFLICTING_ADDRESSES);
        }
        *size = end_of(if address.is_null() { start } else { *address }, *size)
            .wrapping_sub(start.addr());
        *address = start;
        STATUS_SUCCESS
    })
}

/// Updates the address and size to the pages that were freed. The last error is left alone.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn NtFreeVirtualMemory(
    process: HANDLE,
    address: Option<&mut PVOID>,
    size: Option<&mut SIZE_T>,
    kind: ULONG,
) -> NTSTATUS {
    let Some((address, size)) = address.zip(size) else { return STATUS_ACCESS_VIOLATION };
    if process != kernel32::GetCurrentProcess() {
        return STATUS_INVALID_HANDLE;
    }
    quietly(|| {
        let start = address.map_addr(|it| it & !(page_size() - 1));
        let allocation = query(start).allocation;
        let mut whole = 0;
        while allocation == start.addr() && (*size == 0 || kind == MEM_RELEASE) {
            match query(start.wrapping_byte_add(whole)) {
                next if next.allocation == allocation && allocation != 0 => whole += next.size,
                _ => break,
            }
        }
        let length =
            if *size == 0 { whole } else { end_of(*address, *size).wrapping_sub(start.addr()) };
        // Unlike VirtualFree, this call may name the size of what it releases.
        let given = if *size == 0 || kind == MEM_RELEASE && length == whole { 0 } else { length };
        if *size != 0 && length == 0 {
            return STATUS_INVALID_PARAMETER;
        }
        // SAFETY: the caller's own request.
        if unsafe { kernel32::VirtualFree(start, given, kind) } == 0 {
            return match allocation {
                0 => STATUS_MEMORY_NOT_ALLOCATED,
                _ => last_status(STATUS_FREE_VM_NOT_AT_BASE),
            };
        }
        (*address, *size) = (start, length);
        STATUS_SUCCESS
    })
}

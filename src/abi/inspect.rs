//! Locking, walking and tuning heaps.

use super::convert::{or, store, succeeded};
use super::types::{
    BOOL, BYTE, DWORD, HANDLE, LPCVOID, PHANDLE, PSIZE_T, PVOID, SIZE_T, ULONG, WORD,
};
use crate::arena::{self, Cursor};
use crate::diagnostics::Call;
use crate::os::memory;
use crate::win32::error::{Error, Result};
use crate::win32::heap::{self, Flags, Heap};
use crate::win32::registry;

pub const PROCESS_HEAP_REGION: WORD = 0x1;
pub const PROCESS_HEAP_UNCOMMITTED_RANGE: WORD = 0x2;
pub const PROCESS_HEAP_ENTRY_BUSY: WORD = 0x4;
pub const PROCESS_HEAP_ENTRY_MOVEABLE: WORD = 0x10;
pub const PROCESS_HEAP_ENTRY_DDESHARE: WORD = 0x20;
pub const HEAP_OPTIMIZE_RESOURCES_CURRENT_VERSION: DWORD = 1;

// Declared in winbase.h.in, since C needs the union to be anonymous and the class to be an enum.
pub type HEAP_INFORMATION_CLASS = i32;
const COMPATIBILITY: HEAP_INFORMATION_CLASS = 0;
const TERMINATE_ON_CORRUPTION: HEAP_INFORMATION_CLASS = 1;
const OPTIMIZE_RESOURCES: HEAP_INFORMATION_CLASS = 3;

#[repr(C)]
pub struct PROCESS_HEAP_ENTRY {
    lpData: usize,
    cbData: DWORD,
    cbOverhead: BYTE,
    iRegionIndex: BYTE,
    wFlags: WORD,
    details: Details,
}

#[repr(C)]
union Details {
    /// The handle, then `seal` of the entry.
    block: BlockDetails,
    region: RegionDetails,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct BlockDetails(usize, [DWORD; 3]);

#[derive(Clone, Copy)]
#[repr(C)]
struct RegionDetails(DWORD, DWORD, usize, usize);

#[repr(C)]
pub struct _HEAP_SUMMARY {
    pub cb: DWORD,
    pub cbAllocated: SIZE_T,
    pub cbCommitted: SIZE_T,
    pub cbReserved: SIZE_T,
    pub cbMaxReserve: SIZE_T,
}
pub type HEAP_SUMMARY = _HEAP_SUMMARY;
pub type PHEAP_SUMMARY = *mut HEAP_SUMMARY;
pub type LPHEAP_SUMMARY = *mut HEAP_SUMMARY;

#[repr(C)]
pub struct _HEAP_OPTIMIZE_RESOURCES_INFORMATION {
    pub Version: DWORD,
    pub Flags: DWORD,
}
pub type HEAP_OPTIMIZE_RESOURCES_INFORMATION = _HEAP_OPTIMIZE_RESOURCES_INFORMATION;
pub type PHEAP_OPTIMIZE_RESOURCES_INFORMATION = *mut HEAP_OPTIMIZE_RESOURCES_INFORMATION;

fn enter(handle: HANDLE, flags: DWORD) -> Result<&'static Heap> {
    registry::enter(handle.addr(), Flags::from_bits_retain(flags)).ok_or(Error::InvalidHandle)
}

fn clamp(size: usize) -> DWORD {
    size.try_into().unwrap_or(DWORD::MAX)
}

/// Makes other threads' calls on the heap wait until HeapUnlock. Recursive.
#[unsafe(no_mangle)]
pub extern "system" fn HeapLock(hHeap: HANDLE) -> BOOL {
    succeeded(registry::lock(hHeap.addr()))
}

/// Undoes one HeapLock of this thread's.
#[unsafe(no_mangle)]
pub extern "system" fn HeapUnlock(hHeap: HANDLE) -> BOOL {
    succeeded(registry::heap(hHeap.addr()).ok_or(Error::InvalidHandle).and_then(Heap::unlock))
}

/// Steps to the heap's next entry; start with lpData NULL. The end is FALSE with ERROR_NO_MORE_ITEMS.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn HeapWalk(hHeap: HANDLE, lpEntry: *mut PROCESS_HEAP_ENTRY) -> BOOL {
    // SAFETY: the caller passes null or an entry.
    let entry = unsafe { lpEntry.as_mut() }.ok_or(Error::InvalidParameter);
    succeeded(entry.and_then(|entry| walk(enter(hHeap, 0)?, entry)))
}

/// Shows that an entry is one that we wrote, for this heap and address.
fn seal(heap: &Heap, address: usize) -> [DWORD; 3] {
    let mixed = (address as u64 ^ heap.handle() as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    [mixed as DWORD, (mixed >> 32) as DWORD, heap.handle() as DWORD | 1]
}

fn walk(heap: &Heap, entry: &mut PROCESS_HEAP_ENTRY) -> Result<()> {
    let fill = |lpData, size, wFlags, details| PROCESS_HEAP_ENTRY {
        lpData,
        cbData: clamp(size),
        cbOverhead: 0,
        iRegionIndex: 0,
        wFlags,
        details,
    };
    if entry.lpData == 0 {
        let summary = heap.region();
        let (committed, addresses) = (summary.committed, summary.addresses);
        let uncommitted = clamp(summary.reserved - committed);
        let region = RegionDetails(clamp(committed), uncommitted, addresses.start, addresses.end);
        *entry = fill(heap.handle(), 0, PROCESS_HEAP_REGION, Details { region });
        return Ok(());
    }
    let cursor = (entry.lpData != heap.handle()).then(|| Cursor {
        address: entry.lpData,
        free_bytes: if entry.wFlags == 0 { entry.cbData as usize } else { 0 },
        // SAFETY: plain integers, whatever they hold.
        is_trusted: unsafe { entry.details.block.1 } == seal(heap, entry.lpData),
    });
    let next = heap.walk(cursor)?;
    let flags = (WORD::from(next.busy) * PROCESS_HEAP_ENTRY_BUSY)
        | (WORD::from(next.moveable.is_some()) * PROCESS_HEAP_ENTRY_MOVEABLE);
    let block = BlockDetails(next.moveable.unwrap_or(0), seal(heap, next.address));
    *entry = fill(next.address, next.size, flags, Details { block });
    Ok(())
}

/// Returns whether lpMem is a live block of the heap or, for NULL, whether the heap is sound.
#[unsafe(no_mangle)]
pub extern "system" fn HeapValidate(hHeap: HANDLE, dwFlags: DWORD, lpMem: LPCVOID) -> BOOL {
    Call::HeapValidate.begin();
    enter(hHeap, dwFlags).is_ok_and(|heap| heap.validate(lpMem.addr())).into()
}

/// Gives free memory back to the system, and returns the size of the largest free block.
#[unsafe(no_mangle)]
pub extern "system" fn HeapCompact(hHeap: HANDLE, dwFlags: DWORD) -> SIZE_T {
    // Zero also means failure, so a full heap says that it is not one.
    let largest =
        |heap: &Heap| Some(heap.compact()).filter(|&size| size != 0).ok_or(Error::Success);
    or(enter(hHeap, dwFlags).and_then(largest), 0)
}

/// Fills in the heap's totals. Set cb to the structure's size first.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn HeapSummary(
    hHeap: HANDLE,
    dwFlags: DWORD,
    lpSummary: LPHEAP_SUMMARY,
) -> BOOL {
    // SAFETY: the caller passes null or a structure that is at least as long as its `cb`.
    let sized =
        !lpSummary.is_null() && unsafe { (*lpSummary).cb } as usize == size_of::<HEAP_SUMMARY>();
    let heap = if sized { enter(hHeap, dwFlags) } else { Err(Error::InvalidParameter) };
    succeeded(heap.map(Heap::summary).and_then(|summary| {
        let filled = HEAP_SUMMARY {
            cb: size_of::<HEAP_SUMMARY>() as DWORD,
            cbAllocated: summary.allocated,
            cbCommitted: summary.committed,
            cbReserved: summary.reserved,
            cbMaxReserve: summary.maximum.max(summary.reserved),
        };
        // SAFETY: as above.
        unsafe { store(lpSummary, filled) }
    }))
}

/// Lists as many heaps as fit, the process heap first, and returns how many there are.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetProcessHeaps(
    NumberOfHeaps: DWORD,
    ProcessHeaps: PHANDLE,
) -> DWORD {
    let mut count = 0;
    registry::for_each(|heap| {
        if count < NumberOfHeaps && !ProcessHeaps.is_null() {
            // SAFETY: the caller's array has `NumberOfHeaps` places.
            unsafe { ProcessHeaps.add(count as usize).write(memory::pointer(heap.handle())) };
        }
        count += 1;
    });
    count
}

/// Reads HeapCompatibilityInformation, a ULONG.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn HeapQueryInformation(
    HeapHandle: HANDLE,
    HeapInformationClass: HEAP_INFORMATION_CLASS,
    HeapInformation: PVOID,
    HeapInformationLength: SIZE_T,
    ReturnLength: PSIZE_T,
) -> BOOL {
    let query = || {
        if HeapInformationClass != COMPATIBILITY {
            return Err(Error::InvalidParameter);
        }
        if HeapHandle.is_null() {
            return Err(Error::NoAccess);
        }
        let heap = enter(HeapHandle, 0)?;
        // SAFETY: the caller passes null or a place for the length, which is optional.
        _ = unsafe { store(ReturnLength, size_of::<ULONG>()) };
        if HeapInformationLength < size_of::<ULONG>() {
            return Err(Error::InsufficientBuffer);
        }
        // SAFETY: the caller passes null or a buffer of that length.
        unsafe { store(HeapInformation.cast::<ULONG>(), heap.compatibility.get()) }
    };
    succeeded(query())
}

/// Sets HeapCompatibilityInformation, makes a refused free end the process
/// (HeapEnableTerminationOnCorruption), or compacts (HeapOptimizeResources).
#[unsafe(no_mangle)]
pub unsafe extern "system" fn HeapSetInformation(
    HeapHandle: HANDLE,
    HeapInformationClass: HEAP_INFORMATION_CLASS,
    HeapInformation: PVOID,
    HeapInformationLength: SIZE_T,
) -> BOOL {
    let word = |index: usize, short: Error| {
        if HeapInformationLength < (index + 1) * size_of::<DWORD>() {
            return Err(short);
        }
        let words = Some(HeapInformation.cast::<DWORD>()).filter(|words| !words.is_null());
        // SAFETY: the caller's buffer has the length that it says.
        words.map(|words| unsafe { words.add(index).read_unaligned() }).ok_or(Error::NoAccess)
    };
    let set = || match HeapInformationClass {
        COMPATIBILITY => {
            let value = word(0, Error::InsufficientBuffer)?;
            enter(HeapHandle, 0)?.set_compatibility(value)
        }
        TERMINATE_ON_CORRUPTION => {
            heap::terminate_on_corruption();
            Ok(())
        }
        OPTIMIZE_RESOURCES => {
            let invalid = Error::InvalidParameter;
            if (word(0, invalid)?, word(1, invalid)?)
                != (HEAP_OPTIMIZE_RESOURCES_CURRENT_VERSION, 0)
            {
                return Err(invalid);
            }
            if HeapHandle.is_null() {
                registry::for_each(Heap::release_free_pages);
            } else {
                enter(HeapHandle, 0)?.release_free_pages();
            }
            arena::trim();
            Ok(())
        }
        _ => Err(Error::InvalidParameter),
    };
    succeeded(set())
}

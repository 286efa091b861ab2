//! Facts about the machine.

use super::convert::{store, succeeded};
use super::types::{BOOL, DWORD, DWORDLONG, PULONGLONG, SIZE_T, WORD};
use crate::os::capacity::{self, Memory};
use crate::os::{machine, memory};
use crate::win32::error::Error;
use crate::win32::virtual_memory::GRANULARITY;

pub const PROCESSOR_ARCHITECTURE_INTEL: WORD = 0;
pub const PROCESSOR_ARCHITECTURE_AMD64: WORD = 9;
pub const PROCESSOR_ARCHITECTURE_ARM64: WORD = 12;
pub const PROCESSOR_ARCHITECTURE_UNKNOWN: WORD = 0xFFFF;
pub const PROCESSOR_INTEL_PENTIUM: DWORD = 586;
pub const PROCESSOR_AMD_X8664: DWORD = 8664;

// Declared in winbase.h.in, since C needs an anonymous union at its start.
#[repr(C)]
pub struct SYSTEM_INFO {
    wProcessorArchitecture: WORD,
    wReserved: WORD,
    dwPageSize: DWORD,
    lpMinimumApplicationAddress: usize,
    lpMaximumApplicationAddress: usize,
    dwActiveProcessorMask: usize,
    dwNumberOfProcessors: DWORD,
    dwProcessorType: DWORD,
    dwAllocationGranularity: DWORD,
    wProcessorLevel: WORD,
    wProcessorRevision: WORD,
}

#[repr(C)]
pub struct _MEMORYSTATUS {
    pub dwLength: DWORD,
    pub dwMemoryLoad: DWORD,
    pub dwTotalPhys: SIZE_T,
    pub dwAvailPhys: SIZE_T,
    pub dwTotalPageFile: SIZE_T,
    pub dwAvailPageFile: SIZE_T,
    pub dwTotalVirtual: SIZE_T,
    pub dwAvailVirtual: SIZE_T,
}
pub type MEMORYSTATUS = _MEMORYSTATUS;
pub type LPMEMORYSTATUS = *mut MEMORYSTATUS;

#[repr(C)]
pub struct _MEMORYSTATUSEX {
    pub dwLength: DWORD,
    pub dwMemoryLoad: DWORD,
    pub ullTotalPhys: DWORDLONG,
    pub ullAvailPhys: DWORDLONG,
    pub ullTotalPageFile: DWORDLONG,
    pub ullAvailPageFile: DWORDLONG,
    pub ullTotalVirtual: DWORDLONG,
    pub ullAvailVirtual: DWORDLONG,
    pub ullAvailExtendedVirtual: DWORDLONG,
}
pub type MEMORYSTATUSEX = _MEMORYSTATUSEX;
pub type LPMEMORYSTATUSEX = *mut MEMORYSTATUSEX;

/// Describes pages, addresses and the processors that this thread may use.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetSystemInfo(lpSystemInfo: *mut SYSTEM_INFO) {
    let (wProcessorArchitecture, dwProcessorType) = match () {
        () if cfg!(target_arch = "x86_64") => (PROCESSOR_ARCHITECTURE_AMD64, PROCESSOR_AMD_X8664),
        () if cfg!(target_arch = "x86") => (PROCESSOR_ARCHITECTURE_INTEL, PROCESSOR_INTEL_PENTIUM),
        () if cfg!(target_arch = "aarch64") => (PROCESSOR_ARCHITECTURE_ARM64, 0),
        () => (PROCESSOR_ARCHITECTURE_UNKNOWN, 0),
    };
    // The mask has a bit for each, and so bounds their number.
    let processors = machine::processors().min(usize::BITS);
    let (wProcessorLevel, wProcessorRevision) = machine::processor_version();
    let information = SYSTEM_INFO {
        wProcessorArchitecture,
        wReserved: 0,
        dwPageSize: memory::page_size() as DWORD,
        lpMinimumApplicationAddress: GRANULARITY,
        lpMaximumApplicationAddress: memory::ADDRESS_END - 1,
        dwActiveProcessorMask: usize::MAX >> (usize::BITS - processors),
        dwNumberOfProcessors: processors,
        dwProcessorType,
        dwAllocationGranularity: GRANULARITY as DWORD,
        wProcessorLevel,
        wProcessorRevision,
    };
    // SAFETY: the caller passes null or a structure. The call has no way to fail.
    _ = unsafe { store(lpSystemInfo, information) };
}

fn status(Memory { physical, commit }: Memory) -> MEMORYSTATUSEX {
    let (used, addresses) = (physical.total - physical.available, capacity::address_space());
    MEMORYSTATUSEX {
        dwLength: size_of::<MEMORYSTATUSEX>() as DWORD,
        dwMemoryLoad: used.saturating_mul(100).checked_div(physical.total).unwrap_or(0) as DWORD,
        ullTotalPhys: physical.total,
        ullAvailPhys: physical.available,
        ullTotalPageFile: commit.total,
        ullAvailPageFile: commit.available,
        ullTotalVirtual: addresses.total,
        ullAvailVirtual: addresses.available,
        ullAvailExtendedVirtual: 0,
    }
}

/// Reports total and available memory, within a container's limit. Set dwLength first.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GlobalMemoryStatusEx(lpBuffer: LPMEMORYSTATUSEX) -> BOOL {
    // SAFETY: the caller passes null or a structure that is at least as long as its `dwLength`.
    succeeded(unsafe {
        if lpBuffer.is_null() || (*lpBuffer).dwLength as usize != size_of::<MEMORYSTATUSEX>() {
            Err(Error::InvalidParameter)
        } else {
            let memory = capacity::memory().ok_or(Error::NotSupported);
            memory.and_then(|memory| store(lpBuffer, status(memory)))
        }
    })
}

/// The older form of GlobalMemoryStatusEx.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GlobalMemoryStatus(lpBuffer: LPMEMORYSTATUS) {
    let status = status(capacity::memory().unwrap_or_default());
    let clamp = |bytes: u64| bytes.try_into().unwrap_or(SIZE_T::MAX);
    let narrowed = MEMORYSTATUS {
        dwLength: size_of::<MEMORYSTATUS>() as DWORD,
        dwMemoryLoad: status.dwMemoryLoad,
        dwTotalPhys: clamp(status.ullTotalPhys),
        dwAvailPhys: clamp(status.ullAvailPhys),
        dwTotalPageFile: clamp(status.ullTotalPageFile),
        dwAvailPageFile: clamp(status.ullAvailPageFile),
        dwTotalVirtual: clamp(status.ullTotalVirtual),
        dwAvailVirtual: clamp(status.ullAvailVirtual),
    };
    // SAFETY: the caller passes null or a structure. The call has no way to fail.
    _ = unsafe { store(lpBuffer, narrowed) };
}

/// Stores the machine's physical memory as the kernel counts it, in KiB.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetPhysicallyInstalledSystemMemory(
    TotalMemoryInKilobytes: PULONGLONG,
) -> BOOL {
    succeeded(capacity::installed().ok_or(Error::NotSupported).and_then(|bytes| {
        // SAFETY: the caller passes null or a place for the result.
        unsafe { store(TotalMemoryInKilobytes, bytes / 1024) }.or(Err(Error::InvalidParameter))
    }))
}

/// Returns the milliseconds since the machine started, modulo 2^32.
#[unsafe(no_mangle)]
pub extern "system" fn GetTickCount() -> DWORD {
    machine::uptime_milliseconds() as DWORD
}

//! The public exports of libkernel32 that this library uses.

use crate::abi::types::*;
use crate::error::{self, Result};
use core::ffi::c_int;
use core::ptr::null_mut;

pub const GENERIC_ALL: DWORD = 0x1000_0000;
pub const GENERIC_EXECUTE: DWORD = 0x2000_0000;
pub const GENERIC_WRITE: DWORD = 0x4000_0000;
pub const GENERIC_READ: DWORD = 0x8000_0000;
pub const MEM_COMMIT: DWORD = 0x1000;
pub const MEM_RESERVE: DWORD = 0x2000;
pub const MEM_RELEASE: DWORD = 0x8000;
pub const MEM_LARGE_PAGES: DWORD = 0x2000_0000;
pub const PAGE_READWRITE: DWORD = 4;
pub const HEAP_GROWABLE: DWORD = 2;
pub const HEAP_REALLOC_IN_PLACE_ONLY: DWORD = 0x10;

/// MEMORY_BASIC_INFORMATION.
#[repr(C)]
#[derive(Default)]
pub struct Region {
    pub base: usize,
    pub allocation: usize,
    first_protection: DWORD,
    pub size: usize,
    rest: [DWORD; 3],
}

/// MEM_EXTENDED_PARAMETER.
#[repr(C, align(8))]
pub struct Parameter {
    pub kind: u64,
    pub value: u64,
}

type Release = unsafe extern "system" fn(PVOID);

// The safe ones judge any handle or address without following it, and free nothing.
unsafe extern "system" {
    pub safe fn GetLastError() -> DWORD;
    pub safe fn SetLastError(code: DWORD);
    pub safe fn GetCurrentProcess() -> HANDLE;
    pub safe fn GetProcessHeap() -> HANDLE;
    pub safe fn GetLargePageMinimum() -> SIZE_T;
    pub safe fn HeapCreate(flags: DWORD, initial: SIZE_T, most: SIZE_T) -> HANDLE;
    pub fn HeapDestroy(heap: HANDLE) -> BOOL;
    pub safe fn HeapAlloc(heap: HANDLE, flags: DWORD, size: SIZE_T) -> PVOID;
    pub fn HeapReAlloc(heap: HANDLE, flags: DWORD, block: PVOID, size: SIZE_T) -> PVOID;
    pub fn HeapFree(heap: HANDLE, flags: DWORD, block: PVOID) -> BOOL;
    pub safe fn HeapSize(heap: HANDLE, flags: DWORD, block: PVOID) -> SIZE_T;
    pub fn VirtualAlloc(at: PVOID, size: SIZE_T, kind: DWORD, protection: DWORD) -> PVOID;
    pub fn VirtualAlloc2(
        process: HANDLE,
        at: PVOID,
        size: SIZE_T,
        kind: DWORD,
        protection: DWORD,
        parameters: *const Parameter,
        count: ULONG,
    ) -> PVOID;
    pub fn VirtualFree(at: PVOID, size: SIZE_T, kind: DWORD) -> BOOL;
    pub fn VirtualQuery(at: PVOID, region: *mut Region, size: SIZE_T) -> SIZE_T;
    pub fn RaiseException(code: DWORD, flags: DWORD, count: DWORD, arguments: *const usize);
    pub safe fn k32mem_enable_faults();
    pub safe fn k32mem_calloc(count: SIZE_T, size: SIZE_T) -> PVOID;
    pub fn k32mem_free(block: PVOID);
    pub safe fn k32mem_malloc_usable_size(block: PVOID) -> SIZE_T;
    pub safe fn k32mem_close_handle(handle: HANDLE) -> BOOL;
    pub safe fn k32mem_handle_from_fd(fd: c_int, access: DWORD) -> HANDLE;
    fn k32mem_handle_fd(handle: HANDLE, access: DWORD, reference: *mut PVOID) -> c_int;
    fn k32mem_handle_from_object(kind: DWORD, object: PVOID, release: Release) -> HANDLE;
    fn k32mem_handle_object(handle: HANDLE, kind: DWORD, reference: *mut PVOID) -> PVOID;
    fn k32mem_handle_release(reference: PVOID);
}

/// Keeps a handle's object alive.
pub struct Reference(PVOID);

impl Drop for Reference {
    fn drop(&mut self) {
        // SAFETY: null or what the core lent, released once.
        unsafe { k32mem_handle_release(self.0) }
    }
}

/// The descriptor of a file handle with those rights.
pub fn descriptor(handle: HANDLE, access: DWORD) -> Result<(c_int, Reference)> {
    let mut reference = Reference(null_mut());
    // SAFETY: a place for the reference.
    let fd = unsafe { k32mem_handle_fd(handle, access, &mut reference.0) };
    if fd < 0 { Err(GetLastError()) } else { Ok((fd, reference)) }
}

/// What a handle can stand for.
///
/// # Safety
/// Zeros are a valid value, it needs no drop, and no other type has this `KIND`.
pub unsafe trait Object {
    const KIND: DWORD;
}

pub struct Held<T>(*const T, #[expect(dead_code, reason = "only dropped")] Reference);

impl<T: Object> Held<T> {
    /// A handle to a new object of zeros.
    pub fn create() -> Result<(HANDLE, Self)> {
        let object = k32mem_calloc(1, size_of::<T>());
        error::require(!object.is_null(), error::NOT_ENOUGH_MEMORY)?;
        // SAFETY: k32mem_free suits the block.
        let handle = unsafe { k32mem_handle_from_object(T::KIND, object, k32mem_free) };
        if handle.is_null() {
            // SAFETY: still ours alone.
            unsafe { k32mem_free(object) };
            return Err(GetLastError());
        }
        Ok((handle, Self::find(handle)?))
    }

    pub fn as_ptr(&self) -> *const T {
        self.0
    }

    pub fn find(handle: HANDLE) -> Result<Self> {
        let mut reference = Reference(null_mut());
        // SAFETY: a place for the reference.
        let object = unsafe { k32mem_handle_object(handle, T::KIND, &mut reference.0) };
        if object.is_null() { Err(GetLastError()) } else { Ok(Self(object.cast(), reference)) }
    }
}

impl<T> core::ops::Deref for Held<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the kind says it is a `T`, and the reference keeps it alive.
        unsafe { &*self.0 }
    }
}

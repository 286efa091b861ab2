//! Handles.

use super::pass_on;
use crate::abi::convert::{or, or_null, store, succeeded};
use crate::abi::types::{BOOL, DWORD, HANDLE, PHANDLE, PVOID};
use crate::abi::virtual_memory::ours;
use crate::collections::shared::{Counted, Shared};
use crate::diagnostics::Call;
use crate::os::memory;
use crate::win32::error::{Error, Result};
use crate::win32::objects::{self, Foreign, Object, Rights};
use crate::win32::virtual_memory::can_store;
use core::ffi::c_int;
use core::ptr;

pub const GENERIC_ALL: DWORD = 0x1000_0000;
pub const GENERIC_EXECUTE: DWORD = 0x2000_0000;
pub const GENERIC_WRITE: DWORD = 0x4000_0000;
pub const GENERIC_READ: DWORD = 0x8000_0000;
pub const DUPLICATE_CLOSE_SOURCE: DWORD = 0x1;
pub const DUPLICATE_SAME_ACCESS: DWORD = 0x2;

pub type K32MEM_RELEASE = Option<unsafe extern "system" fn(object: PVOID)>;

fn close(handle: HANDLE) -> Result<()> {
    ours(handle).or_else(|_| objects::close(handle.addr()))
}

/// # Safety
/// `place` is null or has room for a pointer.
unsafe fn lend<T>(found: Result<(T, Shared<Object>)>, place: *mut PVOID) -> Result<T> {
    let (value, object) = found?;
    if place.is_null() {
        return Err(Error::NoAccess);
    }
    let reference = ptr::from_ref(object.into_raw()).cast_mut().cast();
    // SAFETY: the caller's promise.
    unsafe { store(place, reference) }.map(|()| value)
}

/// Closes a handle. One that is not ours goes to the next library that has a CloseHandle.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn CloseHandle(hObject: HANDLE) -> BOOL {
    if !objects::is_ours(hObject.addr()) {
        pass_on!(c"CloseHandle"(hObject: HANDLE) -> BOOL);
    }
    succeeded(close(hObject))
}

/// Makes another handle to the same object, within GetCurrentProcess().
#[unsafe(no_mangle)]
pub unsafe extern "system" fn DuplicateHandle(
    hSourceProcessHandle: HANDLE,
    hSourceHandle: HANDLE,
    hTargetProcessHandle: HANDLE,
    lpTargetHandle: PHANDLE,
    dwDesiredAccess: DWORD,
    bInheritHandle: BOOL,
    dwOptions: DWORD,
) -> BOOL {
    if !objects::is_ours(hSourceHandle.addr()) {
        pass_on!(c"DuplicateHandle"(
            hSourceProcessHandle: HANDLE, hSourceHandle: HANDLE, hTargetProcessHandle: HANDLE,
            lpTargetHandle: PHANDLE, dwDesiredAccess: DWORD, bInheritHandle: BOOL, dwOptions: DWORD
        ) -> BOOL);
    }
    Call::DuplicateHandle.begin();
    let closes = dwOptions & DUPLICATE_CLOSE_SOURCE != 0;
    let copy = || {
        ours(hTargetProcessHandle)?;
        if !lpTargetHandle.is_null() && !can_store(lpTargetHandle.addr(), size_of::<HANDLE>()) {
            return Err(Error::NoAccess);
        }
        let access = (dwOptions & DUPLICATE_SAME_ACCESS == 0).then_some(dwDesiredAccess);
        let copy = match ours(hSourceHandle) {
            Ok(()) => hSourceHandle.addr(),
            Err(_) => objects::duplicate(hSourceHandle.addr(), access)?,
        };
        // SAFETY: the caller passes null, which Windows allows, or a place for the result.
        _ = unsafe { store(lpTargetHandle, memory::pointer(copy)) };
        Ok(())
    };
    succeeded(ours(hSourceProcessHandle).and_then(|()| {
        if dwOptions & !(DUPLICATE_CLOSE_SOURCE | DUPLICATE_SAME_ACCESS) != 0 {
            return Err(Error::InvalidParameter);
        }
        let copied = if closes && hTargetProcessHandle.is_null() { Ok(()) } else { copy() };
        // As on Windows, the source is closed even after a failure.
        copied.and(if closes { close(hSourceHandle) } else { Ok(()) })
    }))
}

/// CloseHandle for our handles only, under a name that no other library takes.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_close_handle(handle: HANDLE) -> BOOL {
    succeeded(close(handle))
}

/// Makes a file handle with GENERIC_ rights from a copy of fd, which stays yours. NULL on failure.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_handle_from_fd(fd: c_int, access: DWORD) -> HANDLE {
    Call::k32mem_handle_from_fd.begin();
    or_null(objects::open_file(fd, access))
}

/// Returns the descriptor of a file handle that has those rights, or -1. Do not close it; it stays
/// open until *reference goes to k32mem_handle_release.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn k32mem_handle_fd(
    handle: HANDLE,
    access: DWORD,
    reference: *mut PVOID,
) -> c_int {
    // SAFETY: the caller passes null or a place for the reference.
    or(unsafe { lend(objects::descriptor(handle.addr(), access), reference) }, -1)
}

/// Makes a handle to an object of yours, or returns NULL. Unless release is NULL, it is called when
/// the last handle and reference are gone.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn k32mem_handle_from_object(
    kind: DWORD,
    object: PVOID,
    release: K32MEM_RELEASE,
) -> HANDLE {
    Call::k32mem_handle_from_object.begin();
    let address = object.expose_provenance();
    or_null(match address {
        0 => Err(Error::InvalidParameter),
        _ => objects::open(|| Object::Foreign(Foreign { kind, address, release }), Rights::empty()),
    })
}

/// Returns the object of a handle of that kind, or NULL. It lives until *reference goes to
/// k32mem_handle_release.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn k32mem_handle_object(
    handle: HANDLE,
    kind: DWORD,
    reference: *mut PVOID,
) -> PVOID {
    // SAFETY: the caller passes null or a place for the reference.
    or_null(unsafe { lend(objects::foreign(handle.addr(), kind), reference) })
}

/// Ends a reference from k32mem_handle_fd or k32mem_handle_object. NULL is accepted.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn k32mem_handle_release(reference: PVOID) {
    // SAFETY: the caller passes null, or once what `lend` stored.
    drop(unsafe { reference.cast::<Counted<Object>>().as_ref().map(|it| Shared::from_raw(it)) });
}

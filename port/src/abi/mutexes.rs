//! Unnamed mutexes.

use super::constants::{INFINITE, WAIT_FAILED};
use super::types::*;
use crate::error::{self, require};
use crate::kernel32::{Held, k32mem_close_handle};
use crate::mutex::{self, Mutex};

fn create(attributes: Option<&SECURITY_ATTRIBUTES>, owned: BOOL, named: bool) -> HANDLE {
    error::noting(core::ptr::null_mut(), || {
        require(
            !named && attributes.is_none_or(|it| it.descriptor.is_null()),
            error::NOT_SUPPORTED,
        )?;
        let (handle, held) = Held::<Mutex>::create()?;
        if owned != 0 {
            mutex::acquire(held, INFINITE).inspect_err(|_| _ = k32mem_close_handle(handle))?;
        }
        Ok((handle, 0))
    })
}

/// A name is ERROR_NOT_SUPPORTED.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn CreateMutexA(
    attributes: Option<&SECURITY_ATTRIBUTES>,
    owned: BOOL,
    name: LPCSTR,
) -> HANDLE {
    // SAFETY: the caller passes null or a string.
    create(attributes, owned, unsafe { name.as_ref() }.is_some_and(|&first| first != 0))
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn CreateMutexW(
    attributes: Option<&SECURITY_ATTRIBUTES>,
    owned: BOOL,
    name: LPCWSTR,
) -> HANDLE {
    // SAFETY: the caller passes null or a string.
    create(attributes, owned, unsafe { name.as_ref() }.is_some_and(|&first| first != 0))
}

#[unsafe(no_mangle)]
pub extern "system" fn ReleaseMutex(handle: HANDLE) -> BOOL {
    error::succeeded(|| mutex::release(&*Held::find(handle)?))
}

/// Only a mutex can be waited for.
#[unsafe(no_mangle)]
pub extern "system" fn WaitForSingleObject(handle: HANDLE, milliseconds: DWORD) -> DWORD {
    error::or(WAIT_FAILED, || mutex::acquire(Held::find(handle)?, milliseconds))
}

/// Nothing can queue a call to a thread, so an alertable wait is a plain one.
#[unsafe(no_mangle)]
pub extern "system" fn WaitForSingleObjectEx(
    handle: HANDLE,
    milliseconds: DWORD,
    _alertable: BOOL,
) -> DWORD {
    WaitForSingleObject(handle, milliseconds)
}

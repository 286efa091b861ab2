//! The process's token, whose one privilege is that of large pages.

use super::constants::*;
use super::store;
use super::types::*;
use crate::error::{self, Result, require, succeeded};
use crate::kernel32::{self, Held, MEM_COMMIT, MEM_LARGE_PAGES, MEM_RELEASE, MEM_RESERVE, Object};
use crate::path::Name;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicU32};

const LOCK_MEMORY: LUID = LUID(4, 0);
static ENABLED: AtomicBool = AtomicBool::new(false);
static REMOVED: AtomicBool = AtomicBool::new(false);

struct Token {
    rights: AtomicU32,
}

// SAFETY: a number.
unsafe impl Object for Token {
    const KIND: DWORD = u32::from_be_bytes(*b"k32T");
}

/// The pool, its limits and the kernel all have a say, so the only sure test is to take a page.
fn large_pages_can_be_had() -> bool {
    let (size, kind) =
        (kernel32::GetLargePageMinimum(), MEM_RESERVE | MEM_COMMIT | MEM_LARGE_PAGES);
    // SAFETY: a new allocation, which nobody else knows.
    unsafe {
        let page =
            kernel32::VirtualAlloc(core::ptr::null_mut(), size, kind, kernel32::PAGE_READWRITE);
        !page.is_null() && kernel32::VirtualFree(page, 0, MEM_RELEASE) != 0
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn OpenProcessToken(
    process: HANDLE,
    access: DWORD,
    token: *mut HANDLE,
) -> BOOL {
    succeeded(|| {
        require(process == kernel32::GetCurrentProcess(), error::INVALID_HANDLE)?;
        require(!token.is_null(), error::NOACCESS)?;
        let (handle, held) = Held::<Token>::create()?;
        let generic =
            [(kernel32::GENERIC_READ, TOKEN_READ), (kernel32::GENERIC_WRITE, TOKEN_WRITE)];
        let every = kernel32::GENERIC_ALL | MAXIMUM_ALLOWED;
        let implied = generic.into_iter().filter(|(asked, _)| access & (asked | every) != 0);
        held.rights.store(implied.fold(access, |rights, (_, more)| rights | more), Relaxed);
        // SAFETY: the caller passes a place for the handle.
        unsafe { store(token, handle) }
    })
}

fn look_up(system: &Name, name: &Name) -> Result<LUID> {
    require(system.bytes().is_empty(), error::NOT_SUPPORTED)?;
    let known = name.bytes().eq_ignore_ascii_case(b"SeLockMemoryPrivilege");
    known.then_some(LOCK_MEMORY).ok_or(ERROR_NO_SUCH_PRIVILEGE)
}

/// Knows only SeLockMemoryPrivilege.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn LookupPrivilegeValueA(
    machine: LPCSTR,
    name: LPCSTR,
    value: *mut LUID,
) -> BOOL {
    // SAFETY: the caller passes strings and a place for the value.
    succeeded(|| unsafe { store(value, look_up(&Name::narrow(machine)?, &Name::narrow(name)?)?) })
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn LookupPrivilegeValueW(
    machine: LPCWSTR,
    name: LPCWSTR,
    value: *mut LUID,
) -> BOOL {
    // SAFETY: the caller passes strings and a place for the value.
    succeeded(|| unsafe { store(value, look_up(&Name::wide(machine)?, &Name::wide(name)?)?) })
}

/// As on Windows, a privilege that is not granted gives TRUE and ERROR_NOT_ALL_ASSIGNED.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn AdjustTokenPrivileges(
    token: HANDLE,
    disable_all: BOOL,
    wanted: *mut TOKEN_PRIVILEGES,
    room: DWORD,
    previous: *mut TOKEN_PRIVILEGES,
    length: *mut DWORD,
) -> BOOL {
    error::noting(0, || {
        let needed = TOKEN_ADJUST_PRIVILEGES | if previous.is_null() { 0 } else { TOKEN_QUERY };
        let rights = Held::<Token>::find(token)?.rights.load(Relaxed);
        require(rights & needed == needed, error::ACCESS_DENIED)?;
        let before = ENABLED.load(Relaxed);
        let (mut after, mut removes, mut note) = (before && disable_all == 0, false, 0);
        if disable_all == 0 {
            require(!wanted.is_null(), error::NOACCESS)?;
            // SAFETY: the caller passes a count, followed by so many entries.
            let entries: &[LUID_AND_ATTRIBUTES] = unsafe {
                core::slice::from_raw_parts(
                    (&raw const (*wanted).privileges).cast(),
                    (*wanted).count as usize,
                )
            };
            for &LUID_AND_ATTRIBUTES(which, how) in entries {
                if which == LOCK_MEMORY
                    && !REMOVED.load(Relaxed)
                    && (before || large_pages_can_be_had())
                {
                    removes |= how & SE_PRIVILEGE_REMOVED != 0;
                    after = !removes && how & SE_PRIVILEGE_ENABLED != 0;
                } else {
                    note = ERROR_NOT_ALL_ASSIGNED;
                }
            }
        }
        if !previous.is_null() {
            let changed = before != after && !removes;
            let size = if changed { size_of::<TOKEN_PRIVILEGES>() } else { size_of::<DWORD>() };
            let was =
                LUID_AND_ATTRIBUTES(LOCK_MEMORY, if before { SE_PRIVILEGE_ENABLED } else { 0 });
            let list = TOKEN_PRIVILEGES { count: changed.into(), privileges: [was] };
            // SAFETY: the caller passes null or a place for the length.
            _ = unsafe { store(length, size as DWORD) };
            require(room as usize >= size, error::INSUFFICIENT_BUFFER)?;
            // SAFETY: there is room for so much.
            unsafe { previous.cast::<u8>().copy_from((&raw const list).cast(), size) };
        }
        ENABLED.store(after, Relaxed);
        REMOVED.fetch_or(removes, Relaxed);
        Ok((1, note))
    })
}

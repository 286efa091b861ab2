//! Probing the system DLLs for calls. Each of them stands for both of our libraries.

use super::constants::{LOAD_LIBRARY_SEARCH_DEFAULT_DIRS, LOAD_LIBRARY_SEARCH_SYSTEM32};
use super::types::*;
use crate::error::{self, Result, require};
use crate::os;
use crate::path::Name;
use core::ptr::{self, null_mut};

/// A module's handle is the address of its entry.
static MODULES: [&[u8]; 5] = [b"kernelbase", b"kernel32", b"ntdll", b"psapi", b"advapi32"];
/// Windows sends these on to kernelbase.
const API_SETS: [&[u8]; 2] = [b"api-ms-win-core-memory-l", b"api-ms-win-core-heap-l"];

fn handle(module: &'static &[u8]) -> HMODULE {
    ptr::from_ref(module).cast_mut().cast()
}

fn is_system(module: HMODULE) -> bool {
    MODULES.iter().any(|it| handle(it) == module)
}

/// The program's first page, which holds its headers.
fn program() -> HMODULE {
    // SAFETY: no pointers.
    let headers = unsafe { libc::getauxval(libc::AT_PHDR) } as usize;
    ptr::with_exposed_provenance_mut(headers & !(os::page_size() - 1))
}

fn find(name: Result<Name>) -> HMODULE {
    error::or(null_mut(), || {
        let name = name.as_ref().or(Err(error::MOD_NOT_FOUND))?.bytes();
        let stem = match name.split_last_chunk::<4>() {
            Some((stem, ending)) if ending.eq_ignore_ascii_case(b".dll") => stem,
            _ => name,
        };
        let begins =
            |set: &&[u8]| stem.get(..set.len()).is_some_and(|it| it.eq_ignore_ascii_case(set));
        let stem = if API_SETS.iter().any(begins) { MODULES[0] } else { stem };
        MODULES
            .iter()
            .find(|it| it.eq_ignore_ascii_case(stem))
            .map(handle)
            .ok_or(error::MOD_NOT_FOUND)
    })
}

fn load(name: Result<Name>, file: HANDLE, flags: DWORD) -> HMODULE {
    let searches = LOAD_LIBRARY_SEARCH_SYSTEM32 | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS;
    match (file.is_null(), flags & !searches) {
        (true, 0) => find(name),
        (true, _) => error::or(null_mut(), || Err(error::NOT_SUPPORTED)),
        _ => error::or(null_mut(), || Err(error::INVALID_PARAMETER)),
    }
}

/// Knows kernel32, kernelbase, ntdll, psapi and advapi32. NULL stands for the program.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetModuleHandleA(name: LPCSTR) -> HMODULE {
    // SAFETY: the caller passes a string.
    if name.is_null() { program() } else { find(unsafe { Name::narrow(name) }) }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetModuleHandleW(name: LPCWSTR) -> HMODULE {
    // SAFETY: the caller passes a string.
    if name.is_null() { program() } else { find(unsafe { Name::wide(name) }) }
}

/// Loads nothing: any name but those of GetModuleHandleA is ERROR_MOD_NOT_FOUND.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn LoadLibraryA(name: LPCSTR) -> HMODULE {
    // SAFETY: the caller passes a string.
    find(unsafe { Name::narrow(name) })
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn LoadLibraryW(name: LPCWSTR) -> HMODULE {
    // SAFETY: the caller passes a string.
    find(unsafe { Name::wide(name) })
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn LoadLibraryExA(name: LPCSTR, file: HANDLE, flags: DWORD) -> HMODULE {
    // SAFETY: the caller passes a string.
    load(unsafe { Name::narrow(name) }, file, flags)
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn LoadLibraryExW(name: LPCWSTR, file: HANDLE, flags: DWORD) -> HMODULE {
    // SAFETY: the caller passes a string.
    load(unsafe { Name::wide(name) }, file, flags)
}

/// As on Windows, a system DLL stays loaded.
#[unsafe(no_mangle)]
pub extern "system" fn FreeLibrary(module: HMODULE) -> BOOL {
    let code = if module.is_null() { error::INVALID_HANDLE } else { error::MOD_NOT_FOUND };
    error::succeeded(|| require(is_system(module) || module == program(), code))
}

/// Finds the calls of libkernel32 and of this library, in any system DLL. None has an ordinal.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetProcAddress(module: HMODULE, name: LPCSTR) -> FARPROC {
    error::or(ptr::null(), || {
        require(
            is_system(module) || module.is_null() || module == program(),
            error::MOD_NOT_FOUND,
        )?;
        require(is_system(module) && name.addr() > 0xFFFF, error::PROC_NOT_FOUND)?;
        // SAFETY: what is not an ordinal is a string.
        Some(unsafe { os::k32mem_port_export(name) })
            .filter(|it| !it.is_null())
            .ok_or(error::PROC_NOT_FOUND)
    })
}

//! Opening and deleting files.

use super::constants::*;
use super::types::*;
use crate::error::{self, Result, require};
use crate::kernel32::{self, GENERIC_ALL, GENERIC_EXECUTE, GENERIC_READ, GENERIC_WRITE};
use crate::os::file::{self, File};
use crate::path::Name;
use crate::sharing;
use core::ffi::{CStr, c_int};

const INVALID_HANDLE_VALUE: HANDLE = core::ptr::without_provenance_mut(usize::MAX);
const SHARE_ALL: DWORD = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
/// What every file here is, or hints that Windows too is free to pass over.
const IMPLIED: DWORD = FILE_ATTRIBUTE_NORMAL
    | FILE_ATTRIBUTE_ARCHIVE
    | FILE_ATTRIBUTE_TEMPORARY
    | FILE_ATTRIBUTE_NOT_CONTENT_INDEXED
    | FILE_FLAG_POSIX_SEMANTICS;
const SERVED: DWORD = FILE_ATTRIBUTE_READONLY
    | FILE_FLAG_DELETE_ON_CLOSE
    | FILE_FLAG_SEQUENTIAL_SCAN
    | FILE_FLAG_RANDOM_ACCESS
    | FILE_FLAG_NO_BUFFERING
    | FILE_FLAG_WRITE_THROUGH;

fn when<T: Default>(condition: bool, value: T) -> T {
    if condition { value } else { T::default() }
}

struct Request {
    access: DWORD,
    shares: DWORD,
    disposition: DWORD,
    flags: DWORD,
}

impl Request {
    fn asks(&self, rights: DWORD) -> bool {
        self.access & (rights | GENERIC_ALL) != 0
    }

    fn has(&self, flag: DWORD) -> bool {
        self.flags & flag != 0
    }

    fn rights(&self) -> DWORD {
        when(self.asks(GENERIC_READ | FILE_READ_DATA), GENERIC_READ)
            | when(self.asks(GENERIC_WRITE | FILE_WRITE_DATA | FILE_APPEND_DATA), GENERIC_WRITE)
            | when(self.asks(GENERIC_EXECUTE | FILE_EXECUTE), GENERIC_EXECUTE)
    }

    fn empties(&self) -> bool {
        matches!(self.disposition, CREATE_ALWAYS | TRUNCATE_EXISTING)
    }

    /// As FILE_SHARE_ bits.
    fn uses(&self) -> DWORD {
        when(self.rights() & !GENERIC_WRITE != 0, FILE_SHARE_READ)
            | when(self.rights() & GENERIC_WRITE != 0, FILE_SHARE_WRITE)
            | when(self.asks(DELETE) || self.has(FILE_FLAG_DELETE_ON_CLOSE), FILE_SHARE_DELETE)
    }

    fn open_flags(&self) -> c_int {
        let writes = self.uses() & FILE_SHARE_WRITE != 0 || self.empties();
        let mode = if self.uses() & FILE_SHARE_READ != 0 { libc::O_RDWR } else { libc::O_WRONLY };
        let appends = self.asks(FILE_APPEND_DATA) && !self.asks(GENERIC_WRITE | FILE_WRITE_DATA);
        when(writes, mode)
            | when(appends, libc::O_APPEND)
            | when(self.has(FILE_FLAG_WRITE_THROUGH), libc::O_DSYNC)
            | when(self.has(FILE_FLAG_NO_BUFFERING), libc::O_DIRECT)
    }

    /// The file, and whether it was there before.
    fn open(&self, path: &CStr) -> Result<(File, bool)> {
        let mode = if self.has(FILE_ATTRIBUTE_READONLY) { 0o444 } else { 0o666 };
        let open = |more| File::open(path, self.open_flags() | more, mode);
        if matches!(self.disposition, OPEN_EXISTING | TRUNCATE_EXISTING) {
            return Ok((open(0)?, true));
        }
        match open(libc::O_CREAT | libc::O_EXCL) {
            Err(error::FILE_EXISTS) if self.disposition != CREATE_NEW => {
                Ok((open(libc::O_CREAT)?, true))
            }
            created => Ok((created?, false)),
        }
    }

    /// What only a regular file needs. It is emptied only once the share modes allow that.
    fn prepare(&self, fd: c_int, path: &CStr, existed: bool) -> Result<()> {
        let empties = self.empties() && existed;
        let uses = self.uses() | when(empties, FILE_SHARE_WRITE);
        if uses != 0 {
            sharing::claim(fd, uses, self.shares)?;
        }
        if empties {
            file::resize(fd, 0)?;
        }
        let advice = when(self.has(FILE_FLAG_SEQUENTIAL_SCAN), Some(libc::POSIX_FADV_SEQUENTIAL))
            .or(when(self.has(FILE_FLAG_RANDOM_ACCESS), Some(libc::POSIX_FADV_RANDOM)));
        // SAFETY: no pointers.
        _ = advice.map(|advice| unsafe { libc::posix_fadvise(fd, 0, 0, advice) });
        if self.has(FILE_FLAG_DELETE_ON_CLOSE) { file::remove(path) } else { Ok(()) }
    }

    fn serve(
        &self,
        name: Result<Name>,
        attributes: Option<&SECURITY_ATTRIBUTES>,
        template: HANDLE,
    ) -> HANDLE {
        error::noting(INVALID_HANDLE_VALUE, || {
            let name = name.as_ref().map_err(|&code| code)?;
            let known = (CREATE_NEW..=TRUNCATE_EXISTING).contains(&self.disposition);
            require(known && self.shares & !SHARE_ALL == 0, error::INVALID_PARAMETER)?;
            let may_empty =
                self.disposition != TRUNCATE_EXISTING || self.rights() & GENERIC_WRITE != 0;
            require(may_empty, error::INVALID_PARAMETER)?;
            // As on Windows, an existing file keeps its own attributes.
            let opens = self.disposition == OPEN_EXISTING;
            let plain = self.flags & !(IMPLIED | SERVED | when(opens, 0xFFFF)) == 0
                && self.access & MAXIMUM_ALLOWED == 0
                && (opens
                    || template.is_null() && attributes.is_none_or(|it| it.descriptor.is_null()));
            require(plain, error::NOT_SUPPORTED)?;

            let (file, existed) = self.open(name.path()?).map_err(|code| name.refine(code))?;
            let status = file::status(file.0)?;
            require(!file::is(&status, libc::S_IFDIR), error::ACCESS_DENIED)?;
            let handle = kernel32::k32mem_handle_from_fd(file.0, self.rights());
            require(!handle.is_null(), kernel32::GetLastError())?;
            if file::is(&status, libc::S_IFREG) {
                self.prepare(file.0, name.path()?, existed)
                    .inspect_err(|_| _ = kernel32::k32mem_close_handle(handle))?;
            }
            let notes = existed && matches!(self.disposition, CREATE_ALWAYS | OPEN_ALWAYS);
            Ok((handle, when(notes, error::ALREADY_EXISTS)))
        })
    }
}

/// Backslashes separate folders, as slashes do. FILE_FLAG_OVERLAPPED is ERROR_NOT_SUPPORTED.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn CreateFileA(
    name: LPCSTR,
    access: DWORD,
    shares: DWORD,
    attributes: Option<&SECURITY_ATTRIBUTES>,
    disposition: DWORD,
    flags: DWORD,
    model: HANDLE,
) -> HANDLE {
    // SAFETY: the caller passes a string.
    Request { access, shares, disposition, flags }.serve(
        unsafe { Name::narrow(name) },
        attributes,
        model,
    )
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn CreateFileW(
    name: LPCWSTR,
    access: DWORD,
    shares: DWORD,
    attributes: Option<&SECURITY_ATTRIBUTES>,
    disposition: DWORD,
    flags: DWORD,
    model: HANDLE,
) -> HANDLE {
    // SAFETY: the caller passes a string.
    Request { access, shares, disposition, flags }.serve(
        unsafe { Name::wide(name) },
        attributes,
        model,
    )
}

fn delete(name: &Name) -> Result<()> {
    let path = name.path()?;
    // A link, a device or a file that we cannot read has no share mode that we could see.
    let found =
        File::open(path, libc::O_PATH | libc::O_NOFOLLOW, 0).map_err(|code| name.refine(code))?;
    let status = file::status(found.0)?;
    require(
        status.st_mode & 0o222 != 0 && !file::is(&status, libc::S_IFCHR),
        error::ACCESS_DENIED,
    )?;
    let opened = file::is(&status, libc::S_IFREG).then(|| File::open(path, libc::O_RDONLY, 0));
    if let Some(Ok(file)) = &opened {
        sharing::claim(file.0, FILE_SHARE_DELETE, SHARE_ALL)?;
    }
    file::remove(path)
}

/// Refuses a read-only file, and one that is open without FILE_SHARE_DELETE.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn DeleteFileA(name: LPCSTR) -> BOOL {
    // SAFETY: the caller passes a string.
    error::succeeded(|| delete(&unsafe { Name::narrow(name) }?))
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn DeleteFileW(name: LPCWSTR) -> BOOL {
    // SAFETY: the caller passes a string.
    error::succeeded(|| delete(&unsafe { Name::wide(name) }?))
}

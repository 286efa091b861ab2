//! The handles that stand for a program's descriptors, and that it never closes.
//!
//! Each holds a copy of its descriptor. Nothing tells us of a `close`, so every request first drops
//! the handles whose descriptors have gone.

use crate::abi::types::HANDLE;
use crate::error::{self, Result};
use crate::kernel32::{self, GENERIC_EXECUTE, GENERIC_READ, GENERIC_WRITE};
use crate::os::{file, lock};
use core::ffi::c_int;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicI32, AtomicPtr};

struct Entry {
    fd: AtomicI32,
    handle: AtomicPtr<core::ffi::c_void>,
}

static ENTRIES: [Entry; 1024] =
    [const { Entry { fd: AtomicI32::new(0), handle: AtomicPtr::new(core::ptr::null_mut()) } }; _];

fn identity(fd: c_int) -> Result<(u64, u64, c_int)> {
    let status = file::status(fd)?;
    Ok((status.st_dev, status.st_ino, file::flags(fd)? & libc::O_ACCMODE))
}

impl Entry {
    fn is_used(&self) -> bool {
        !self.handle.load(Relaxed).is_null()
    }

    /// Whether the descriptor still has that file.
    fn refresh(&self) -> bool {
        let fd = self.fd.load(Relaxed);
        kernel32::descriptor(self.handle.load(Relaxed), 0).is_ok_and(|(copy, _held)| {
            // The file may have been opened anew, and the two must share a position.
            // SAFETY: the copy is the handle's, and keeps its file.
            identity(fd) == identity(copy) && unsafe { libc::dup3(fd, copy, libc::O_CLOEXEC) } >= 0
        })
    }

    fn close(&self) {
        kernel32::k32mem_close_handle(self.handle.swap(core::ptr::null_mut(), Relaxed));
    }
}

fn used() -> impl Iterator<Item = &'static Entry> {
    ENTRIES.iter().filter(|entry| entry.is_used())
}

fn find_or_add(fd: c_int) -> Result<HANDLE> {
    used().filter(|entry| !entry.refresh()).for_each(Entry::close);
    if let Some(entry) = used().find(|entry| entry.fd.load(Relaxed) == fd) {
        return Ok(entry.handle.load(Relaxed));
    }
    let access = match identity(fd)?.2 {
        libc::O_RDONLY => GENERIC_READ | GENERIC_EXECUTE,
        libc::O_WRONLY => GENERIC_WRITE,
        _ => GENERIC_READ | GENERIC_EXECUTE | GENERIC_WRITE,
    };
    let entry = ENTRIES.iter().find(|entry| !entry.is_used()).ok_or(error::TOO_MANY_OPEN_FILES)?;
    let handle = kernel32::k32mem_handle_from_fd(fd, access);
    error::require(!handle.is_null(), kernel32::GetLastError())?;
    entry.fd.store(fd, Relaxed);
    entry.handle.store(handle, Relaxed);
    Ok(handle)
}

pub fn handle(fd: c_int) -> Result<HANDLE> {
    error::quietly(|| lock::slowly(|| find_or_add(fd)))
}

pub fn forget(fd: c_int) {
    let close = || used().filter(|entry| entry.fd.load(Relaxed) == fd).for_each(Entry::close);
    error::quietly(|| lock::slowly(close));
}

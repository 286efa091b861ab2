//! Descriptors. Offsets have 64 bits on every machine.

use crate::error::{Result, system};
use core::ffi::{CStr, c_int};

/// Closed when dropped.
pub struct File(pub c_int);

impl File {
    pub fn open(path: &CStr, flags: c_int, mode: u32) -> Result<Self> {
        let flags = flags | libc::O_CLOEXEC | libc::O_NOCTTY;
        // SAFETY: the path is terminated.
        system(|| unsafe { libc::open64(path.as_ptr(), flags, mode) }).map(Self)
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: the descriptor is ours.
        unsafe { libc::close(self.0) };
    }
}

pub fn status(fd: c_int) -> Result<libc::stat64> {
    // SAFETY: plain integers.
    let mut status = unsafe { core::mem::zeroed() };
    // SAFETY: a place for the result.
    system(|| unsafe { libc::fstat64(fd, &mut status) }).map(|_| status)
}

pub fn is(status: &libc::stat64, kind: libc::mode_t) -> bool {
    status.st_mode & libc::S_IFMT == kind
}

/// The flags that it was opened with.
pub fn flags(fd: c_int) -> Result<c_int> {
    // SAFETY: no pointers.
    system(|| unsafe { libc::fcntl(fd, libc::F_GETFL) })
}

pub fn seek(fd: c_int, offset: i64, from: c_int) -> Result<i64> {
    // SAFETY: no pointers.
    system(|| unsafe { libc::lseek64(fd, offset, from) })
}

pub fn resize(fd: c_int, size: i64) -> Result<()> {
    // SAFETY: no pointers.
    system(|| unsafe { libc::ftruncate64(fd, size) }).map(drop)
}

pub fn remove(path: &CStr) -> Result<()> {
    // SAFETY: the path is terminated.
    system(|| unsafe { libc::unlink(path.as_ptr()) }).map(drop)
}

/// # Safety
/// The bytes may be read; the kernel checks that they exist.
pub unsafe fn write_all(
    fd: c_int,
    offset: Option<i64>,
    from: *const u8,
    length: usize,
    done: &mut usize,
) -> Result<()> {
    while *done < length {
        let rest = from.wrapping_add(*done).cast();
        // SAFETY: the caller's promise.
        let count = system(|| unsafe {
            match offset {
                Some(offset) => {
                    libc::pwrite64(fd, rest, length - *done, offset.saturating_add(*done as i64))
                }
                None => libc::write(fd, rest, length - *done),
            }
        })?;
        crate::error::require(count > 0, crate::error::DISK_FULL)?;
        *done += count as usize;
    }
    Ok(())
}

/// One of the F_OFD_ commands. Returns the kind of lock that the kernel left in the request.
pub fn lock(fd: c_int, command: c_int, kind: c_int, start: i64, length: i64) -> Result<c_int> {
    #[cfg(not(target_pointer_width = "32"))]
    use libc::SYS_fcntl as FCNTL;
    #[cfg(target_pointer_width = "32")]
    use libc::SYS_fcntl64 as FCNTL;
    // SAFETY: plain integers.
    let mut request: libc::flock64 = unsafe { core::mem::zeroed() };
    (request.l_type, request.l_start, request.l_len) = (kind as _, start, length);
    // SAFETY: the request that these commands take.
    system(|| unsafe { libc::syscall(FCNTL, fd, command, &raw mut request) })?;
    Ok(request.l_type.into())
}

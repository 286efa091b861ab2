//! Reading, writing and sizing open files.

use super::constants::*;
use super::store;
use super::types::*;
use crate::error::{self, Result, require, succeeded, system};
use crate::kernel32::{GENERIC_READ, GENERIC_WRITE, descriptor};
use crate::os::file;
use core::ffi::c_int;

/// Runs `body`, with the offset if there is one, and reports the count that it leaves.
///
/// # Safety
/// `count` is null or a place for a number.
unsafe fn transfer(
    handle: HANDLE,
    right: DWORD,
    count: *mut DWORD,
    at: Option<&mut OVERLAPPED>,
    body: impl FnOnce(c_int, Option<i64>, &mut usize) -> Result<()>,
) -> BOOL {
    let mut done = 0;
    let result = succeeded(|| {
        let (fd, _held) = descriptor(handle, right)?;
        let Some(at) = at else { return body(fd, None, &mut done) };
        require(at.event.is_null(), error::NOT_SUPPORTED)?;
        let offset = match at.offset {
            u64::MAX if right == GENERIC_WRITE => file::status(fd)?.st_size,
            offset => offset as i64,
        };
        let result = body(fd, Some(offset), &mut done);
        at.status = if result.is_ok() { 0 } else { STATUS_UNSUCCESSFUL as u32 as usize };
        at.count = done;
        result?;
        file::seek(fd, offset.saturating_add(done as i64), libc::SEEK_SET).map(drop)
    });
    // SAFETY: the caller's promise.
    _ = unsafe { store(count, done as DWORD) };
    result
}

/// An OVERLAPPED only gives the offset; the call returns when the work is done.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn ReadFile(
    handle: HANDLE,
    buffer: PVOID,
    length: DWORD,
    count: *mut DWORD,
    at: Option<&mut OVERLAPPED>,
) -> BOOL {
    /// Linux moves just under 2 GiB at most in one call.
    const PIECE: usize = 1 << 30;
    let length = length as usize;
    let read = |fd, offset: Option<i64>, done: &mut usize| {
        loop {
            let (rest, wanted) = (buffer.wrapping_byte_add(*done), PIECE.min(length - *done));
            // SAFETY: the caller passes such a buffer.
            let got = system(|| unsafe {
                match offset {
                    Some(offset) => {
                        libc::pread64(fd, rest, wanted, offset.saturating_add(*done as i64))
                    }
                    None => libc::read(fd, rest, wanted),
                }
            })? as usize;
            *done += got;
            if got < PIECE {
                break;
            }
        }
        if *done == 0 && length != 0 {
            require(offset.is_none(), error::HANDLE_EOF)?;
            require(!file::is(&file::status(fd)?, libc::S_IFIFO), error::BROKEN_PIPE)?;
        }
        Ok(())
    };
    // SAFETY: the caller passes null or a place for the count.
    unsafe { transfer(handle, GENERIC_READ, count, at, read) }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn WriteFile(
    handle: HANDLE,
    buffer: LPCVOID,
    length: DWORD,
    count: *mut DWORD,
    at: Option<&mut OVERLAPPED>,
) -> BOOL {
    // SAFETY: the caller passes such a buffer, and null or a place for the count.
    unsafe {
        transfer(handle, GENERIC_WRITE, count, at, |fd, offset, done| {
            file::write_all(fd, offset, buffer.cast(), length as usize, done)
        })
    }
}

fn size(handle: HANDLE) -> Result<i64> {
    let (fd, _held) = descriptor(handle, 0)?;
    Ok(file::status(fd)?.st_size)
}

/// Returns the low half. One that looks like a failure comes with a last error of 0.
fn low_half(body: impl FnOnce() -> Result<i64>) -> DWORD {
    match error::or(None, || body().map(|value| Some(value as DWORD))) {
        Some(DWORD::MAX) => error::noting(0, || Ok((DWORD::MAX, 0))),
        low => low.unwrap_or(DWORD::MAX),
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetFileSize(handle: HANDLE, high: *mut DWORD) -> DWORD {
    // SAFETY: the caller passes null or a place for the high half.
    low_half(|| size(handle).inspect(|size| _ = unsafe { store(high, (size >> 32) as DWORD) }))
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetFileSizeEx(handle: HANDLE, result: *mut LARGE_INTEGER) -> BOOL {
    // SAFETY: the caller passes a place for it.
    succeeded(|| unsafe { store(result, LARGE_INTEGER(size(handle)?)) })
}

fn seek(handle: HANDLE, distance: i64, method: DWORD, most: i64) -> Result<i64> {
    let (fd, _held) = descriptor(handle, 0)?;
    let origin = match method {
        FILE_BEGIN => 0,
        FILE_CURRENT => file::seek(fd, 0, libc::SEEK_CUR)?,
        FILE_END => file::status(fd)?.st_size,
        _ => return Err(error::INVALID_PARAMETER),
    };
    let target =
        origin.checked_add(distance).filter(|&it| it <= most).ok_or(error::INVALID_PARAMETER)?;
    require(target >= 0, ERROR_NEGATIVE_SEEK)?;
    // Asking for the position must not undo another thread's transfer.
    if (method, distance) == (FILE_CURRENT, 0) {
        Ok(target)
    } else {
        file::seek(fd, target, libc::SEEK_SET)
    }
}

#[unsafe(no_mangle)]
pub extern "system" fn SetFilePointer(
    handle: HANDLE,
    low: LONG,
    high: Option<&mut LONG>,
    method: DWORD,
) -> DWORD {
    low_half(|| {
        let Some(high) = high else { return seek(handle, low.into(), method, DWORD::MAX.into()) };
        let distance = i64::from(*high) << 32 | i64::from(low as DWORD);
        seek(handle, distance, method, i64::MAX)
            .inspect(|position| *high = (position >> 32) as LONG)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn SetFilePointerEx(
    handle: HANDLE,
    distance: LARGE_INTEGER,
    position: *mut LARGE_INTEGER,
    method: DWORD,
) -> BOOL {
    // SAFETY: the caller passes null or a place for the position.
    let report = |reached| _ = unsafe { store(position, LARGE_INTEGER(reached)) };
    succeeded(|| seek(handle, distance.0, method, i64::MAX).map(report))
}

#[unsafe(no_mangle)]
pub extern "system" fn SetEndOfFile(handle: HANDLE) -> BOOL {
    succeeded(|| {
        let (fd, _held) = descriptor(handle, GENERIC_WRITE)?;
        file::resize(fd, file::seek(fd, 0, libc::SEEK_CUR)?)
    })
}

#[unsafe(no_mangle)]
pub extern "system" fn FlushFileBuffers(handle: HANDLE) -> BOOL {
    succeeded(|| {
        let (fd, _held) = descriptor(handle, GENERIC_WRITE)?;
        // SAFETY: no pointers.
        system(|| unsafe { libc::fsync(fd) }).map(drop)
    })
}

/// The handle of descriptor 0, 1 or 2, as from _get_osfhandle.
#[unsafe(no_mangle)]
pub extern "system" fn GetStdHandle(which: DWORD) -> HANDLE {
    error::or(core::ptr::without_provenance_mut(usize::MAX), || {
        require((STD_ERROR_HANDLE..=STD_INPUT_HANDLE).contains(&which), error::INVALID_HANDLE)?;
        crate::borrowed::handle((STD_INPUT_HANDLE - which) as c_int)
    })
}

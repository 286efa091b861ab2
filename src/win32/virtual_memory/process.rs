//! Reading, writing and prefetching this process's memory as if it were another's.

use super::runs::Runs;
use super::{Kind, pages_of, query};
use crate::os::memory::{self, Access};
use crate::os::{code, maps, probe, transfer};
use crate::win32::error::{Error, Result};
use crate::win32::pointers::is_bad;
use core::ptr;

/// # Safety
/// The program wants the bytes at `to` overwritten.
unsafe fn copy(to: usize, from: usize, size: usize) -> Result<()> {
    let unwritable = || is_bad(to, size, probe::is_writable);
    // SAFETY: the caller's promise.
    let copied = unsafe { transfer::copy(to, from, size) }.unwrap_or_else(|| {
        let possible = !is_bad(from, size, probe::is_readable) && !unwritable();
        if possible {
            // SAFETY: the caller's promise, and both ranges have just been checked.
            unsafe { ptr::copy(memory::pointer::<u8>(from), memory::pointer(to), size) };
        }
        possible
    });
    match copied {
        true => Ok(()),
        false if unwritable() => Err(Error::NoAccess),
        false => Err(Error::PartialCopy),
    }
}

/// # Safety
/// The program wants the bytes at `buffer` overwritten.
pub unsafe fn read(address: usize, buffer: usize, size: usize) -> Result<()> {
    if size != 0 {
        pages_of(address, size).and(pages_of(buffer, size)).or(Err(Error::NoAccess))?;
    }
    // SAFETY: the caller's promise.
    unsafe { copy(buffer, address, size) }
}

/// Writes to data and to code. Nothing is written unless every page is one or the other.
///
/// # Safety
/// The program wants the bytes at `address` overwritten.
pub unsafe fn write(address: usize, buffer: usize, size: usize) -> Result<()> {
    if is_bad(buffer, size, probe::is_readable) {
        return Err(Error::PartialCopy);
    }
    if !is_bad(address, size, probe::is_writable) {
        // SAFETY: the caller's promise.
        unsafe { copy(address, buffer, size) }?;
    } else {
        let has_views = check_code(address, size)?;
        // SAFETY: the caller's promise.
        if !unsafe { transfer::force(address, buffer, size) } {
            // Opening a view of a file could change the file.
            if has_views {
                return Err(Error::NoAccess);
            }
            // SAFETY: the caller's promise.
            unsafe { write_by_opening(address, buffer, size) }?;
        }
    }
    code::flush(address, size);
    Ok(())
}

/// Checks that what cannot be written is code. True if some of that is a view of a file.
fn check_code(address: usize, size: usize) -> Result<bool> {
    let mut rest = pages_of(address, size).or(Err(Error::NoAccess))?;
    let mut has_views = false;
    while !rest.is_empty() {
        let region = query(rest.start)?;
        let access = region.protection.access();
        if !access.intersects(Access::WRITE | Access::EXECUTE) {
            return Err(Error::NoAccess);
        }
        has_views |= region.kind == Kind::Mapped && !access.contains(Access::WRITE);
        rest.start = region.pages.end;
    }
    Ok(has_views)
}

/// Makes each mapping writable for a moment. It stays executable, for threads that are in it.
///
/// # Safety
/// As for `write`.
unsafe fn write_by_opening(address: usize, buffer: usize, size: usize) -> Result<()> {
    // Keeps out VirtualProtect, and another write that would close the pages under this one.
    let _runs = Runs::lock();
    let mut done = 0;
    while done < size {
        let at = address + done;
        let mapping = maps::at_or_after(at)?.filter(|mapping| mapping.start <= at);
        let mapping = mapping.ok_or(Error::NoAccess)?;
        let part = (size - done).min(mapping.end - at);
        let pages = pages_of(at, part)?;
        memory::protect(pages.clone(), mapping.access | Access::DATA)?;
        // SAFETY: the caller's promise.
        let copied = unsafe { copy(at, buffer + done, part) };
        copied.and(memory::protect(pages, mapping.access).map_err(Error::from))?;
        done += part;
    }
    Ok(())
}

/// Takes addresses and sizes. None is fetched unless all are well formed.
pub fn prefetch(ranges: impl Iterator<Item = (usize, usize)> + Clone) -> Result<()> {
    let pages = ranges.map(|(address, size)| pages_of(address, size));
    pages.clone().try_for_each(|pages| pages.map(drop))?;
    pages.flatten().for_each(transfer::prefetch);
    Ok(())
}

//! Whether memory can be read or written, found out without a fault or a signal handler.
//! The kernel makes the access for us. Where a sandbox refuses that call, we ask in another way;
//! memory that nothing vouches for counts as inaccessible.

use super::address::Access;
use super::file::Unreadable;
use super::{errno, maps, tools};
use core::ops::Range;
use core::sync::atomic::AtomicU32;

/// None unless the call got as far as the access. `harmless` is an error that comes after it.
fn verdict(harmless: Option<i32>, call: impl FnOnce() -> libc::c_long) -> Option<bool> {
    errno::preserved(|| match (call() < 0).then(errno::get) {
        Some(libc::EFAULT) => Some(false),
        error => (error.is_none() || error == harmless).then_some(true),
    })
}

fn is_listed_with(address: usize, access: Access) -> Option<bool> {
    let mapping = maps::at_or_after(address).ok()?;
    Some(mapping.is_some_and(|mapping| mapping.start <= address && mapping.access.contains(access)))
}

fn allows(address: usize, access: Access, attempt: fn(usize) -> Option<bool>) -> bool {
    let listed = || is_listed_with(address, access);
    // Valgrind would report the kernel's access as the program's error.
    let first = if tools::under_memcheck() { listed() } else { None };
    // A file's pages beyond its end are listed, yet fault.
    let last = || Some(listed()? && try_read(address) != Some(false));
    first.or_else(|| attempt(address)).or_else(last).unwrap_or(false)
}

/// A futex operation on the words at two addresses, with counts of zero.
fn futex(operation: i32, first: usize, second: usize, argument: i32) -> libc::c_long {
    let operation = operation | libc::FUTEX_PRIVATE_FLAG;
    // SAFETY: our operations compare a word, or add zero to it atomically. At worst they wake a
    // futex waiter, which all allow for.
    unsafe {
        libc::syscall(libc::SYS_futex, first & !3, operation, 0, 0usize, second & !3, argument)
    }
}

fn try_read(address: usize) -> Option<bool> {
    // This call copies its signal set in before it rejects the invalid `how`.
    const SET_BYTES: usize = 8;
    let set = address & !(SET_BYTES - 1);
    if set == 0 {
        return Some(false);
    }
    // SAFETY: with an invalid `how` the kernel changes nothing.
    let read = || unsafe { libc::syscall(libc::SYS_rt_sigprocmask, -1, set, 0usize, SET_BYTES) };
    let compare = || futex(libc::FUTEX_CMP_REQUEUE, address, address, 0);
    verdict(Some(libc::EINVAL), read).or_else(|| verdict(Some(libc::EAGAIN), compare))
}

fn try_write(address: usize) -> Option<bool> {
    let add_zero = libc::FUTEX_OP(libc::FUTEX_OP_ADD, 0, libc::FUTEX_OP_CMP_EQ, 0x7A5);
    let unused = AtomicU32::new(0);
    let unused = unused.as_ptr().expose_provenance();
    verdict(None, || futex(libc::FUTEX_WAKE_OP, unused, address, add_zero))
}

pub fn is_readable(address: usize) -> bool {
    allows(address, Access::READ, try_read)
}

pub fn is_writable(address: usize) -> bool {
    allows(address, Access::WRITE, try_write)
}

/// Whether every page is mapped, with any protection.
pub fn is_mapped(pages: Range<usize>) -> Result<bool, Unreadable> {
    // SAFETY: with MS_ASYNC, Linux only checks the range.
    let check =
        || unsafe { libc::syscall(libc::SYS_msync, pages.start, pages.len(), libc::MS_ASYNC) };
    // Valgrind would take a heap block's surroundings in the range for the program's error.
    if tools::under_memcheck()
        && let Ok(listed) = is_listed(pages.clone())
    {
        return Ok(listed);
    }
    match errno::preserved(|| (check() != 0).then(errno::get)) {
        None => Ok(true),
        Some(libc::ENOMEM) => Ok(false),
        Some(_) => is_listed(pages),
    }
}

fn is_listed(pages: Range<usize>) -> Result<bool, Unreadable> {
    let mut reached = pages.start;
    let found = maps::find_from(pages.start, |mapping| {
        let is_hole = mapping.start > reached;
        reached = mapping.end;
        (is_hole || reached >= pages.end).then_some(!is_hole)
    });
    Ok(found? == Some(true))
}

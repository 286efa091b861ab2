//! Whether memory can be read or written, found out without a fault or a signal handler.
//! The kernel makes the access for us, in calls that no sandbox forbids.

use super::maps::Maps;
use super::memory::Access;
use super::{errno, tools};
use core::sync::atomic::AtomicU32;

fn no_fault(call: impl FnOnce() -> libc::c_long) -> bool {
    errno::preserved(|| call() >= 0 || errno::get() != libc::EFAULT)
}

/// For Valgrind, which would report the kernel's access as the program's error.
fn is_mapped_with(address: usize, access: Access) -> bool {
    let mapping = Maps::open().and_then(|maps| maps.at_or_after(address));
    mapping.is_some_and(|mapping| mapping.start <= address && mapping.access.contains(access))
}

pub fn is_readable(address: usize) -> bool {
    if tools::under_memcheck() {
        return is_mapped_with(address, Access::READ);
    }
    // This call copies its signal set in before it rejects the invalid `how`.
    const SET_BYTES: usize = 8;
    let set = address & !(SET_BYTES - 1);
    // SAFETY: with an invalid `how` the kernel changes nothing.
    let read = || unsafe { libc::syscall(libc::SYS_rt_sigprocmask, -1, set, 0usize, SET_BYTES) };
    set != 0 && no_fault(read)
}

pub fn is_writable(address: usize) -> bool {
    if tools::under_memcheck() {
        return is_mapped_with(address, Access::WRITE);
    }
    let operation = libc::FUTEX_WAKE_OP | libc::FUTEX_PRIVATE_FLAG;
    let add_zero = libc::FUTEX_OP(libc::FUTEX_OP_ADD, 0, libc::FUTEX_OP_CMP_EQ, 0x7A5);
    let unused = AtomicU32::new(0);
    // SAFETY: the kernel adds zero atomically. At worst it wakes a futex waiter, which all allow for.
    no_fault(|| unsafe {
        libc::syscall(
            libc::SYS_futex,
            unused.as_ptr(),
            operation,
            0,
            0usize,
            address & !3,
            add_zero,
        )
    })
}

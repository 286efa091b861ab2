//! Has the kernel move this process's bytes, so that a bad address is an answer and not a fault.

use super::file::File;
use super::memory::pointer;
use super::mman;
use super::{barrier, errno};
use core::ops::Range;

/// Whether every byte was copied. None if a sandbox refuses the call.
///
/// # Safety
/// The program wants the bytes at `to` overwritten.
pub unsafe fn copy(to: usize, from: usize, bytes: usize) -> Option<bool> {
    let mut done = 0;
    // One call moves at most 2 GiB.
    while done < bytes {
        let rest = |start: usize| libc::iovec {
            iov_base: pointer(start.wrapping_add(done)),
            iov_len: (bytes - done).min(1 << 30),
        };
        let (to, from, process) = (rest(to), rest(from), barrier::process_id());
        // SAFETY: the caller's promise.
        let call = || unsafe {
            libc::syscall(libc::SYS_process_vm_readv, process, &to, 1usize, &from, 1usize, 0usize)
        };
        match errno::preserved(|| (call(), errno::get())) {
            (count @ 1.., _) => done += count as usize,
            (-1, libc::EFAULT) => return Some(false),
            _ => return None,
        }
    }
    Some(true)
}

/// Writes to private pages whatever their protection, as a debugger does. No page is ever both
/// writable and executable, so a policy against that does not object.
///
/// # Safety
/// As for `copy`.
pub unsafe fn force(to: usize, from: usize, bytes: usize) -> bool {
    let Some(file) = File::with_flags(c"/proc/thread-self/mem", libc::O_WRONLY) else {
        return false;
    };
    let mut done = 0;
    while done < bytes {
        let source = libc::iovec { iov_base: pointer(from + done), iov_len: bytes - done };
        // SAFETY: the caller's promise. Unlike `pwrite64`, this call takes its offset in the same
        // way on every processor: a low word and a high one.
        let call = || unsafe {
            libc::syscall(libc::SYS_pwritev, file.descriptor(), &source, 1usize, to + done, 0usize)
        };
        let count @ 1.. = errno::preserved(call) else { return false };
        done += count as usize;
    }
    true
}

/// Starts reading pages in from their file or from swap. Holes are passed over.
pub fn prefetch(pages: Range<usize>) {
    // SAFETY: the advice changes no contents.
    let advise =
        || unsafe { mman::madvise(pointer(pages.start), pages.len(), libc::MADV_WILLNEED) };
    errno::preserved(advise);
}

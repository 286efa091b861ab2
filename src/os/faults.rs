//! The process's count of page faults.

use super::errno;
use core::mem;

/// The faults so far that read no file. None if a sandbox refuses to say.
pub fn minor() -> Option<usize> {
    // SAFETY: zeros are a valid `rusage`, and the call only writes to it.
    errno::preserved(|| unsafe {
        let mut usage: libc::rusage = mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage) == 0).then_some(usage.ru_minflt as usize)
    })
}

//! The process's count of page faults. Each is None if a sandbox refuses to say.

use super::errno;
use core::mem;

fn usage() -> Option<libc::rusage> {
    // SAFETY: zeros are a valid `rusage`, and the call only writes to it.
    errno::preserved(|| unsafe {
        let mut usage: libc::rusage = mem::zeroed();
        (libc::getrusage(libc::RUSAGE_SELF, &mut usage) == 0).then_some(usage)
    })
}

/// The faults so far that read no file.
pub fn minor() -> Option<usize> {
    usage().map(|usage| usage.ru_minflt as usize)
}

pub fn all() -> Option<usize> {
    usage().map(|usage| usage.ru_minflt.wrapping_add(usage.ru_majflt) as usize)
}

//! The process's resource limits, in bytes. None stands for no limit.

use super::errno;
use super::file::{self, File};

pub fn address_space() -> Option<u64> {
    soft_limit(libc::RLIMIT_AS as _, "Max address space")
}

pub fn stack() -> Option<u64> {
    soft_limit(libc::RLIMIT_STACK as _, "Max stack size")
}

/// `name` is the limit's in /proc, for when a sandbox refuses the call.
fn soft_limit(resource: u8, name: &str) -> Option<u64> {
    let mut limit = libc::rlimit64 { rlim_cur: u64::MAX, rlim_max: u64::MAX };
    // SAFETY: the call only writes to `limit`.
    if errno::preserved(|| unsafe { libc::getrlimit64(resource.into(), &mut limit) }) == 0 {
        return Some(limit.rlim_cur).filter(|&bytes| bytes != u64::MAX);
    }
    let value =
        |line: &[u8]| file::number(file::words(line.strip_prefix(name.as_bytes())?).next()?, 10);
    File::own(c"/proc/thread-self/limits", c"/proc/self/limits")?.find_line(value)
}

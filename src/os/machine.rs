//! The machine's processors and clock, and its limit on mappings.

use super::cell::Relaxed;
use super::errno;
use super::file::{self, File};
use core::mem;

/// How many mappings a process may have.
pub fn mapping_limit() -> usize {
    let file = File::open(c"/proc/sys/vm/max_map_count");
    file.and_then(|file| file.first_number()).unwrap_or(65_530) as usize
}

/// How many processors this thread may run on.
pub fn processors() -> u32 {
    // The kernel wants a bit for every possible processor; `cpu_set_t` has only 1,024.
    let mut set = [0u64; 512];
    // SAFETY: the call writes only within `set`.
    let ask = || unsafe { libc::sched_getaffinity(0, size_of_val(&set), set.as_mut_ptr().cast()) };
    let count = match errno::preserved(ask) {
        0 => set.iter().map(|word| word.count_ones()).sum(),
        _ => listed_processors().unwrap_or(1),
    };
    count.max(1)
}

/// The same from the kernel's files. A thread's list may name processors that are not there.
fn listed_processors() -> Option<u32> {
    let status = File::own(c"/proc/thread-self/status", c"/proc/self/status");
    let allowed = |line: &[u8]| count_list(line.strip_prefix(b"Cpus_allowed_list:")?);
    let allowed = status.and_then(|file| file.find_line(allowed));
    let online = File::open(c"/sys/devices/system/cpu/online");
    allowed.into_iter().chain(online.and_then(|file| file.find_line(count_list))).min()
}

/// Counts a list such as `0-3,8`.
fn count_list(list: &[u8]) -> Option<u32> {
    let count = |item: &[u8]| {
        let mut ends = item.split(|&byte| byte == b'-').map(|end| file::number(end, 10));
        let first = ends.next()??;
        u32::try_from(ends.next().unwrap_or(Some(first))?.checked_sub(first)?).ok()?.checked_add(1)
    };
    list.trim_ascii().split(|&byte| byte == b',').filter_map(count).reduce(u32::saturating_add)
}

/// The processor's family, and its model and stepping in one word; zeros where /proc has none.
pub fn processor_version() -> (u16, u16) {
    // Not a `Once`: a fork in the middle would leave the child waiting for ever.
    static KNOWN: Relaxed<u64> = Relaxed::zero();
    if KNOWN.get() == 0 {
        let value = |name: &str| {
            let after_name = |line: &[u8]| file::field(line.strip_prefix(name.as_bytes())?, ":");
            File::open(c"/proc/cpuinfo").and_then(|file| file.find_line(after_name)).unwrap_or(0)
                & 0xFF
        };
        KNOWN.set(1 << 32 | value("cpu family") << 16 | value("model") << 8 | value("stepping"));
    }
    ((KNOWN.get() >> 16) as u16, KNOWN.get() as u16)
}

/// Since the machine started, suspension included. None if a sandbox forbids the clock.
pub(super) fn clock_milliseconds() -> Option<u64> {
    // SAFETY: zeros are a valid time, and the call only writes to it.
    let time = errno::preserved(|| unsafe {
        let mut time: libc::timespec = mem::zeroed();
        (libc::clock_gettime(libc::CLOCK_BOOTTIME, &mut time) == 0).then_some(time)
    })?;
    Some(time.tv_sec as u64 * 1000 + time.tv_nsec as u64 / 1_000_000)
}

/// The same, if need be from /proc, which has hundredths of a second.
pub fn uptime_milliseconds() -> u64 {
    let parse = |line: &[u8]| {
        let mut parts = file::words(line).next()?.split(|&byte| byte == b'.');
        let mut part = |unit| file::number(parts.next()?, 10)?.checked_mul(unit);
        part(1000)?.checked_add(part(10)?)
    };
    clock_milliseconds().or_else(|| File::open(c"/proc/uptime")?.find_line(parse)).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn processor_lists_are_counted() {
        assert_eq!(count_list(b"\t0-3,8,2000-2047"), Some(53));
        assert_eq!(count_list(b"3-1"), None);
        assert_eq!(count_list(b""), None);
    }
}

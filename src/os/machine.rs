//! The machine's memory, processors and clock, as this process may use them.

use super::cell::Relaxed;
use super::errno;
use super::file::{self, File};
use super::memory;
use super::output::Text;
use core::ffi::CStr;
use core::mem;

/// Bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Amount {
    pub total: u64,
    pub available: u64,
}

impl Amount {
    fn capped(self, limit: u64, used: u64) -> Self {
        let total = self.total.min(limit);
        Self { total, available: self.available.min(limit.saturating_sub(used)).min(total) }
    }
}

/// The machine's physical memory and its swap space.
pub fn installed_memory() -> (Amount, Amount) {
    // SAFETY: zeros are a valid `sysinfo`, and the call only writes to it.
    let info = errno::preserved(|| unsafe {
        let mut info: libc::sysinfo = mem::zeroed();
        libc::sysinfo(&mut info);
        info
    });
    let bytes = |units: libc::c_ulong| (units as usize as u64).saturating_mul(info.mem_unit.into());
    // Unlike `freeram`, this counts cache that the kernel would reclaim.
    let meminfo = File::open(c"/proc/meminfo");
    let kib = meminfo.and_then(|file| file.find_line(|line| file::field(line, "MemAvailable:")));
    let available = kib.map_or(bytes(info.freeram), |kib| kib.saturating_mul(1024));
    (
        Amount { total: bytes(info.totalram), available: available.min(bytes(info.totalram)) },
        Amount { total: bytes(info.totalswap), available: bytes(info.freeswap) },
    )
}

/// The names in one version of control groups.
struct Hierarchy {
    mount: &'static str,
    limit: &'static str,
    usage: &'static str,
    cache: [&'static str; 2],
}

const UNIFIED: Hierarchy = Hierarchy {
    mount: "",
    limit: "memory.max",
    usage: "memory.current",
    cache: ["active_file", "inactive_file"],
};
const LEGACY: Hierarchy = Hierarchy {
    mount: "/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cache: ["total_active_file", "total_inactive_file"],
};

/// Lowers `physical` to the limits of this process's control group and those above it.
pub fn within_container(mut physical: Amount) -> Amount {
    if let Some(groups) = File::open(c"/proc/self/cgroup") {
        groups.find_line(|line| {
            physical = within_group(physical, "/sys/fs/cgroup", line).unwrap_or(physical);
            None::<()>
        });
    }
    physical
}

/// `line` is from /proc/self/cgroup. None if it is not about memory.
pub fn within_group(mut amount: Amount, root: &str, line: &[u8]) -> Option<Amount> {
    let mut parts = str::from_utf8(line).ok()?.splitn(3, ':').skip(1);
    let names = match parts.next()? {
        "" => UNIFIED,
        controllers => controllers.split(',').any(|name| name == "memory").then_some(LEGACY)?,
    };
    let mut group = Some(parts.next()?.trim_end_matches('/'));
    while let Some(path) = group {
        let open = |name: &str| {
            let path = Text::<1024>::format(format_args!("{root}{}{path}/{name}\0", names.mount));
            File::open(CStr::from_bytes_with_nul(path.as_bytes()).ok()?)
        };
        let value = |name| open(name)?.find_line(|line| file::number(line, 10));
        let stat = |name| open("memory.stat")?.find_line(|line| file::field(line, name));
        if let Some(limit) = value(names.limit) {
            let cache = names.cache.into_iter().filter_map(stat).fold(0, u64::saturating_add);
            amount = amount.capped(limit, value(names.usage).unwrap_or(0).saturating_sub(cache));
        }
        group = path.rsplit_once('/').map(|(parent, _)| parent);
    }
    Some(amount)
}

pub fn address_space() -> Amount {
    let mut limit = libc::rlimit64 { rlim_cur: u64::MAX, rlim_max: u64::MAX };
    // SAFETY: the call only writes to `limit`.
    errno::preserved(|| unsafe { libc::getrlimit64(libc::RLIMIT_AS, &mut limit) });
    let first = |line: &[u8]| file::number(file::words(line).next()?, 10);
    let pages = File::open(c"/proc/self/statm").and_then(|file| file.find_line(first)).unwrap_or(0);
    let total = limit.rlim_cur.min(memory::ADDRESS_END as u64);
    Amount {
        total,
        available: total.saturating_sub(pages.saturating_mul(memory::page_size() as u64)),
    }
}

/// How many mappings a process may have.
pub fn mapping_limit() -> usize {
    let file = File::open(c"/proc/sys/vm/max_map_count");
    file.and_then(|file| file.find_line(|line| file::number(line, 10))).unwrap_or(65_530) as usize
}

/// How many processors this thread may run on.
pub fn processors() -> u32 {
    // SAFETY: zeros are a valid set, and the call only writes to it.
    let count = errno::preserved(|| unsafe {
        let mut set: libc::cpu_set_t = mem::zeroed();
        libc::sched_getaffinity(0, size_of_val(&set), &mut set);
        libc::CPU_COUNT(&set)
    });
    count.max(1) as u32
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

/// Since the machine started, suspension included.
pub fn uptime_milliseconds() -> u64 {
    // SAFETY: zeros are a valid time, and the call only writes to it.
    let time = errno::preserved(|| unsafe {
        let mut time: libc::timespec = mem::zeroed();
        libc::clock_gettime(libc::CLOCK_BOOTTIME, &mut time);
        time
    });
    time.tv_sec as u64 * 1000 + time.tv_nsec as u64 / 1_000_000
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::{env, format, fs, process};

    #[test]
    fn the_tightest_limit_on_the_path_wins_and_cache_counts_as_available() {
        let root = env::temp_dir().join(format!("k32mem-cgroup-{}", process::id()));
        for (name, text) in [
            ("a/b/memory.max", "max\n"),
            ("a/memory.max", "1000\n"),
            ("a/memory.current", "900\n"),
            ("a/memory.stat", "anon 600\ninactive_file 200\nactive_file 100\n"),
            ("memory/memory.limit_in_bytes", "500\n"),
            ("memory/memory.usage_in_bytes", "450\n"),
        ] {
            fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            fs::write(root.join(name), text).unwrap();
        }
        let machine = Amount { total: 8000, available: 7000 };
        let within = |line: &str| within_group(machine, root.to_str().unwrap(), line.as_bytes());
        assert_eq!(within("0::/a/b"), Some(Amount { total: 1000, available: 400 }));
        assert_eq!(within("4:cpu,memory:/hidden"), Some(Amount { total: 500, available: 50 }));
        assert_eq!(within("0::/"), Some(machine));
        assert_eq!(within("3:cpu:/a"), None);
        fs::remove_dir_all(root).unwrap();
    }
}

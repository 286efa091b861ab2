//! The limits that control groups put on memory.

use super::file::File;
use super::output::Text;
use core::cell::LazyCell;
use core::ffi::CStr;

/// Bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Amount {
    pub total: u64,
    pub available: u64,
}

impl Amount {
    pub const UNLIMITED: Self = Self { total: u64::MAX, available: u64::MAX };

    pub(super) fn left(total: u64, used: u64) -> Self {
        Self { total, available: total.saturating_sub(used) }
    }

    pub(super) fn within(self, other: Self) -> Self {
        let total = self.total.min(other.total);
        Self { total, available: self.available.min(other.available).min(total) }
    }
}

/// What a process may have of each kind of memory.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Shares {
    pub physical: Amount,
    pub swap: Amount,
    /// A limit on the sum of the two.
    pub both: Amount,
}

/// The names in one version of control groups. Each pair is a limit and its usage.
struct Hierarchy {
    mount: &'static str,
    physical: [&'static str; 2],
    swap: Option<[&'static str; 2]>,
    both: Option<[&'static str; 2]>,
    cache: [&'static str; 2],
}

const UNIFIED: Hierarchy = Hierarchy {
    mount: "",
    physical: ["memory.max", "memory.current"],
    swap: Some(["memory.swap.max", "memory.swap.current"]),
    both: None,
    cache: ["active_file", "inactive_file"],
};
const LEGACY: Hierarchy = Hierarchy {
    mount: "/memory",
    physical: ["memory.limit_in_bytes", "memory.usage_in_bytes"],
    swap: None,
    both: Some(["memory.memsw.limit_in_bytes", "memory.memsw.usage_in_bytes"]),
    cache: ["total_active_file", "total_inactive_file"],
};

impl Shares {
    /// Physical memory and swap space together.
    pub fn sum(&self) -> Amount {
        let total = self.physical.total.saturating_add(self.swap.total);
        let available = self.physical.available.saturating_add(self.swap.available);
        Amount { total, available }.within(self.both)
    }

    /// Lowers the machine's figures to the limits of this thread's group and those above it.
    pub(super) fn lower_to_container(&mut self) {
        if let Some(groups) = File::own(c"/proc/thread-self/cgroup", c"/proc/self/cgroup") {
            // The controller is in one hierarchy only, and the kernel lists the unified one last.
            groups.find_line(|line| self.lower_to_group("/sys/fs/cgroup", line));
        }
    }

    /// `line` is from /proc/self/cgroup. None if it is not about memory.
    pub fn lower_to_group(&mut self, root: &str, line: &[u8]) -> Option<()> {
        let mut parts = str::from_utf8(line).ok()?.splitn(3, ':').skip(1);
        let names = match parts.next()? {
            "" => UNIFIED,
            controllers => controllers.split(',').any(|name| name == "memory").then_some(LEGACY)?,
        };
        let machine = *self;
        let mut group = Some(parts.next()?.trim_end_matches('/'));
        while let Some(path) = group {
            self.lower_to_files(&machine, &names, |name| {
                let path =
                    Text::<1024>::format(format_args!("{root}{}{path}/{name}\0", names.mount));
                File::open(CStr::from_bytes_with_nul(path.as_bytes()).ok()?)
            });
            group = path.rsplit_once('/').map(|(parent, _)| parent);
        }
        Some(())
    }

    /// One group. Its usage is slow to read, and matters only under a limit that can be reached.
    fn lower_to_files(
        &mut self,
        machine: &Self,
        names: &Hierarchy,
        open: impl Fn(&str) -> Option<File>,
    ) {
        let value = |name| open(name)?.first_number();
        let cache = LazyCell::new(|| {
            let parts = open("memory.stat").map(|stat| stat.fields(names.cache));
            parts.into_iter().flatten().flatten().fold(0, u64::saturating_add)
        });
        let lower = |amount: &mut Amount, [limit, usage]: [&'static str; 2], most, has_cache| {
            if let Some(limit) = value(limit).filter(|&limit| limit < most) {
                let used =
                    value(usage).unwrap_or(0).saturating_sub(if has_cache { *cache } else { 0 });
                *amount = amount.within(Amount::left(limit, used));
            }
        };
        lower(&mut self.physical, names.physical, machine.physical.total, true);
        if let Some(files) = names.swap.filter(|_| machine.swap.total != 0) {
            lower(&mut self.swap, files, machine.swap.total, false);
        }
        if let Some(files) = names.both.filter(|_| machine.swap.total != 0) {
            lower(&mut self.both, files, machine.sum().total, true);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::{env, format, fs, process};

    #[test]
    fn the_tightest_limits_on_the_path_win_and_cache_counts_as_available() {
        let root = env::temp_dir().join(format!("k32mem-cgroup-{}", process::id()));
        for (name, text) in [
            ("a/b/memory.max", "max\n"),
            ("a/b/memory.swap.max", "300\n"),
            ("a/b/memory.swap.current", "100\n"),
            ("a/c/memory.swap.max", "0\n"),
            ("a/memory.max", "1000\n"),
            ("a/memory.current", "900\n"),
            ("a/memory.stat", "anon 600\ninactive_file 200\nactive_file 100\n"),
            ("a/memory.swap.max", "max\n"),
            ("memory/memory.limit_in_bytes", "500\n"),
            ("memory/memory.usage_in_bytes", "450\n"),
            ("memory/memory.memsw.limit_in_bytes", "700\n"),
            ("memory/memory.memsw.usage_in_bytes", "600\n"),
        ] {
            fs::create_dir_all(root.join(name).parent().unwrap()).unwrap();
            fs::write(root.join(name), text).unwrap();
        }
        let within = |line: &str| {
            let (physical, swap) = (Amount::left(8000, 1000), Amount::left(2000, 0));
            let mut shares = Shares { physical, swap, both: Amount::UNLIMITED };
            shares.lower_to_group(root.to_str().unwrap(), line.as_bytes())?;
            Some([shares.physical, shares.sum()].map(|amount| (amount.total, amount.available)))
        };
        assert_eq!(within("0::/a"), Some([(1000, 400), (3000, 2400)]));
        assert_eq!(within("0::/a/b"), Some([(1000, 400), (1300, 600)]));
        assert_eq!(within("0::/a/c"), Some([(1000, 400), (1000, 400)]));
        assert_eq!(within("4:cpu,memory:/hidden"), Some([(500, 50), (700, 100)]));
        assert_eq!(within("0::/"), Some([(8000, 7000), (10_000, 9000)]));
        assert_eq!(within("3:cpu:/a"), None);
        fs::remove_dir_all(root).unwrap();
    }
}

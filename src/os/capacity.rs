//! How much memory and address space this process may have, and how much of it is left.

use super::address::{ADDRESS_END, page_size};
use super::cgroup::{Amount, Shares};
use super::file::File;
use super::snapshot::Snapshot;
use super::{errno, limits, machine};
use core::mem;

/// Programs poll, and the files are slow. So an answer is given again for this many milliseconds,
/// unless the machine's free memory, which is quick to ask for, has moved by `DRIFT` bytes.
const LIFETIME: u64 = 10;
const DRIFT: u64 = 1 << 20;

#[derive(Clone, Copy, Default)]
pub struct Memory {
    pub physical: Amount,
    /// What can be committed: physical memory and swap space.
    pub commit: Amount,
}

fn meminfo<const N: usize>(names: [&str; N]) -> [Option<u64>; N] {
    let kib = File::open(c"/proc/meminfo").map_or([None; N], |file| file.fields(names));
    kib.map(|kib| Some(kib?.saturating_mul(1024)))
}

/// The whole machine's figures, with cache counted as used.
fn whole_machine() -> Option<Shares> {
    // SAFETY: zeros are a valid `sysinfo`, and the call only writes to it.
    let info = errno::preserved(|| unsafe {
        let mut info: libc::sysinfo = mem::zeroed();
        (libc::sysinfo(&mut info) == 0).then_some(info)
    });
    let [total, free, swap, free_swap] = match info {
        Some(info) => [info.totalram, info.freeram, info.totalswap, info.freeswap]
            .map(|units| Some((units as usize as u64).saturating_mul(info.mem_unit.into()))),
        None => meminfo(["MemTotal:", "MemFree:", "SwapTotal:", "SwapFree:"]),
    };
    let amount = |total: u64, free: u64| Amount { total, available: free.min(total) };
    let (physical, swap) = (amount(total?, free?), amount(swap?, free_swap?));
    Some(Shares { physical, swap, both: Amount::UNLIMITED })
}

/// The machine's physical memory. None if the kernel will not say.
pub fn installed() -> Option<u64> {
    Some(whole_machine()?.physical.total)
}

/// The kernel's own account of commits, if it refuses those that exceed it.
fn strict_commit() -> Option<Amount> {
    const NEVER_OVERCOMMIT: u64 = 2;
    File::open(c"/proc/sys/vm/overcommit_memory")?
        .first_number()
        .filter(|&mode| mode == NEVER_OVERCOMMIT)?;
    let [limit, used] = meminfo(["CommitLimit:", "Committed_AS:"]);
    Some(Amount::left(limit?, used?))
}

/// Within a container's limits. None if the kernel will not say.
pub fn memory() -> Option<Memory> {
    static LAST: Snapshot<6> = Snapshot::new();
    let (mut shares, now) = (whole_machine()?, machine::clock_milliseconds());
    let free = shares.sum().available;
    if let (Some(now), Some([then, was_free, figures @ ..])) = (now, LAST.get())
        && now.wrapping_sub(then) < LIFETIME
        && free.abs_diff(was_free) < DRIFT
    {
        let amount = |at: usize| Amount { total: figures[at], available: figures[at + 1] };
        return Some(Memory { physical: amount(0), commit: amount(2) });
    }

    // Unlike free memory, this counts cache that the kernel would reclaim.
    if let [Some(available)] = meminfo(["MemAvailable:"]) {
        shares.physical.available = available.min(shares.physical.total);
    }
    shares.lower_to_container();
    let strict = strict_commit();
    let (physical, commit) =
        (shares.physical, shares.sum().within(strict.unwrap_or(Amount::UNLIMITED)));
    // A commit moves the strict account at once, and free memory not at all.
    if let (Some(now), None) = (now, strict) {
        LAST.offer([now, free, physical.total, physical.available, commit.total, commit.available]);
    }
    Some(Memory { physical, commit })
}

pub fn address_space() -> Amount {
    let sizes = File::own(c"/proc/thread-self/statm", c"/proc/self/statm");
    let pages = sizes.and_then(|file| file.first_number()).unwrap_or(0);
    let total = limits::address_space().unwrap_or(u64::MAX).min(ADDRESS_END as u64);
    Amount::left(total, pages.saturating_mul(page_size() as u64))
}

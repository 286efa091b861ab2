//! How much memory this process uses.

use super::faults;
use super::file::File;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Sizes are in bytes.
pub struct Usage {
    pub faults: usize,
    pub resident: usize,
    pub peak_resident: usize,
    /// Private, writable pages, touched or not.
    pub committed: usize,
    /// The most that any call has seen; the kernel keeps no such peak.
    pub peak_committed: usize,
}

/// None if the kernel will not say.
pub fn now() -> Option<Usage> {
    static PEAK: AtomicUsize = AtomicUsize::new(0);
    let status = File::own(c"/proc/thread-self/status", c"/proc/self/status")?;
    let bytes = |kib: Option<u64>| usize::try_from(kib?.checked_mul(1024)?).ok();
    let [peak, resident, data, stack] =
        status.fields(["VmHWM:", "VmRSS:", "VmData:", "VmStk:"]).map(bytes);
    let committed = data?.saturating_add(stack?);
    Some(Usage {
        faults: faults::all()?,
        resident: resident?,
        peak_resident: peak?,
        committed,
        peak_committed: PEAK.fetch_max(committed, Relaxed).max(committed),
    })
}

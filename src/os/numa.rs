//! The machine's memory nodes.

use super::errno;
use super::file::{self, File};
use core::ffi::c_ulong;
use core::ops::Range;

/// Linux's own limit.
const MOST_NODES: usize = 1024;
const PREFERRED: i32 = 1;

/// None if the kernel will not say.
pub fn highest_node() -> Option<u32> {
    match File::open(c"/sys/devices/system/node/online") {
        Some(file) => file.find_line(last_of_list),
        // A kernel built without nodes lists its processors, and has all memory in one place.
        None => File::open(c"/sys/devices/system/cpu/online").map(|_| 0),
    }
}

/// The end of a list such as `0-3,8`.
fn last_of_list(list: &[u8]) -> Option<u32> {
    let last = list.trim_ascii().rsplit(|byte| b",-".contains(byte)).next()?;
    u32::try_from(file::number(last, 10)?).ok()
}

pub fn exists(node: u32) -> bool {
    node == 0 || highest_node().is_some_and(|highest| node <= highest)
}

/// Asks that pages first touched from now on come from `node`. As it is only a preference, a
/// refusal is no failure.
pub fn prefer(pages: Range<usize>, node: u32) {
    const BITS: usize = c_ulong::BITS as usize;
    let mut mask: [c_ulong; MOST_NODES / BITS] = [0; _];
    let Some(word) = mask.get_mut(node as usize / BITS) else { return };
    *word = 1 << (node as usize % BITS);
    let (start, bytes) = (pages.start, pages.len());
    // SAFETY: the kernel reads one bit fewer than it is told from `mask`, and changes no contents.
    errno::preserved(|| unsafe {
        libc::syscall(libc::SYS_mbind, start, bytes, PREFERRED, mask.as_ptr(), MOST_NODES + 1, 0)
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_highest_node_ends_the_list() {
        assert_eq!(last_of_list(b"0"), Some(0));
        assert_eq!(last_of_list(b"0-3,8-11"), Some(11));
        assert_eq!(last_of_list(b""), None);
    }
}

//! Which pages have been written, from Linux 6.7 on.
//!
//! A range is enrolled with a userfaultfd in asynchronous mode, so the kernel itself lifts a page's
//! write protection at the first write, whoever makes it. A page counts as written if it has
//! memory of its own and no such protection. Untouched pages therefore need no page tables, and
//! losing the enrolment, to `fork` or to a stray `close`, can add pages but never hide one.
//!
//! Callers hold one lock around every call.

use super::cell::Relaxed;
use super::file::File;
use super::{barrier, errno, memory};
use core::ops::Range;

const USER_MODE_ONLY: i32 = 1;
const API_VERSION: u64 = 0xAA;
const WP_UNPOPULATED: u64 = 1 << 13;
const WP_ASYNC: u64 = 1 << 15;
const MODE_WP: u64 = 2;
const UFFDIO_API: u32 = 0xC018_AA3F;
const UFFDIO_REGISTER: u32 = 0xC020_AA00;
const UFFDIO_WRITEPROTECT: u32 = 0xC018_AA06;

const PAGEMAP_SCAN: u32 = 0xC060_6610;
const PROTECT_MATCHING: u64 = 1;
const CHECK_ENROLLED: u64 = 2;
const WRITTEN: u64 = 1 << 1;
const PRESENT: u64 = 1 << 3;
const SWAPPED: u64 = 1 << 4;
const SHARED_ZEROS: u64 = 1 << 5;

/// The argument of PAGEMAP_SCAN.
#[derive(Default)]
#[repr(C)]
struct Scan {
    size: u64,
    flags: u64,
    start: u64,
    end: u64,
    reached: u64,
    found: u64,
    room: u64,
    most_pages: u64,
    inverted: u64,
    all_of: u64,
    any_of: u64,
    reported: u64,
}

/// Our userfaultfd, its identity, and the process that opened it; zero for none.
static DESCRIPTOR: Relaxed<u32> = Relaxed::zero();
static IDENTITY: [Relaxed<u64>; 2] = [const { Relaxed::zero() }; 2];
static OPENER: Relaxed<u32> = Relaxed::zero();

/// # Safety
/// `argument` is what `request` takes.
unsafe fn control<T>(descriptor: i32, request: u32, argument: &mut T) -> bool {
    // SAFETY: the caller's promise.
    let call =
        || unsafe { libc::syscall(libc::SYS_ioctl, descriptor, request, &raw mut *argument) };
    errno::preserved(call) >= 0
}

/// The inode and device. Unlike `stat`, `statx` has one layout everywhere.
fn identity(descriptor: i32) -> Option<[u64; 2]> {
    const WANT_INODE: u32 = 0x100;
    let mut status = [0u64; 32];
    let (path, place) = (c"".as_ptr(), status.as_mut_ptr());
    // SAFETY: the kernel writes only within `status`.
    let ask = || unsafe {
        libc::syscall(libc::SYS_statx, descriptor, path, libc::AT_EMPTY_PATH, WANT_INODE, place)
    };
    (errno::preserved(ask) == 0).then(|| [status[4], status[17]])
}

fn close(descriptor: i32) {
    // SAFETY: callers pass only our own.
    errno::preserved(|| unsafe { libc::syscall(libc::SYS_close, descriptor) });
}

/// None if the program has closed it, whatever has its number now.
fn held() -> Option<i32> {
    let (descriptor, ours) = (DESCRIPTOR.get() as i32, IDENTITY.each_ref().map(Relaxed::get));
    (OPENER.get() != 0 && identity(descriptor)? == ours).then_some(descriptor)
}

/// For a child of `fork`, whose copy of the descriptor acts on its parent's memory.
pub fn let_go() {
    if let Some(descriptor) = held() {
        close(descriptor);
    }
    OPENER.set(0);
}

fn descriptor() -> Option<i32> {
    // A bare `clone` runs no fork hooks.
    if let Some(descriptor) = held().filter(|_| OPENER.get() == barrier::process_id()) {
        return Some(descriptor);
    }
    let_go();
    // SAFETY: the call takes no pointer.
    let open = || unsafe { libc::syscall(libc::SYS_userfaultfd, libc::O_CLOEXEC | USER_MODE_ONLY) };
    let descriptor = Some(errno::preserved(open) as i32).filter(|&number| number >= 0)?;
    let mut handshake = [API_VERSION, WP_ASYNC | WP_UNPOPULATED, 0];
    // SAFETY: the version, the features, and a word for the answer.
    let agreed = unsafe { control(descriptor, UFFDIO_API, &mut handshake) };
    let Some(identity) = identity(descriptor).filter(|_| agreed) else {
        close(descriptor);
        return None;
    };
    IDENTITY.iter().zip(identity).for_each(|(place, word)| place.set(word));
    DESCRIPTOR.set(descriptor as u32);
    OPENER.set(barrier::process_id());
    Some(descriptor)
}

/// Starts to watch private pages. Those that have memory already count as written.
pub fn enrol(pages: Range<usize>) -> Option<()> {
    // One write would fill a whole huge page.
    memory::prefer_huge_pages(pages.start, pages.len(), false);
    let (descriptor, start, bytes) = (descriptor()?, pages.start as u64, pages.len() as u64);
    // SAFETY: each takes a range and a mode, and the first a word for its answer. The second lifts
    // the protections that some kernels leave behind when a descriptor is closed.
    let done = unsafe {
        control(descriptor, UFFDIO_REGISTER, &mut [start, bytes, MODE_WP, 0])
            && control(descriptor, UFFDIO_WRITEPROTECT, &mut [start, bytes, 0])
    };
    done.then_some(())
}

/// Visits the first `most` written pages, in runs, and with `rearm` makes those unwritten again.
/// A page may be visited twice. Even on failure, none is rearmed without being visited.
pub fn scan(
    pages: Range<usize>,
    most: usize,
    rearm: bool,
    mut visit: impl FnMut(Range<usize>),
) -> Option<()> {
    // Opened each time: a kept one could be closed, or inherited by a child.
    let map = File::own(c"/proc/thread-self/pagemap", c"/proc/self/pagemap")?;
    let mut attempt = || scan_enrolled(&map, pages.clone(), most, rearm, &mut visit);
    attempt().or_else(|| enrol(pages.clone()).and_then(|()| attempt()))
}

fn scan_enrolled(
    map: &File,
    mut pages: Range<usize>,
    mut most: usize,
    rearm: bool,
    visit: &mut impl FnMut(Range<usize>),
) -> Option<()> {
    while !pages.is_empty() && most != 0 {
        let mut found = [[0u64; 3]; 128];
        let mut scan = Scan {
            size: size_of::<Scan>() as u64,
            flags: CHECK_ENROLLED | if rearm { PROTECT_MATCHING } else { 0 },
            start: pages.start as u64,
            end: pages.end as u64,
            found: found.as_mut_ptr().expose_provenance() as u64,
            room: found.len() as u64,
            most_pages: most as u64,
            inverted: SHARED_ZEROS,
            all_of: WRITTEN | SHARED_ZEROS,
            any_of: PRESENT | SWAPPED,
            reported: WRITTEN,
            ..Scan::default()
        };
        // SAFETY: the kernel writes only within `scan` and `found`.
        let done = unsafe { control(map.descriptor(), PAGEMAP_SCAN, &mut scan) };
        // A call that fails half way returns no count, but has stored what it found.
        for &[start, end, _] in found.iter().take_while(|run| run[1] != 0) {
            most = most.saturating_sub((end - start) as usize / memory::page_size());
            visit(start as usize..end as usize);
        }
        pages.start = Some(scan.reached as usize).filter(|&next| done && next > pages.start)?;
    }
    Some(())
}

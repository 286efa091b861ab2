//! An asymmetric memory barrier: free on a path that runs often, and a system call on a rare one.
//!
//! If one thread stores, calls `light` and loads, and another stores, calls `heavy` and loads, at
//! least one of them sees the other's store.

use super::cell::Relaxed;
use super::{errno, threads};
use core::ptr;
use core::sync::atomic::{Ordering::SeqCst, compiler_fence, fence};

const PRIVATE_EXPEDITED: i32 = 1 << 3;
const REGISTER_PRIVATE_EXPEDITED: i32 = 1 << 4;
const SYNC_CORE: i32 = 1 << 5;
const REGISTER_SYNC_CORE: i32 = 1 << 6;

const UNKNOWN: u8 = 0;
const READY: u8 = 1;
const REFUSED: u8 = 2;
static STATE: Relaxed<u8> = Relaxed::zero();

fn membarrier(command: i32) -> bool {
    // SAFETY: the call takes no pointer.
    errno::preserved(|| unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) }) == 0
}

/// Registering is instant while there is one thread, and takes milliseconds later.
pub fn start() {
    if threads::only_one() {
        is_available();
    }
}

/// Whether `heavy` is quick. If not, start nothing new that relies on it.
pub fn is_available() -> bool {
    if STATE.get() == UNKNOWN {
        STATE.set(if membarrier(REGISTER_PRIVATE_EXPEDITED) { READY } else { REFUSED });
    }
    STATE.get() == READY
}

#[inline(always)]
pub fn light() {
    compiler_fence(SeqCst);
}

pub fn heavy() {
    fence(SeqCst);
    if !(threads::only_one() || is_available() && membarrier(PRIVATE_EXPEDITED)) {
        // A sandbox has refused the call. No processor holds a store back for as long as this.
        STATE.set(REFUSED);
        (0..20).for_each(|_| nap());
    }
    fence(SeqCst);
}

/// Makes the other threads drop the instructions that they have fetched ahead.
pub fn refetch_code() {
    _ = threads::only_one()
        || membarrier(SYNC_CORE)
        || membarrier(REGISTER_SYNC_CORE) && membarrier(SYNC_CORE);
}

/// Sleeps for a moment. Unlike yielding, this lets a thread of lower priority run.
pub fn nap() {
    let time = libc::timespec { tv_sec: 0, tv_nsec: 50_000 };
    let none = ptr::null_mut::<libc::timespec>();
    // SAFETY: the kernel only reads `time`. The raw call is no cancellation point.
    errno::preserved(|| unsafe { libc::syscall(libc::SYS_nanosleep, &raw const time, none) });
}

pub fn process_id() -> u32 {
    // SAFETY: no arguments, and no failure.
    unsafe { libc::getpid() as u32 }
}

//! The calling thread.

use super::store;
use super::types::*;
use crate::os::{errno, futex, thread, time};
use core::ptr::null_mut;

#[unsafe(no_mangle)]
pub extern "system" fn GetCurrentThreadId() -> DWORD {
    thread::id()
}

#[unsafe(no_mangle)]
pub extern "system" fn GetCurrentProcessorNumber() -> DWORD {
    // SAFETY: no arguments.
    errno::preserved(|| unsafe { libc::sched_getcpu() }).max(0) as DWORD
}

/// Gives the whole range that the stack may grow to, or two zeros if libc cannot find it.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetCurrentThreadStackLimits(
    low: *mut ULONG_PTR,
    high: *mut ULONG_PTR,
) {
    let (mut start, mut size) = (null_mut(), 0);
    // SAFETY: the attributes are used only once filled, and the caller passes two places.
    errno::preserved(|| unsafe {
        let mut attributes = core::mem::zeroed();
        if libc::pthread_getattr_np(libc::pthread_self(), &mut attributes) == 0 {
            libc::pthread_attr_getstack(&attributes, &mut start, &mut size);
            libc::pthread_attr_destroy(&mut attributes);
        }
        _ = (store(low, start.addr()), store(high, start.addr() + size));
    });
}

/// Returns whether another thread ran meanwhile.
#[unsafe(no_mangle)]
pub extern "system" fn SwitchToThread() -> BOOL {
    // SAFETY: plain integers, and a place for them.
    let switches = || unsafe {
        let mut usage: libc::rusage = core::mem::zeroed();
        libc::getrusage(libc::RUSAGE_THREAD, &mut usage);
        usage.ru_nivcsw
    };
    errno::preserved(|| {
        let before = switches();
        Sleep(0);
        (switches() != before).into()
    })
}

/// A signal does not shorten the sleep.
#[unsafe(no_mangle)]
pub extern "system" fn Sleep(milliseconds: DWORD) {
    if milliseconds == 0 {
        // SAFETY: no arguments.
        errno::preserved(|| unsafe { libc::sched_yield() });
        return;
    }
    let deadline = time::deadline(milliseconds);
    while futex::wait(&0, 0, futex::ANYONE, deadline) {}
}

/// Nothing can queue a call to a thread, so this always returns 0.
#[unsafe(no_mangle)]
pub extern "system" fn SleepEx(milliseconds: DWORD, _alertable: BOOL) -> DWORD {
    Sleep(milliseconds);
    0
}

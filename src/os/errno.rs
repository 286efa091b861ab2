//! The calling thread's `errno`.

use super::cell::Relaxed;
use super::{memory, tls};
use core::ptr;

pub const NO_MEMORY: i32 = libc::ENOMEM;
pub const INVALID: i32 = libc::EINVAL;

/// From our thread-local storage to `errno`; zero until known. Both lie in the static block that
/// every thread has, so this is the same for all, and saves GlobalUnlock a call.
static DISTANCE: Relaxed<usize> = Relaxed::zero();

pub(super) fn start() {
    DISTANCE.set(location().expose_provenance().wrapping_sub(ptr::from_ref(tls::get()).addr()));
}

#[inline]
fn location() -> *mut i32 {
    // SAFETY: no preconditions.
    unsafe { libc::__errno_location() }
}

#[inline]
pub fn get() -> i32 {
    // SAFETY: libc gives the address of this thread's own variable.
    unsafe { *location() }
}

#[inline]
pub fn set(code: i32) {
    // SAFETY: as in `get`.
    unsafe { *location() = code }
}

/// `set` for callers that know `os::start` to have run.
#[inline(always)]
pub fn set_quickly(code: i32) {
    if let distance @ 1.. = DISTANCE.get() {
        // SAFETY: see `DISTANCE`.
        unsafe { *memory::pointer(ptr::from_ref(tls::get()).addr().wrapping_add(distance)) = code }
    }
}

/// Runs libc calls and puts `errno` back: .NET and ctypes read it as our last error.
pub fn preserved<T>(calls: impl FnOnce() -> T) -> T {
    let saved = get();
    let result = calls();
    set(saved);
    result
}

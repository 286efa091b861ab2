//! The calling thread's `errno`.

use super::cell::Relaxed;
use super::tls;
use core::ptr;

pub const NO_MEMORY: i32 = libc::ENOMEM;
pub const INVALID: i32 = libc::EINVAL;

/// From our thread-local storage to `errno`; zero until known. Both lie in the static block that
/// every thread has, so this is the same for all, and saves GlobalUnlock a call.
static DISTANCE: Relaxed<usize> = Relaxed::zero();

/// Lets `set_quickly` work, except with musl, whose `dlopen` gives us no place in that block.
pub fn prepare_quick_path() {
    if cfg!(target_env = "musl") {
        return;
    }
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

/// `set` without a call. False, and does nothing, unless `prepare_quick_path` has run.
#[inline(always)]
pub fn set_quickly(code: i32) -> bool {
    let distance @ 1.. = DISTANCE.get() else { return false };
    let address = ptr::from_ref(tls::get()).addr().wrapping_add(distance);
    // SAFETY: see `DISTANCE`.
    unsafe { *ptr::with_exposed_provenance_mut(address) = code };
    true
}

/// Runs libc calls and puts `errno` back: .NET and ctypes read it as our last error.
pub fn preserved<T>(calls: impl FnOnce() -> T) -> T {
    let saved = get();
    let result = calls();
    set(saved);
    result
}

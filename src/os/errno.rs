//! The calling thread's `errno`.

pub const NO_MEMORY: i32 = libc::ENOMEM;
pub const INVALID: i32 = libc::EINVAL;

#[inline]
pub fn get() -> i32 {
    // SAFETY: libc gives the address of this thread's own variable.
    unsafe { *libc::__errno_location() }
}

#[inline]
pub fn set(code: i32) {
    // SAFETY: as in `get`.
    unsafe { *libc::__errno_location() = code }
}

/// Runs libc calls and puts `errno` back: .NET and ctypes read it as our last error.
pub fn preserved<T>(calls: impl FnOnce() -> T) -> T {
    let saved = get();
    let result = calls();
    set(saved);
    result
}

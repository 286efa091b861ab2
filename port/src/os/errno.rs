//! errno.

pub fn get() -> i32 {
    // SAFETY: libc gives each thread a valid place.
    unsafe { *libc::__errno_location() }
}

pub fn set(code: i32) {
    // SAFETY: libc gives each thread a valid place.
    unsafe { *libc::__errno_location() = code }
}

pub fn preserved<T>(body: impl FnOnce() -> T) -> T {
    let before = get();
    let result = body();
    set(before);
    result
}

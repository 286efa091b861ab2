//! libc's mapping calls, which a program may replace to watch them or to make them fail.
//!
//! Code from Windows may instead define them over our own calls, and would recurse. That needs
//! `_get_osfhandle`, so in a process that has one we go straight to the kernel.

use core::ffi::c_void;

unsafe extern "C" {
    safe fn k32mem_glue_has_osfhandle() -> bool;
}

macro_rules! bypassable {
    ($($name:ident = $number:ident($($more:ident)?);)*) => {$(
        /// # Safety
        /// As for libc's.
        pub unsafe fn $name(start: *mut c_void, bytes: usize $(, $more: i32)?) -> i32 {
            // SAFETY: the caller's promise.
            unsafe {
                match k32mem_glue_has_osfhandle() {
                    true => libc::syscall(libc::$number, start, bytes $(, $more)?) as i32,
                    false => libc::$name(start, bytes $(, $more)?),
                }
            }
        }
    )*};
}

bypassable! {
    munmap = SYS_munmap();
    mprotect = SYS_mprotect(access);
    madvise = SYS_madvise(advice);
    mlock = SYS_mlock();
    munlock = SYS_munlock();
}

/// # Safety
/// As for libc's.
pub unsafe fn mmap(
    hint: *mut c_void,
    bytes: usize,
    access: i32,
    flags: i32,
    file: i32,
    offset: i64,
) -> *mut c_void {
    #[cfg(target_pointer_width = "64")]
    let (number, place) = (libc::SYS_mmap, offset as usize);
    #[cfg(target_pointer_width = "32")]
    let (number, place) = (libc::SYS_mmap2, (offset / 4096) as usize);
    // SAFETY: the caller's promise.
    unsafe {
        if k32mem_glue_has_osfhandle() {
            let start = libc::syscall(number, hint, bytes, access, flags, file, place);
            core::ptr::with_exposed_provenance_mut(start as usize)
        } else if flags & libc::MAP_ANONYMOUS != 0 {
            libc::mmap(hint, bytes, access, flags, file, 0)
        } else {
            libc::mmap64(hint, bytes, access, flags, file, offset)
        }
    }
}

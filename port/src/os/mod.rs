//! Linux's side: errno, futexes, threads, clocks and descriptors.

pub mod errno;
pub mod file;
pub mod futex;
pub mod lock;
pub mod thread;
pub mod time;

unsafe extern "C" {
    /// The export of either library with that name, or null.
    pub fn k32mem_port_export(name: *const u8) -> *const core::ffi::c_void;
}

pub fn page_size() -> usize {
    // SAFETY: no pointers.
    unsafe { libc::getauxval(libc::AT_PAGESZ) as usize }
}

/// Writes to standard error, as far as that works.
pub fn complain(text: &[u8]) {
    // SAFETY: the slice is readable.
    _ = errno::preserved(|| unsafe { file::write_all(2, None, text.as_ptr(), text.len(), &mut 0) });
}

/// # Safety
/// The buffer may be overwritten.
pub unsafe fn random(buffer: *mut u8, length: usize) -> crate::error::Result<()> {
    let mut done = 0;
    while done < length {
        let rest = buffer.wrapping_add(done);
        // SAFETY: the program named this buffer, and the kernel checks it.
        let more = || unsafe { libc::syscall(libc::SYS_getrandom, rest, length - done, 0) };
        done += crate::error::system(more)? as usize;
    }
    Ok(())
}

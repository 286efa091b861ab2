//! Addresses, pages and their access. An address is a plain integer until it is read or written.

use super::cell::Relaxed;
use super::errno;
use core::ptr;

/// Linux maps nothing from here on unless asked to.
pub const ADDRESS_END: usize = match usize::BITS {
    64 if cfg!(target_arch = "x86_64") => (1u64 << 47) as usize - 4096,
    64 => (1u64 << 48) as usize,
    // Under a 64-bit kernel, which starts the main stack just below unless it picks a random place.
    _ => 0xffff_e000,
};

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Access: i32 {
        const READ = libc::PROT_READ;
        const WRITE = libc::PROT_WRITE;
        const EXECUTE = libc::PROT_EXEC;
        const DATA = libc::PROT_READ | libc::PROT_WRITE;
    }
}

#[inline(always)]
pub fn pointer<T>(address: usize) -> *mut T {
    ptr::with_exposed_provenance_mut(address)
}

#[inline]
pub fn page_size() -> usize {
    static SIZE: Relaxed<usize> = Relaxed::zero();
    if SIZE.get() == 0 {
        // SAFETY: a plain query.
        SIZE.set(errno::preserved(|| unsafe { libc::sysconf(libc::_SC_PAGESIZE) }) as usize);
    }
    SIZE.get()
}

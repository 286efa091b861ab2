//! Huge pages from the pool that an administrator sets aside.

use super::cell::Relaxed;
use super::file::File;
use super::memory::{self, Access, Refusal, pointer};
use super::mman;
use super::{errno, tools};
use core::ops::Range;

/// None if the kernel has no such pages, or will not say.
pub fn page_size() -> Option<usize> {
    static SIZE: Relaxed<usize> = Relaxed::zero();
    if SIZE.get() == 0 {
        let [kib] = File::open(c"/proc/meminfo")?.fields(["Hugepagesize:"]);
        let bytes = usize::try_from(kib?.checked_mul(1024)?).ok();
        SIZE.set(bytes.filter(|bytes| bytes.is_power_of_two())?);
    }
    Some(SIZE.get())
}

/// Maps data pages for the program at `pages` exactly, replacing nothing.
pub fn map_at(pages: Range<usize>) -> Result<(), Refusal> {
    let (start, bytes) = (pages.start, pages.len());
    let flags =
        libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_HUGETLB | libc::MAP_FIXED_NOREPLACE;
    let mapped = errno::preserved(|| {
        // SAFETY: without MAP_FIXED nothing is replaced.
        let at = unsafe { mman::mmap(pointer(start), bytes, Access::DATA.bits(), flags, -1, 0) };
        match (at == libc::MAP_FAILED).then(errno::get) {
            None => Ok(at.expose_provenance()),
            Some(libc::EEXIST) => Err(Refusal::Taken),
            Some(libc::EPERM | libc::EACCES) => Err(Refusal::Forbidden),
            Some(_) => Err(Refusal::NoMemory),
        }
    })?;
    if mapped != start {
        // SAFETY: just mapped. Old kernels and Valgrind take the address as a mere hint.
        unsafe { memory::unmap(mapped, bytes) };
        return Err(Refusal::Taken);
    }
    tools::note_mapped(pages);
    Ok(())
}

/// Takes writable pages from the pool now. False if touching them would raise SIGBUS, as it does
/// beyond a control group's limit; a kernel before 5.14 cannot tell.
pub fn populate(pages: Range<usize>) -> bool {
    const POPULATE_WRITE: i32 = 23;
    errno::preserved(|| {
        // SAFETY: the advice changes no contents.
        let done = unsafe { mman::madvise(pointer(pages.start), pages.len(), POPULATE_WRITE) };
        done == 0 || ![libc::ENOMEM, libc::EFAULT].contains(&errno::get())
    })
}

//! Mappings of files.

use super::cell::Relaxed;
use super::descriptor::{self, Descriptor};
use super::memory::{self, Access, Refusal, pointer};
use super::mman;
use super::options::{self, Switches};
use super::{errno, stack};
use core::ops::Range;

/// Guesses at free, aligned addresses: where a view was last unmapped, with its length, and where
/// the last one that needed new room starts.
static FREED: [Relaxed<usize>; 2] = [const { Relaxed::zero() }; 2];
static FRONTIER: Relaxed<usize> = Relaxed::zero();

pub struct Source<'a> {
    pub file: &'a Descriptor,
    pub offset: u64,
    pub access: Access,
    /// Otherwise a write makes a private copy of the page.
    pub shared: bool,
}

impl Source<'_> {
    /// # Safety
    /// With MAP_FIXED, the range is ours and its contents are no longer needed.
    unsafe fn map(&self, address: usize, bytes: usize, flags: i32) -> Result<usize, Refusal> {
        let flags = flags | if self.shared { libc::MAP_SHARED } else { libc::MAP_PRIVATE };
        let (access, file, offset) = (self.access.bits(), self.file.number(), self.offset as i64);
        errno::preserved(|| {
            // SAFETY: the caller's promise.
            let start = unsafe { mman::mmap(pointer(address), bytes, access, flags, file, offset) };
            match (start == libc::MAP_FAILED).then(errno::get) {
                None => Ok(start.expose_provenance()),
                Some(libc::EACCES | libc::EPERM | libc::ENODEV) => Err(Refusal::Forbidden),
                Some(_) => Err(Refusal::NoMemory),
            }
        })
    }

    /// Maps the bytes for the length of a call.
    pub fn visit(&self, bytes: usize, call: impl FnOnce(Range<usize>)) -> Result<(), Refusal> {
        // SAFETY: nothing is replaced.
        let start = unsafe { self.map(0, bytes, 0) }?;
        call(start..start + bytes);
        // SAFETY: just mapped, and not handed out.
        unsafe { memory::unmap(start, bytes) };
        Ok(())
    }

    /// Tries for a multiple of `align` with one system call, where making sure of it takes several.
    pub fn map_by_guess(&self, bytes: usize, align: usize) -> Option<usize> {
        if options::has(Switches::LOW2G) {
            return None;
        }
        let reuses = bytes <= FREED[1].get();
        let guess = if reuses { FREED[0].get() } else { FRONTIER.get().saturating_sub(bytes) };
        FREED[1].set(0);
        // SAFETY: nothing is replaced.
        let start = unsafe { self.map(guess & !(align - 1), bytes, 0) }.ok()?;
        if !start.is_multiple_of(align) || stack::is_hindered_by(start..start + bytes) {
            // SAFETY: just mapped, and not handed out.
            unsafe { memory::unmap(start, bytes) };
            return None;
        }
        if !reuses {
            note_placed(start);
        }
        Some(start)
    }

    /// After a failure the pages are as they were, or unmapped.
    ///
    /// # Safety
    /// The range is ours and its contents are no longer needed.
    pub unsafe fn map_over(&self, pages: Range<usize>) -> Result<(), Refusal> {
        // SAFETY: the caller's promise.
        unsafe { self.map(pages.start, pages.len(), libc::MAP_FIXED) }.map(drop)
    }
}

/// For a view whose address the program left to us.
pub fn note_placed(start: usize) {
    FRONTIER.set(start);
}

/// The same, once it is gone.
pub fn note_freed(pages: Range<usize>) {
    FREED[0].set(pages.start);
    FREED[1].set(pages.len());
}

/// Writes changed pages to their file, and waits.
pub fn flush(pages: Range<usize>) -> descriptor::Result<()> {
    // SAFETY: no contents change.
    let flush =
        || unsafe { libc::syscall(libc::SYS_msync, pages.start, pages.len(), libc::MS_SYNC) };
    descriptor::attempt(flush).map(drop)
}

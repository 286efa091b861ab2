//! Anonymous mappings.

pub use super::address::{ADDRESS_END, Access, page_size, pointer};

use super::cell::Relaxed;
use super::mman;
use super::options::{self, Switches};
use super::{errno, maps, stack, tools};
use core::ffi::c_void;
use core::ops::Range;
use core::ptr::NonNull;

/// Addresses below this fit a signed 32-bit integer.
pub const LOW_END: usize = 0x7fff_0000;
/// Low mappings start here, above a position-dependent program and its first brk pages.
const LOW_START: usize = 0x0400_0000;
const LOW_STEP: usize = 1 << 16;

/// Zeroes bytes and returns `start`. A function that returns the result can end with a jump to
/// memset, and then needs no stack frame on its other paths either.
///
/// # Safety
/// The bytes are the caller's to write.
#[inline(always)]
pub unsafe fn clear(start: NonNull<u8>, bytes: usize) -> NonNull<u8> {
    // SAFETY: the caller's promise.
    unsafe { start.write_bytes(0, bytes) };
    start
}

/// Why the kernel would not map or protect pages.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Refusal {
    Taken,
    NoMemory,
    Forbidden,
}

fn mmap(hint: usize, bytes: usize, access: Access, flags: i32) -> Result<usize, Refusal> {
    // Given no hint, musl reports EPERM as ENOMEM. The kernel rounds this one down to none.
    let hint = if cfg!(target_env = "musl") && hint == 0 && flags == 0 { 1 } else { hint };
    let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    errno::preserved(|| {
        // SAFETY: no caller passes MAP_FIXED, so nothing is replaced.
        let start = unsafe { mman::mmap(pointer(hint), bytes, access.bits(), flags, -1, 0) };
        match (start == libc::MAP_FAILED, errno::get()) {
            (false, _) => Ok(start.expose_provenance()),
            (true, libc::ENOMEM | libc::EAGAIN) => Err(Refusal::NoMemory),
            // A policy against writable code. Otherwise these mean an address that is too low.
            (true, libc::EPERM | libc::EACCES) if access.contains(Access::EXECUTE) => {
                Err(Refusal::Forbidden)
            }
            (true, _) => Err(Refusal::Taken),
        }
    })
}

/// The kernel's choice of address. With no other left, it chooses the main stack's room to grow.
fn map_unaligned(bytes: usize, access: Access) -> Result<usize, Refusal> {
    let start = mmap(0, bytes, access, 0)
        .map_err(|refusal| if refusal == Refusal::Taken { Refusal::NoMemory } else { refusal })?;
    if stack::is_hindered_by(start..start + bytes) {
        // SAFETY: just mapped, and not handed out.
        unsafe { unmap(start, bytes) };
        return Err(Refusal::NoMemory);
    }
    Ok(start)
}

/// Maps zeroed pages anywhere, at a multiple of `align`, a power of two.
pub fn map(bytes: usize, align: usize, access: Access) -> Option<usize> {
    map_anywhere(bytes, align, access).ok()
}

/// Maps zeroed data pages of which few may ever be used, so that huge pages would be wasted on them.
pub fn map_sparse(bytes: usize) -> Option<usize> {
    map(bytes, 1, Access::DATA).inspect(|&start| prefer_huge_pages(start, bytes, false))
}

/// The same, aligned, for pages that are never unmapped. Among the program's, they would cut a 32-bit address
/// space into pieces for good, so there they go to the other end.
pub fn map_for_good(bytes: usize, align: usize) -> Option<usize> {
    /// Clear of the table of moveable handles: a value just beyond it must not look like memory.
    const START: usize = LOW_START + (16 << 20);
    static RESUME: Relaxed<usize> = Relaxed::zero();
    let is_apart = usize::BITS == 32 && !options::has(Switches::LOW2G);
    let search = || search(START..LOW_END, &RESUME, bytes, align, Access::DATA).ok();
    let start = is_apart.then(search).flatten().or_else(|| map(bytes, align, Access::DATA))?;
    prefer_huge_pages(start, bytes, false);
    Some(start)
}

fn map_anywhere(bytes: usize, align: usize, access: Access) -> Result<usize, Refusal> {
    // The kernel packs mappings together, so after one aligned mapping the next often is too.
    let start = map_unaligned(bytes, access)?;
    if start.is_multiple_of(align) {
        return Ok(start);
    }
    // SAFETY: just mapped, and not handed out.
    unsafe { unmap(start, bytes) };
    let padded = bytes.checked_add(align - page_size()).ok_or(Refusal::NoMemory)?;
    let outer = map_unaligned(padded, access)?;
    let start = outer.next_multiple_of(align);
    // SAFETY: the two ends of the mapping just made.
    unsafe {
        unmap(outer, start - outer);
        unmap(start + bytes, outer + padded - (start + bytes));
    }
    Ok(start)
}

/// Maps zeroed pages at `address` exactly, replacing nothing and leaving the main stack its room.
fn map_at(address: usize, bytes: usize, access: Access) -> Result<usize, Refusal> {
    /// Windows never gives out the last 64 KiB, so programs use values there as marks.
    const LAST_GRANULE: usize = !0xffff;
    let end = address.saturating_add(bytes);
    if end > LAST_GRANULE || stack::claims(address..end) {
        return Err(Refusal::Taken);
    }
    map_exactly(address, bytes, access)
}

fn map_exactly(address: usize, bytes: usize, access: Access) -> Result<usize, Refusal> {
    let start = mmap(address, bytes, access, libc::MAP_FIXED_NOREPLACE)?;
    if start != address {
        // SAFETY: just mapped. Old kernels and Valgrind take the address as a mere hint.
        unsafe { unmap(start, bytes) };
        return Err(Refusal::Taken);
    }
    Ok(start)
}

/// Maps zeroed pages below 2 GiB. MAP_32BIT would reach only half of that, and only on x86-64.
pub fn map_low(bytes: usize, align: usize, access: Access) -> Option<usize> {
    search_low(bytes, align, access).ok()
}

fn search_low(bytes: usize, align: usize, access: Access) -> Result<usize, Refusal> {
    static RESUME: Relaxed<usize> = Relaxed::zero();
    search(LOW_START..LOW_END, &RESUME, bytes, align, access)
}

/// `cursor` is where the last search succeeded. A hint: racing searches merely repeat some steps.
fn search(
    bounds: Range<usize>,
    cursor: &Relaxed<usize>,
    bytes: usize,
    align: usize,
    access: Access,
) -> Result<usize, Refusal> {
    let step = align.max(LOW_STEP);
    let last = bounds.end.checked_sub(bytes).ok_or(Refusal::NoMemory)?;
    let aligned = |address: usize| address.checked_next_multiple_of(step).ok_or(Refusal::NoMemory);
    let resume = cursor.get().max(bounds.start);
    for (from, to) in [(resume, last), (bounds.start, last.min(resume))] {
        let mut address = aligned(from)?;
        while address <= to {
            match map_at(address, bytes, access) {
                Ok(start) => {
                    cursor.set(start + bytes);
                    return Ok(start);
                }
                Err(Refusal::Taken) => {}
                Err(refusal) => return Err(refusal),
            }
            let obstacle = maps::at_or_after(address).ok().flatten();
            let end =
                obstacle.filter(|next| next.start < address + bytes).map_or(0, |next| next.end);
            address = aligned(end.max(address + 1))?;
        }
    }
    Err(Refusal::NoMemory)
}

/// Maps pages that the program will store its data in.
pub fn map_for_program(bytes: usize, align: usize, access: Access) -> Option<usize> {
    try_map_for_program(bytes, align, access).ok()
}

/// The same, with the reason for a failure.
pub fn try_map_for_program(bytes: usize, align: usize, access: Access) -> Result<usize, Refusal> {
    let map = if options::has(Switches::LOW2G) { search_low } else { map_anywhere };
    map(bytes, align, access).inspect(|&start| tools::note_mapped(start..start + bytes))
}

/// The same within `bounds`, which `low2g` narrows only if they leave it room.
pub fn map_for_program_within(
    bounds: Range<usize>,
    bytes: usize,
    align: usize,
    access: Access,
) -> Result<usize, Refusal> {
    static RESUME: Relaxed<usize> = Relaxed::zero();
    if let Ok(start) = try_map_for_program(bytes, align, access) {
        if bounds.start <= start && start + bytes <= bounds.end {
            return Ok(start);
        }
        // SAFETY: just mapped, and not handed out.
        unsafe { unmap_for_program(start, bytes) };
    }
    let lowest = bounds.start.max(LOW_STEP);
    let within = |end: usize| search(lowest..end.min(bounds.end), &RESUME, bytes, align, access);
    let low = options::has(Switches::LOW2G).then(|| within(LOW_END).ok()).flatten();
    low.map_or_else(|| within(ADDRESS_END), Ok)
        .inspect(|&start| tools::note_mapped(start..start + bytes))
}

/// The same at `address` exactly, replacing nothing.
pub fn map_for_program_at(address: usize, bytes: usize, access: Access) -> Result<usize, Refusal> {
    map_at(address, bytes, access).inspect(|&start| tools::note_mapped(start..start + bytes))
}

/// # Safety
/// As for `unmap`, and the range is all of one from the calls above.
pub unsafe fn unmap_for_program(start: usize, bytes: usize) {
    tools::note_unmapped(start..start + bytes);
    // SAFETY: the caller's promise.
    unsafe { unmap(start, bytes) };
}

/// Unmaps pages. That can fail at the limit on mappings; then only their addresses stay taken.
///
/// # Safety
/// The range is ours and nothing uses it any more.
pub unsafe fn unmap(start: usize, bytes: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        if bytes != 0 && errno::preserved(|| mman::munmap(pointer(start), bytes)) != 0 {
            advise(start, bytes, libc::MADV_DONTNEED);
        }
    }
}

/// Resizes a mapping from `map_for_program`, keeping its contents, and returns where it now starts.
///
/// # Safety
/// The range is ours, and nothing else uses the part that is cut off or moved.
pub unsafe fn remap(start: usize, old: usize, new: usize, may_move: bool) -> Option<usize> {
    let low = options::has(Switches::LOW2G);
    if low && new > LOW_END.saturating_sub(start) {
        return None;
    }
    let flags = if may_move && !low { libc::MREMAP_MAYMOVE } else { 0 };
    // SAFETY: the caller's promise.
    let moved: *mut c_void =
        errno::preserved(|| unsafe { libc::mremap(pointer(start), old, new, flags) });
    let moved = (moved != libc::MAP_FAILED).then(|| moved.expose_provenance())?;
    tools::note_unmapped(start..start + old);
    tools::note_mapped(moved..moved + new);
    Some(moved)
}

/// Gives whole pages' memory back. They stay mapped and, if this returns true, read as zeros.
///
/// # Safety
/// The range is ours and its contents are no longer needed.
pub unsafe fn discard(start: usize, bytes: usize) -> bool {
    // SAFETY: the caller's promise.
    unsafe { advise(start, bytes, libc::MADV_DONTNEED) }
}

/// Puts fresh, inaccessible pages in place of these. Unlike `discard`, it also gives back their
/// commit charge, locks and page tables, and lets the kernel merge them with their neighbours.
///
/// # Safety
/// As for `discard`.
pub unsafe fn vacate(pages: Range<usize>) -> bool {
    let (start, bytes) = (pages.start, pages.len());
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
    // SAFETY: the caller's promise.
    let replace = || unsafe { mman::mmap(pointer(start), bytes, libc::PROT_NONE, flags, -1, 0) };
    // The kernel may fail after it has removed the old pages. Then the hole is filled.
    errno::preserved(replace) != libc::MAP_FAILED
        || map_exactly(start, bytes, Access::empty()).is_ok()
}

/// Lets the system take pages when it needs them. Until they are next written, they read as they
/// were or as zeros.
///
/// # Safety
/// As for `discard`.
pub unsafe fn discard_lazily(start: usize, bytes: usize) {
    // SAFETY: the caller's promise.
    unsafe { advise(start, bytes, libc::MADV_FREE) };
}

/// Asks for huge pages, or for no more of them.
pub fn prefer_huge_pages(start: usize, bytes: usize, huge: bool) {
    let advice = if huge { libc::MADV_HUGEPAGE } else { libc::MADV_NOHUGEPAGE };
    // SAFETY: neither advice changes contents.
    unsafe { advise(start, bytes, advice) };
}

/// # Safety
/// What `advice` does to the range must be acceptable to its users.
unsafe fn advise(start: usize, bytes: usize, advice: i32) -> bool {
    // SAFETY: the caller's promise.
    errno::preserved(|| unsafe { mman::madvise(pointer(start), bytes, advice) }) == 0
}

pub fn protect(pages: Range<usize>, access: Access) -> Result<(), Refusal> {
    errno::preserved(|| {
        // SAFETY: at worst a later access faults; no memory is freed or changed.
        match unsafe { mman::mprotect(pointer(pages.start), pages.len(), access.bits()) } {
            0 => Ok(()),
            _ if errno::get() == libc::ENOMEM => Err(Refusal::NoMemory),
            _ => Err(Refusal::Forbidden),
        }
    })
}

/// Keeps pages in physical memory, or stops doing so.
pub fn pin(pages: Range<usize>, pinned: bool) -> bool {
    let call = if pinned { mman::mlock } else { mman::munlock };
    // SAFETY: neither call changes contents.
    errno::preserved(|| unsafe { call(pointer(pages.start), pages.len()) }) == 0
}

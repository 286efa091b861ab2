//! The calling thread's stack, if `pthread_create` started it. `pthread_getattr_np` would say where
//! it is, but calls malloc.

use super::address::{page_size, pointer};
use core::ops::Range;

/// The least that glibc takes for a stack.
const SMALLEST: usize = 16 << 10;
/// The descriptor lies at the top of the stack's block, on some processors below the thread-local data.
const MOST_ABOVE_DESCRIPTOR: usize =
    if cfg!(any(target_arch = "x86_64", target_arch = "x86")) { 64 << 10 } else { 1 << 20 };
/// Every glibc has the stack's fields within this many words, and the thread has at least as many.
const WORDS: usize = 256;

/// An address in the calling thread's stack, for any thread but the main one.
pub fn descriptor() -> usize {
    // SAFETY: no preconditions.
    unsafe { libc::pthread_self() as usize }
}

/// Its whole pages, without the guard. None on the main thread and with another C library.
///
/// glibc's descriptor holds the block's start, its size and the guard's size side by side. Their
/// place varies by version, so we look for words that describe a block with the descriptor on top.
pub fn own() -> Option<Range<usize>> {
    if !cfg!(target_env = "gnu") {
        return None;
    }
    let (descriptor, page) = (descriptor(), page_size());
    // SAFETY: see `WORDS`. The read is volatile because other threads change some of the fields.
    let word = |index| unsafe { pointer::<usize>(descriptor).add(index).read_volatile() };
    (0..WORDS - 2).find_map(|index| {
        let (start, size) = (word(index), word(index + 1));
        let end = start.checked_add(size)?;
        let above = end.checked_sub(descriptor)?;
        let fits =
            (WORDS..MOST_ABOVE_DESCRIPTOR).contains(&above) && (SMALLEST..start).contains(&size);
        let guard = fits.then(|| word(index + 2)).filter(|guard| guard.is_multiple_of(page))?;
        let base = start.checked_add(guard)?.checked_next_multiple_of(page)?;
        (base < descriptor).then_some(base..end.checked_next_multiple_of(page)?)
    })
}

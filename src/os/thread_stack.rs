//! The calling thread's stack, if `pthread_create` started it. `pthread_getattr_np` would say where
//! it is, but glibc's calls malloc.

use super::address::{page_size, pointer};
use super::cell::Relaxed;
use super::{errno, stack};
use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr;

/// The least that glibc takes for a stack.
const SMALLEST: usize = 16 << 10;
/// The descriptor lies at the top of the stack's block, on some processors below the thread-local data.
const MOST_ABOVE_DESCRIPTOR: usize =
    if cfg!(any(target_arch = "x86_64", target_arch = "x86")) { 64 << 10 } else { 1 << 20 };
/// Every glibc has the stack's fields within this many words, and the thread has at least as many.
const WORDS: usize = 256;

/// The main thread's descriptor, once seen. Not used with glibc.
static FIRST: Relaxed<usize> = Relaxed::zero();

/// An address in the calling thread's stack, for any thread but the main one.
pub fn descriptor() -> usize {
    // SAFETY: no preconditions.
    unsafe { libc::pthread_self() as usize }
}

/// Its whole pages, without the guard. None on the main thread.
///
/// glibc's descriptor holds the block's start, its size and the guard's size side by side. Their
/// place varies by version, so we look for words that describe a block with the descriptor on top.
pub fn own() -> Option<Range<usize>> {
    if !cfg!(target_env = "gnu") {
        return ask_libc();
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

/// musl only copies fields of the descriptor, except for the main thread, whose pages it probes.
fn ask_libc() -> Option<Range<usize>> {
    let (descriptor, page) = (descriptor(), page_size());
    if descriptor == FIRST.get() {
        return None;
    }
    let (mut attributes, mut base, mut size) = (MaybeUninit::uninit(), ptr::null_mut(), 0);
    // SAFETY: the results have room, and the attributes are read only once they are filled in.
    let known = errno::preserved(|| unsafe {
        libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0
            && libc::pthread_attr_getstack(attributes.as_ptr(), &mut base, &mut size) == 0
    });
    let (base, top) = (base.addr(), base.addr() + size);
    // It ends the main stack at the page of the auxiliary vector, which the random bytes follow.
    if stack::auxiliary(libc::AT_RANDOM).abs_diff(top) <= page {
        FIRST.set(descriptor);
        return None;
    }
    // The thread-local data and the descriptor follow, unless a given stack was too small for them.
    let end = if descriptor.wrapping_sub(top) < MOST_ABOVE_DESCRIPTOR { descriptor } else { top };
    known.then(|| base.next_multiple_of(page)..end.next_multiple_of(page))
}

//! Thread identity and one-time set-up.

use super::tls;
use core::ptr;
use core::sync::atomic::{AtomicPtr, AtomicU8, AtomicU32, AtomicU64, Ordering};

pub type Once<T = ()> = spin::once::Once<T, Yield>;

pub struct Yield;

impl spin::RelaxStrategy for Yield {
    fn relax() {
        // SAFETY: no arguments, and on Linux no failure.
        unsafe { libc::sched_yield() };
    }
}

static UNKNOWN: AtomicU8 = AtomicU8::new(0);
/// glibc's flag, which `pthread_create` clears before the second thread starts.
static SINGLE: AtomicPtr<AtomicU8> = AtomicPtr::new(ptr::from_ref(&UNKNOWN).cast_mut());

unsafe extern "C" {
    safe fn k32mem_glue_single_threaded() -> *mut AtomicU8;
}

pub(super) fn start() {
    let flag = k32mem_glue_single_threaded();
    if !flag.is_null() {
        SINGLE.store(flag, Ordering::Relaxed);
    }
}

/// Whether the caller is certainly the process's only thread, and so needs no locked instruction.
#[inline(always)]
pub fn only_one() -> bool {
    // SAFETY: `SINGLE` points at one static or the other.
    unsafe { &*SINGLE.load(Ordering::Relaxed) }.load(Ordering::Relaxed) != 0
}

/// Compare-and-swap, given the value that the caller has just loaded from `word`.
#[inline(always)]
pub fn replace(word: &AtomicU64, loaded: u64, new: u64) -> bool {
    if only_one() {
        word.store(new, Ordering::Relaxed);
        return true;
    }
    word.compare_exchange(loaded, new, Ordering::AcqRel, Ordering::Relaxed).is_ok()
}

/// Nonzero, not reused by a later thread, and kept by the child of a `fork`.
#[inline]
pub fn id() -> usize {
    static LAST: AtomicU32 = AtomicU32::new(0);
    let id = &tls::get().thread_id;
    while id.get() == 0 {
        id.set(LAST.fetch_add(1, Ordering::Relaxed).wrapping_add(1));
    }
    id.get() as usize
}

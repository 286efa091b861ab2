//! Thread identity, thread exit and one-time set-up.

use super::cell::Relaxed;
use super::{errno, tls};
use core::ffi::c_void;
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

/// Compare-and-swap, given the value that the caller has just loaded from `word`, and what
/// `only_one` said.
#[inline(always)]
pub fn replace(word: &AtomicU64, loaded: u64, new: u64, alone: bool) -> bool {
    if alone {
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

/// The pthread key plus one; zero while there is none.
static EXIT_KEY: Relaxed<u32> = Relaxed::zero();

/// Names the function that `watch_exit` arms. Call once, early: glibc stores the values of its
/// first 32 keys without calling malloc.
pub fn on_exit(hook: unsafe extern "C" fn(*mut c_void)) {
    let mut key = 0;
    // SAFETY: `key` is a valid place for the result.
    if unsafe { libc::pthread_key_create(&mut key, Some(hook)) } == 0 {
        EXIT_KEY.set(key + 1);
    }
}

/// Has the exit hook run when this thread ends. False if that cannot be arranged.
pub fn watch_exit() -> bool {
    EXIT_KEY.get().checked_sub(1).is_some_and(|key| {
        // SAFETY: the key is ours; the value only has to be non-null.
        errno::preserved(|| unsafe { libc::pthread_setspecific(key, ptr::dangling()) == 0 })
    })
}

/// Withdraws the exit hook. A plug-in that holds the static library takes our code with it.
pub fn stop() {
    if let Some(key) = EXIT_KEY.get().checked_sub(1) {
        EXIT_KEY.set(0);
        // SAFETY: the key is ours and is no longer handed out.
        unsafe { libc::pthread_key_delete(key) };
    }
}

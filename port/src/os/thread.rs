//! Each thread's own state.

use super::{errno, lock};
use core::cell::Cell;
use core::ffi::c_void;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU8, AtomicU32};

/// Starts as zeros, in the room that glue.c has for it.
pub struct Thread {
    id: Cell<u32>,
    pub watched: Cell<bool>,
    pub ending: Cell<bool>,
    pub slots: Cell<*const c_void>,
    pub mutexes: Cell<*const c_void>,
}

const _: () = assert!(size_of::<Thread>() <= size_of::<[usize; 4]>());

unsafe extern "C" {
    /// `Thread` is not `Sync`, so the reference stays with its thread.
    #[expect(improper_ctypes, reason = "C sees only the room")]
    safe fn k32mem_port_thread() -> &'static Thread;
    safe static k32mem_port_alone: &'static AtomicU8;
}

/// The thread that came through a fork keeps its id, and so its locks.
static INHERITED: AtomicU32 = AtomicU32::new(0);

#[inline(always)]
pub fn this() -> &'static Thread {
    k32mem_port_thread()
}

#[inline(always)]
pub fn only_one() -> bool {
    k32mem_port_alone.load(Relaxed) != 0
}

#[inline(always)]
pub fn id() -> u32 {
    match this().id.get() {
        0 => first_id(),
        id => id,
    }
}

#[cold]
#[inline(never)]
fn first_id() -> u32 {
    // SAFETY: no arguments.
    let mut id = unsafe { libc::syscall(libc::SYS_gettid) } as u32;
    if id == INHERITED.load(Relaxed) {
        // Above any id of the kernel's.
        id |= 1 << 30;
    }
    this().id.set(id);
    id
}

pub fn note_fork() {
    INHERITED.store(this().id.get(), Relaxed);
}

/// Has `destructor`, which is always the same one, called when this thread ends.
pub fn at_end(destructor: unsafe extern "C" fn(*mut c_void)) -> bool {
    const NONE: u32 = u32::MAX;
    static KEY: AtomicU32 = AtomicU32::new(NONE);
    // Set first: pthread_setspecific may allocate, and the program's allocator may come back here.
    if this().watched.replace(true) {
        return true;
    }
    let key = lock::slowly(|| {
        let mut key = KEY.load(Relaxed);
        // SAFETY: a place for the key, and the library is never unloaded.
        if key == NONE && unsafe { libc::pthread_key_create(&mut key, Some(destructor)) } == 0 {
            KEY.store(key, Relaxed);
        }
        KEY.load(Relaxed)
    });
    // SAFETY: a live key. The value only has to be other than null.
    let set = || unsafe { libc::pthread_setspecific(key, core::ptr::dangling()) } == 0;
    this().watched.set(key != NONE && errno::preserved(set));
    this().watched.get()
}

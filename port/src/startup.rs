//! What runs at loading, at a fork, and when a thread or the process ends.

use crate::os::{lock, thread};
use crate::{kernel32, mutex, slots};

// After the core's constructor, and before a statically linked program's.
#[used]
#[unsafe(link_section = ".init_array.00100")]
static CONSTRUCTOR: extern "C" fn() = on_load;

#[used]
#[unsafe(link_section = ".fini_array.00100")]
static DESTRUCTOR: extern "C" fn() = on_exit;

extern "C" fn on_load() {
    kernel32::k32mem_enable_faults();
    // SAFETY: the library is never unloaded.
    unsafe { libc::pthread_atfork(Some(lock::take_all), Some(lock::release_all), Some(in_child)) };
}

extern "C" fn in_child() {
    lock::release_all();
    thread::note_fork();
}

extern "C" fn on_exit() {
    slots::run_callbacks();
}

/// Arranges for this thread's values and mutexes to be given up when it ends.
pub fn watch_thread() -> bool {
    thread::at_end(on_thread_end)
}

extern "C" fn on_thread_end(_: *mut core::ffi::c_void) {
    let this = thread::this();
    this.watched.set(false);
    slots::run_callbacks();
    mutex::abandon_all();
    // The values stay for one more round, since other destructors may read them.
    if this.ending.replace(true) || !watch_thread() {
        slots::release_table();
    }
}

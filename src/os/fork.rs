//! Holds every lock across `fork`, so that the child inherits no half-made change.
//!
//! glibc takes locks of its own after the prepare hooks, and whoever holds one of those must not be
//! waiting for us:
//!
//! | Lock | Why it is safe |
//! |---|---|
//! | The list of streams | We take it first; see `streams` |
//! | The list of hooks | Its holder calls only malloc, and the malloc library uses `hold_off` |
//! | The name service's databases | Its holder does not allocate |
//!
//! musl's list of streams is out of our reach, so there the malloc library's `fflush` uses `hold_off`.

use super::cell::{Ref, Relaxed};
use super::lock::{Guard, Lock};
use super::{errno, forker, streams, threads};
use core::sync::atomic::{AtomicBool, Ordering};

/// What one layer needs done around a fork.
pub struct Layer {
    /// Outermost first.
    pub locks: &'static [&'static [Lock]],
    /// Clears away what the threads that the child lacks were holding.
    pub in_child: fn(),
}

/// Lowest layer first. Written only during start-up.
static LAYERS: [Ref<Layer>; 8] = [const { Ref::none() }; 8];
/// Comes after the list of streams and before every layer.
static HELD_OFF: Lock = Lock::new();
/// The thread that is registering our hooks.
static REGISTRAR: Relaxed<usize> = Relaxed::zero();
/// Whether the fork under way has locked the list of streams.
static HAS_STREAMS: Relaxed<bool> = Relaxed::zero();

/// musl's `pthread_atfork` may call malloc, which may be ours and would wait for the set-up to end.
const REGISTERS_LATE: bool = cfg!(target_env = "musl");

pub(super) fn start() {
    if !REGISTERS_LATE {
        register();
    }
}

/// Call whenever the whole library is known to be set up.
#[inline]
pub fn finish_start() {
    static BEGUN: AtomicBool = AtomicBool::new(false);
    if REGISTERS_LATE && !BEGUN.load(Ordering::Relaxed) && !BEGUN.swap(true, Ordering::Relaxed) {
        register();
    }
}

fn register() {
    REGISTRAR.set(threads::id());
    // SAFETY: the hooks are ordinary functions of this library.
    errno::preserved(|| unsafe {
        libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child))
    });
    REGISTRAR.set(0);
}

/// True while this thread is inside `register`, whose call the malloc library sees too.
pub fn is_starting() -> bool {
    REGISTRAR.get() == threads::id()
}

/// Until the guard drops, no other thread's `fork` takes a layer's lock.
pub fn hold_off() -> Guard<'static> {
    HELD_OFF.lock()
}

/// Adds a layer. Its locks are taken before those of the layers added earlier.
pub fn protect(layer: &'static Layer) {
    let vacant = LAYERS.iter().find(|place| place.get().is_none());
    vacant.expect("room for every layer").set(Some(layer));
}

fn every_lock() -> impl Iterator<Item = &'static Lock> {
    let layers = LAYERS.iter().rev().filter_map(Ref::get);
    core::iter::once(&HELD_OFF).chain(layers.flat_map(|layer| layer.locks).flat_map(|group| *group))
}

extern "C" fn before() {
    // As in glibc, a lone thread leaves the list alone: it may be forking from a signal handler.
    let has_streams = !threads::only_one();
    if has_streams {
        streams::lock();
    }
    every_lock().for_each(Lock::acquire);
    HAS_STREAMS.set(has_streams);
    forker::begin();
}

fn after(release_streams: impl FnOnce()) {
    let has_streams = HAS_STREAMS.get();
    forker::end();
    every_lock().for_each(Lock::release);
    if has_streams {
        release_streams();
    }
}

extern "C" fn in_parent() {
    after(|| streams::unlock());
}

extern "C" fn in_child() {
    after(|| streams::reset());
    LAYERS.iter().filter_map(Ref::get).for_each(|layer| (layer.in_child)());
}

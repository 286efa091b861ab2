//! Holds every lock across `fork`, so that the child inherits no half-made change.

use super::cell::{Ref, Relaxed};
use super::lock::Lock;
use super::{errno, threads};

/// One layer's locks, outermost first.
pub struct Locks(pub &'static [&'static [Lock]]);

/// Lowest layer first. Written only during start-up.
static LAYERS: [Ref<Locks>; 8] = [const { Ref::none() }; 8];
/// The thread inside `fork`, once it has every lock.
static FORKING: Relaxed<usize> = Relaxed::zero();

pub(super) fn start() {
    // SAFETY: the hooks are ordinary functions of this library.
    errno::preserved(|| unsafe { libc::pthread_atfork(Some(before), Some(after), Some(after)) });
}

/// Adds a layer. Its locks are taken before those of the layers added earlier.
pub fn protect(locks: &'static Locks) {
    let vacant = LAYERS.iter().find(|layer| layer.get().is_none());
    vacant.expect("room for every layer").set(Some(locks));
}

/// True inside other libraries' fork hooks that run between ours. They may allocate.
pub fn this_thread_holds_every_lock() -> bool {
    FORKING.get() == threads::id()
}

fn every_lock() -> impl Iterator<Item = &'static Lock> {
    let layers = LAYERS.iter().rev().filter_map(Ref::get);
    layers.flat_map(|layer| layer.0).flat_map(|group| *group)
}

extern "C" fn before() {
    every_lock().for_each(Lock::acquire);
    FORKING.set(threads::id());
}

extern "C" fn after() {
    FORKING.set(0);
    every_lock().for_each(Lock::release);
}

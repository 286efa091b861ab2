//! Holds every lock across `fork`, so that the child inherits no half-made change.

use super::cell::{Ref, Relaxed};
use super::lock::Lock;
use super::{errno, threads};

/// What one layer needs done around a fork.
pub struct Layer {
    /// Outermost first.
    pub locks: &'static [&'static [Lock]],
    /// Clears away what the threads that the child lacks were holding.
    pub in_child: fn(),
}

/// Lowest layer first. Written only during start-up.
static LAYERS: [Ref<Layer>; 8] = [const { Ref::none() }; 8];
/// The thread inside `fork`, once it has every lock.
static FORKING: Relaxed<usize> = Relaxed::zero();

pub(super) fn start() {
    // SAFETY: the hooks are ordinary functions of this library.
    errno::preserved(|| unsafe { libc::pthread_atfork(Some(before), Some(after), Some(in_child)) });
}

/// Adds a layer. Its locks are taken before those of the layers added earlier.
pub fn protect(layer: &'static Layer) {
    let vacant = LAYERS.iter().find(|place| place.get().is_none());
    vacant.expect("room for every layer").set(Some(layer));
}

/// True inside other libraries' fork hooks that run between ours. They may allocate.
pub fn this_thread_holds_every_lock() -> bool {
    FORKING.get() == threads::id()
}

fn every_lock() -> impl Iterator<Item = &'static Lock> {
    let layers = LAYERS.iter().rev().filter_map(Ref::get);
    layers.flat_map(|layer| layer.locks).flat_map(|group| *group)
}

extern "C" fn before() {
    every_lock().for_each(Lock::acquire);
    FORKING.set(threads::id());
}

extern "C" fn after() {
    FORKING.set(0);
    every_lock().for_each(Lock::release);
}

extern "C" fn in_child() {
    after();
    LAYERS.iter().filter_map(Ref::get).for_each(|layer| (layer.in_child)());
}

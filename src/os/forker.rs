//! Which thread is inside `fork`, holding every lock.

use super::cell::Relaxed;
use super::threads;

static THREAD: Relaxed<usize> = Relaxed::zero();

pub(super) fn begin() {
    THREAD.set(threads::id());
}

pub(super) fn end() {
    THREAD.set(0);
}

/// True inside other libraries' fork hooks that run between ours. They may allocate.
pub fn is_this_thread() -> bool {
    THREAD.get() == threads::id()
}

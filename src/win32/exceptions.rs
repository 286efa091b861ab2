//! Vectored handlers and the unhandled-exception filter.
//!
//! A handler may leave by `longjmp`, so while one runs no lock is held and no frame of ours has
//! anything to drop.

use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::lock::Lock;
use core::sync::atomic::{AtomicUsize, Ordering};

pub const CONTINUE_EXECUTION: i32 = -1;
/// Handlers run in the order of their keys, which spread both ways from here and are never reused.
/// A key is also the handler's handle.
const MIDDLE: usize = 1 << 30;

pub(super) static LOCK: Lock = Lock::new();
static NODES: Store<Handler> = Store::new();
static HANDLERS: Tree<Handler> = Tree::new();
static ADDED: Relaxed<usize> = Relaxed::zero();
static FILTER: AtomicUsize = AtomicUsize::new(0);

struct Handler {
    branches: Branches<Handler>,
    function: Relaxed<usize>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Handler {}

node!(Handler, branches);

pub fn add_handler(first: bool, function: usize) -> Option<usize> {
    super::start();
    let _guard = LOCK.lock();
    let distance = Some(ADDED.get() + 1).filter(|&distance| distance < MIDDLE)?;
    let handler = NODES.take()?;
    let key = if first { MIDDLE - distance } else { MIDDLE + distance };
    ADDED.set(distance);
    handler.function.set(function);
    HANDLERS.insert(key, handler);
    Some(key)
}

pub fn remove_handler(key: usize) -> bool {
    let _guard = LOCK.lock();
    let found = HANDLERS.get(key);
    if let Some(handler) = found {
        HANDLERS.remove(handler);
        // SAFETY: it came from `NODES`, and has just left the tree.
        unsafe { store::give(handler) };
    }
    found.is_some()
}

/// Returns the previous filter. Zero is none.
pub fn set_filter(function: usize) -> usize {
    FILTER.swap(function, Ordering::AcqRel)
}

fn handler_after(key: usize) -> Option<(usize, usize)> {
    let _guard = LOCK.lock();
    HANDLERS.around(key).1.map(|handler| (handler.branches.key(), handler.function.get()))
}

/// Gives each handler, then the filter, to `call`. True if one asks to continue execution.
pub fn dispatch(call: impl Fn(usize) -> i32) -> bool {
    let mut last = 0;
    while let Some((key, function)) = handler_after(last) {
        if call(function) == CONTINUE_EXECUTION {
            return true;
        }
        last = key;
    }
    let filter = FILTER.load(Ordering::Acquire);
    filter != 0 && call(filter) == CONTINUE_EXECUTION
}

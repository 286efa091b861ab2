//! Vectored handlers and the unhandled-exception filter.

use super::record::{CONTINUE_EXECUTION, Pointers};
use super::relays::{self, Stored};
use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::convention::Callback;
use crate::os::lock::Lock;

/// Handlers run in the order of their keys, which spread both ways from here and are never reused.
/// A key is also the handler's handle.
const MIDDLE: usize = 1 << 30;

pub static LOCK: Lock = Lock::new();
static NODES: Store<Handler> = Store::new();
/// By `Kind`.
static HANDLERS: [Tree<Handler>; 2] = [const { Tree::new() }; 2];
static ADDED: Relaxed<usize> = Relaxed::zero();
static FILTER: Stored = Stored::none();

#[derive(Clone, Copy)]
pub enum Kind {
    Exception,
    /// Runs when execution is about to continue after an exception.
    Continue,
}

struct Handler {
    branches: Branches<Handler>,
    function: Stored,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Handler {}

node!(Handler, branches);

pub fn add(kind: Kind, first: bool, function: Callback) -> Option<usize> {
    crate::win32::start();
    let _guard = LOCK.lock();
    let distance = Some(ADDED.get() + 1).filter(|&distance| distance < MIDDLE)?;
    let handler = NODES.take()?;
    let key = if first { MIDDLE - distance } else { MIDDLE + distance };
    ADDED.set(distance);
    handler.function.set(function);
    HANDLERS[kind as usize].insert(key, handler);
    Some(key)
}

pub fn remove(kind: Kind, key: usize) -> bool {
    let _guard = LOCK.lock();
    let found = HANDLERS[kind as usize].get(key);
    if let Some(handler) = found {
        HANDLERS[kind as usize].remove(handler);
        // SAFETY: it came from `NODES`, and has just left the tree.
        unsafe { store::give(handler) };
    }
    found.is_some()
}

/// Returns an address for the previous filter, in the new one's convention. Zero is none.
pub fn set_filter(function: Callback) -> usize {
    crate::win32::start();
    let _guard = LOCK.lock();
    let previous = FILTER.get();
    FILTER.set(relays::unwrap(function));
    relays::wrap(previous, function.convention)
}

/// Whether anybody here would be asked about an exception.
pub fn exist() -> bool {
    let _guard = LOCK.lock();
    FILTER.get().address != 0 || HANDLERS[Kind::Exception as usize].around(0).1.is_some()
}

fn handler_after(kind: Kind, key: usize) -> Option<(usize, Callback)> {
    let _guard = LOCK.lock();
    HANDLERS[kind as usize]
        .around(key)
        .1
        .map(|handler| (handler.branches.key(), handler.function.get()))
}

fn call(function: Callback, pointers: *mut Pointers) -> i32 {
    // SAFETY: the program gave us this address as a handler.
    unsafe { function.call(pointers.cast()) }
}

/// Runs the handlers until one asks to continue execution. True if one does.
pub fn run(kind: Kind, pointers: *mut Pointers) -> bool {
    let mut last = 0;
    while let Some((key, function)) = handler_after(kind, last) {
        if call(function, pointers) == CONTINUE_EXECUTION {
            return true;
        }
        last = key;
    }
    false
}

/// The filter's answer, or zero if there is none.
pub fn run_filter(pointers: *mut Pointers) -> i32 {
    let guard = LOCK.lock();
    let filter = FILTER.get();
    drop(guard);
    if filter.address == 0 { 0 } else { call(filter, pointers) }
}

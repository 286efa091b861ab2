//! What is new in each of loom's executions. Loom runs all its threads on one of the system's.

use loom::sync::atomic::AtomicU64;
use loom::thread::{self, Thread};
use std::cell::RefCell;
use std::rc::Rc;

/// Emptying bins reads a word of every class.
const WORDS: usize = 128;

#[derive(Default)]
pub struct Execution {
    /// Made before any thread starts, since loom counts making an atomic as a plain write.
    words: Vec<Rc<AtomicU64>>,
    /// The address that each word in use stands for.
    addresses: Vec<usize>,
    /// Who sleeps on which address.
    pub sleepers: Vec<(usize, Thread)>,
    /// Bytes that `memory::map` has given out.
    pub mapped: usize,
    /// See `explore_with_plain_stores`.
    pub has_plain_stores: bool,
}

thread_local!(pub static CURRENT: RefCell<Execution> = RefCell::default());

/// Loom's atomic for an address. It starts as zero.
pub fn word(address: usize) -> Rc<AtomicU64> {
    CURRENT.with_borrow_mut(|Execution { words, addresses, .. }| {
        let index = addresses.iter().position(|&known| known == address).unwrap_or_else(|| {
            addresses.push(address);
            addresses.len() - 1
        });
        words.get(index).expect("WORDS is enough").clone()
    })
}

/// Runs `model` in every order that has at most `preemptions` forced switches; None is no limit.
pub fn explore(preemptions: Option<usize>, model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = preemptions;
    builder.max_branches = 4000;
    builder.check(move || {
        let words = (0..WORDS).map(|_| Rc::new(AtomicU64::new(0))).collect();
        CURRENT.set(Execution { words, ..Execution::default() });
        model();
    });
}

/// `explore` for a protocol in which no store races with a swap. Its stores need not be swaps then,
/// which read the latest value and carry on a release, and so could hide a missing barrier.
pub fn explore_with_plain_stores(preemptions: Option<usize>, model: fn()) {
    explore(preemptions, move || {
        CURRENT.with_borrow_mut(|now| now.has_plain_stores = true);
        model();
    });
}

/// Runs two calls at once.
pub fn race<A: 'static, B>(one: impl FnOnce() -> A + 'static, other: impl FnOnce() -> B) -> (A, B) {
    let thread = thread::spawn(one);
    let result = other();
    (thread.join().unwrap(), result)
}

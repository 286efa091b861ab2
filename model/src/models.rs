//! The models. mutants.sh breaks the protocol under each, to show that it notices.

mod bias;
mod bins;
mod credit;
mod group;
mod owner;

use crate::arena::central::keys::Keys;
use crate::arena::span::map;
use crate::arena::span::place::{Claim, Live, Place};
use crate::arena::span::record::Span;
use crate::execution::{explore, race};
use crate::os::bias::Holder;
use crate::os::lock::Lock;
use crate::os::tls;
use crate::win32::gate::Gate;
use crate::win32::handles::{Entry, Object};
use loom::cell::UnsafeCell;
use std::rc::Rc;

// SAFETY: atomics, which start as zeros in the library too.
static HOLDERS: [Holder; 2] = unsafe { std::mem::zeroed() };

/// Lets the caller own words. A model's first thread runs the second closure of a `race`.
fn give_this_thread_a_state(holder: &'static Holder) {
    tls::get().state.set(std::ptr::from_ref(holder).expose_provenance());
}

/// Plain memory. Loom fails on two accesses that nothing orders.
#[derive(Clone, Default)]
struct Counter(Rc<UnsafeCell<u32>>);

impl Counter {
    /// Returns the new count.
    fn bump(&self) -> u32 {
        // SAFETY: loom checks that no other access overlaps this one.
        self.0.with_mut(|count| unsafe {
            *count += 1;
            *count
        })
    }
}

#[test]
fn lock_excludes_and_wakes() {
    static LOCK: Lock = Lock::new();
    explore(Some(3), || {
        let counter = Counter::default();
        // Three threads, so that two can sleep at once.
        let [a, b, c] = [(); 3].map(|()| {
            let counter = counter.clone();
            move || {
                let _guard = LOCK.lock();
                counter.bump();
            }
        });
        race(a, || race(b, c));
        assert_eq!(counter.bump(), 4);
    });
}

static GATE: Gate = Gate::new();

/// As `registry::enter` does.
fn enter() {
    while !GATE.admits_me() {
        GATE.wait();
    }
}

#[test]
fn gate_excludes_other_holders() {
    fn turn(counter: &Counter) {
        while GATE.try_shut().inspect(|&depth| assert_eq!(depth, 1)).is_none() {
            GATE.wait();
        }
        assert_eq!(GATE.try_shut(), Some(2));
        assert!(!GATE.step_back() && GATE.admits_me());
        counter.bump();
        assert!(GATE.step_back());
        GATE.open();
    }
    explore(Some(3), || {
        let counter = Counter::default();
        let shared = counter.clone();
        race(move || turn(&shared), || turn(&counter));
        assert_eq!(counter.bump(), 3);
    });
}

#[test]
fn gate_holds_back_and_wakes_every_caller() {
    explore(Some(3), || {
        assert_eq!(GATE.try_shut(), Some(1));
        let work = Counter::default();
        let [a, b] = [(); 2].map(|()| {
            let work = work.clone();
            move || {
                enter();
                // SAFETY: loom checks that the holder's write came before.
                assert_eq!(work.0.with(|count| unsafe { *count }), 1);
            }
        });
        let holder = || {
            work.bump();
            GATE.open();
        };
        race(a, || race(b, holder));
    });
}

#[test]
fn fast_path_sees_what_the_gates_holder_wrote() {
    const KEY: usize = 1 << 16;
    // SAFETY: atomics, which start as zeros in the library too.
    static KEYS: Keys = unsafe { std::mem::zeroed() };
    for (metered, likely) in [(false, true), (false, false), (true, false)] {
        explore(None, move || {
            let work = Counter::default();
            let seen = work.clone();
            let holder = || (work.bump(), KEYS.set(Some(KEY), metered));
            let admits =
                move || if likely { KEYS.likely_admit(KEY) } else { KEYS.admit(KEY, metered) };
            race(move || admits().then(|| seen.bump()), holder);
        });
    }
}

const DATA: usize = 0x1_0000;
const MOVED: usize = 0x2_0000;

fn live_entry() -> Entry {
    let entry = Entry::reserve().unwrap();
    entry.publish(Object::new(false, false).with_data(DATA));
    entry
}

#[test]
fn handle_is_freed_once() {
    explore(None, || {
        let entry = live_entry();
        let free = move || entry.remove().map(Object::data);
        let (one, other) = race(free, free);
        assert_eq!(one.xor(other), Some(DATA));
        assert!(entry.object().is_none());
    });
}

#[test]
fn entry_is_reserved_once() {
    explore(None, || {
        let entry = live_entry();
        entry.remove().unwrap();
        // Hints go stale, so two threads can have the same one.
        let reserve = move || {
            tls::get().handle_hint.set(u32::from(entry.index()) + 1);
            Entry::reserve().unwrap().index()
        };
        let (one, other) = race(reserve, reserve);
        assert_ne!(one, other);
        assert!([one, other].contains(&entry.index()));
    });
}

/// Moves the object if it is not locked, as GlobalReAlloc does. True if it moved.
fn reallocate(entry: Entry) -> Option<bool> {
    entry.exclusively(|object| {
        let unlocked = object.locks() == 0;
        *object = object.with_data(if unlocked { MOVED } else { DATA });
        unlocked
    })
}

#[test]
fn handle_lock_survives_an_exclusive_section() {
    explore(Some(4), || {
        let entry = live_entry();
        let (locked, moved) = race(move || entry.update(Object::locked), || reallocate(entry));
        let object = entry.object().unwrap();
        assert_eq!(object.locks(), 1);
        assert_eq!(object.data(), locked.unwrap().data());
        assert_eq!(object.data() == MOVED, moved.unwrap());
    });
}

#[test]
fn handles_copy_leads_to_the_moved_data() {
    explore(Some(4), || {
        let (entry, data) = (live_entry(), Counter::default());
        // SAFETY: a handle is the address of its copy.
        let copy = unsafe { &*(entry.handle() as *const crate::atomic::AtomicUsize) };
        let seen = data.clone();
        // Acquire stands for the program's dependent load, which loom does not know.
        let follow =
            move || (copy.load(crate::atomic::Ordering::Acquire) == MOVED).then(|| seen.bump());
        race(follow, || (data.bump(), reallocate(entry)));
    });
}

#[test]
fn handle_free_waits_for_an_exclusive_section() {
    explore(Some(4), || {
        let entry = live_entry();
        let (freed, moved) = race(move || entry.remove(), || reallocate(entry));
        assert_eq!(freed.unwrap().data(), if moved.is_some() { MOVED } else { DATA });
        assert!(entry.object().is_none());
    });
}

const HEAP: usize = 1 << 16;
const SIZE: usize = 10;

fn span_with_a_block() -> &'static Span {
    let span = Span::new(0).unwrap();
    span.set_start(DATA);
    map::enter(span).unwrap();
    span.user.reset(true);
    span.adopt(HEAP, 0, 1);
    span.state(0).set_small(SIZE, false);
    span
}

fn free_block() -> Option<usize> {
    Some(Place::find(HEAP, DATA)?.claim_to_free(false)?.block().size)
}

#[test]
fn block_is_freed_once() {
    explore(None, || {
        let span = span_with_a_block();
        let (one, other) = race(free_block, free_block);
        assert_eq!(one.xor(other), Some(SIZE));
        assert!(span.block(0).is_none());
    });
}

#[test]
fn block_is_not_both_freed_and_moved() {
    explore(None, || {
        span_with_a_block();
        let take_to_move = || Some(Place::find(HEAP, DATA)?.live()?.claim()?.block().size);
        let (freed, moved) = race(free_block, take_to_move);
        assert_eq!(freed.xor(moved), Some(SIZE));
    });
}

#[test]
fn block_stays_visible_while_resized_in_place() {
    explore(None, || {
        let span = span_with_a_block();
        let resize = || Place::find(HEAP, DATA)?.live()?.set_size(SIZE - 1);
        assert_eq!(race(resize, move || span.block(0).is_some()), (Some(()), true));
    });
}

fn next_owner_survives(free: fn(Place) -> Option<Claim>) {
    let span = span_with_a_block();
    let stale = Place::find(HEAP, DATA).unwrap();
    assert_eq!(free_block(), Some(SIZE));
    let reuse = || {
        span.disown();
        span.adopt(2 * HEAP, 0, 2);
        span.state(0).set_small(SIZE, false);
    };
    assert_eq!(race(move || free(stale).is_some(), reuse), (false, ()));
    assert_eq!(span.block(0).map(|block| block.size), Some(SIZE));
}

#[test]
fn block_of_the_next_owner_survives_a_stale_free() {
    explore(None, || next_owner_survives(|stale| stale.live()?.claim()));
}

#[test]
fn block_of_the_next_owner_survives_a_stale_swap() {
    explore(None, || next_owner_survives(|stale| stale.claim_to_free(false)));
}

#[test]
fn stale_free_does_not_hinder_the_next_owner() {
    explore(None, || {
        let span = span_with_a_block();
        let stale = Place::find(HEAP, DATA).unwrap();
        assert_eq!(free_block(), Some(SIZE));
        span.disown();
        span.adopt(2 * HEAP, 0, 2);
        span.state(0).set_small(SIZE, false);
        let owner = || Place::find(2 * HEAP, DATA).unwrap().live().and_then(Live::claim).is_some();
        let (stale_won, owner_won) =
            race(move || stale.live().and_then(Live::claim).is_some(), owner);
        assert!(!stale_won);
        assert!(owner_won, "the owner's free was refused");
    });
}

#[test]
fn claim_of_the_wrong_kind_does_not_hinder_the_right_one() {
    explore(None, || {
        span_with_a_block();
        let wrong = || Place::find(HEAP, DATA)?.live_with(true)?.claim().map(drop);
        assert_eq!(race(wrong, free_block), (None, Some(SIZE)));
    });
}

#[test]
fn redirect_leaves_the_next_objects_copy_alone() {
    explore(None, || {
        let entry = live_entry();
        let reuse = || {
            entry.remove().unwrap();
            Entry::reserve().unwrap().publish(Object::new(false, false).with_data(MOVED))
        };
        let ((), handle) =
            race(move || crate::win32::handles::redirect(entry.index(), DATA, 0), reuse);
        // SAFETY: a handle is the address of its copy.
        let copy = unsafe { &*(handle as *const crate::os::cell::Relaxed<usize>) };
        assert_eq!(copy.get(), MOVED, "*handle is wrong");
    });
}

//! A group of two handles that two threads settle at once, so that each may claim a part of it.
//!
//! Marking an owner as shared is a store that races with another asker's swap, so these cannot use
//! `explore_with_plain_stores`. The models in `owner` check the barriers.

use super::{DATA, HOLDERS, give_this_thread_a_state};
use crate::execution::{explore, race};
use crate::win32::handles_in_pairs::{Entry, Object};

/// One to split the group, and one to stop a thread as it changes a word. A third is too slow.
const PREEMPTIONS: Option<usize> = Some(2);

/// Live without being reserved, which would settle them before the race.
fn unclaimed_pair() -> [Entry; 2] {
    // This maps the table, and settles only the group before ours.
    assert_eq!(Entry::reserve().unwrap().index(), 0);
    [2, 3].map(|index| {
        let entry = Entry::numbered(index).unwrap();
        entry.publish(Object::new(false, false).with_data(DATA));
        entry
    })
}

/// Runs `call` in two threads that can both own words.
fn race_as_owners<T: 'static>(call: impl Fn() -> T + Copy + 'static) -> (T, T) {
    let [one, other] = HOLDERS.each_ref().map(|holder| {
        move || {
            give_this_thread_a_state(holder);
            call()
        }
    });
    race(one, other)
}

#[test]
fn split_group_counts_every_lock() {
    explore(PREEMPTIONS, || {
        let [_, last] = unclaimed_pair();
        race_as_owners(move || last.update(Object::locked));
        assert_eq!(last.object().unwrap().locks(), 2);
    });
}

#[test]
fn split_group_frees_a_handle_once() {
    explore(PREEMPTIONS, || {
        let [first, _] = unclaimed_pair();
        let (one, other) = race_as_owners(move || first.remove().map(Object::data));
        assert_eq!(one.xor(other), Some(DATA));
    });
}

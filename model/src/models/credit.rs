//! A cache's credit, which its thread changes with plain stores while another recalls it.

use super::{HOLDERS, give_this_thread_a_state};
use crate::arena::central::credit::Credit;
use crate::execution::{explore, explore_with_plain_stores, race};

// SAFETY: atomics, which start as zeros in the library too.
static CREDIT: Credit = unsafe { std::mem::zeroed() };
// SAFETY: the same.
static UNSPENT: Credit = unsafe { std::mem::zeroed() };

fn recall(amount: usize) -> Option<usize> {
    UNSPENT.recall(|| [&CREDIT].into_iter(), amount)
}

/// `change` returns what it has added to a credit of 100.
fn race_with_a_recall(change: fn() -> isize) {
    give_this_thread_a_state(&HOLDERS[0]);
    UNSPENT.reset(0, false);
    CREDIT.reset(100, true);
    assert!(CREDIT.user.held().is_some());
    let (recalled, added) = race(|| recall(0).unwrap(), change);
    assert_eq!((recalled + CREDIT.left()) as isize, 100 + added);
}

#[test]
fn credit_is_spent_or_recalled_but_not_both() {
    fn spend() -> isize {
        if CREDIT.try_spend(30) { -30 } else { 0 }
    }
    explore_with_plain_stores(Some(3), || race_with_a_recall(spend));
}

#[test]
fn credit_keeps_a_refund_during_a_recall() {
    fn refund() -> isize {
        CREDIT.refund(30);
        30
    }
    explore_with_plain_stores(Some(3), || race_with_a_recall(refund));
}

/// One thread frees a block and another then allocates, so there is room at every moment.
#[test]
fn recall_finds_room_that_moves() {
    for (from, to) in [(&UNSPENT, &CREDIT), (&CREDIT, &UNSPENT)] {
        explore(None, move || {
            from.reset(30, false);
            to.reset(0, false);
            let free_then_allocate = move || {
                to.refund(30);
                from.spend(30)
            };
            let (rest, spent) = race(|| recall(30), free_then_allocate);
            assert!(rest.is_some());
            assert_eq!(UNSPENT.left() + CREDIT.left(), if spent { 0 } else { 30 });
        });
    }
}

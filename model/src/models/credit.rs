//! A cache's credit, which its thread changes with plain stores while another recalls it.

use super::owner::give_this_thread_a_state;
use crate::arena::central::credit::Credit;
use crate::execution::{explore_with_plain_stores, race};
use crate::os::owner;

// SAFETY: atomics, which start as zeros in the library too.
static CREDIT: Credit = unsafe { std::mem::zeroed() };

/// As `Heap::recall_credit` does.
fn recall() -> usize {
    owner::share(|| [&CREDIT.user].into_iter());
    CREDIT.freeze();
    CREDIT.take()
}

/// `change` returns what it has added to a credit of 100.
fn race_with_a_recall(change: fn() -> isize) {
    give_this_thread_a_state();
    CREDIT.reset(100, true);
    assert!(CREDIT.user.held().is_some());
    let (recalled, added) = race(recall, change);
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

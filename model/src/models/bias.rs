//! The biased lock. Loom fails a `bump` that overlaps the last one, or might not see it.

use super::{Counter, HOLDERS};
use crate::execution::{explore_with_plain_stores, race};
use crate::os::bias::{Bias, Holder};
use crate::os::lock::Lock;
use std::mem::zeroed;

static LOCK: Lock = Lock::new();
// SAFETY: an atomic, which starts as zeros in the library too.
static BIAS: Bias = unsafe { zeroed() };

/// One call on a little heap: by the bias, or else by the lock, which earns the bias.
fn call(me: &'static Holder, counter: &Counter) {
    if let Some(_inside) = BIAS.enter(me) {
        counter.bump();
        return;
    }
    let _guard = LOCK.lock();
    BIAS.exclude_others(Some(me));
    counter.bump();
    BIAS.set_owner(Some(me));
}

#[test]
fn bias_excludes_a_revoker() {
    explore_with_plain_stores(Some(3), || {
        let (owner, counter) = (&HOLDERS[0], Counter::default());
        BIAS.set_owner(Some(owner));
        let shared = counter.clone();
        let revoke = move || {
            let _guard = LOCK.lock();
            assert!(BIAS.exclude_others(None));
            shared.bump();
        };
        // Twice, so that the revoker can mistake the end of one call for the end of both.
        race(revoke, || (0..2).for_each(|_| call(owner, &counter)));
        assert_eq!(counter.bump(), 4);
    });
}

#[test]
fn bias_changes_hands() {
    explore_with_plain_stores(Some(3), || {
        let counter = Counter::default();
        BIAS.set_owner(Some(&HOLDERS[0]));
        let [owner, other] = HOLDERS.each_ref().map(|me| {
            let counter = counter.clone();
            move || (0..2).for_each(|_| call(me, &counter))
        });
        race(other, owner);
        assert_eq!(counter.bump(), 5);
    });
}

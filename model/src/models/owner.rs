//! State words and handles that one thread changes with plain stores, while another shares them.

use super::{
    DATA, HEAP, HOLDERS, SIZE, free_block, give_this_thread_a_state, live_entry, span_with_a_block,
};
use crate::arena::span::place::Place;
use crate::arena::span::record::Span;
use crate::execution::{explore_with_plain_stores, race};
use crate::os::owner;
use crate::win32::handles::Object;

fn owned_span() -> &'static Span {
    give_this_thread_a_state(&HOLDERS[0]);
    Some(span_with_a_block()).filter(|span| span.user.held().is_some()).unwrap()
}

fn share(span: &'static Span) {
    owner::share(|| [&span.user].into_iter());
}

/// As the slow path frees, once it need not share.
fn claim() -> Option<usize> {
    Some(Place::find(HEAP, DATA)?.live()?.claim()?.block().size)
}

fn race_with_a_sharer(free: fn() -> Option<usize>) {
    let span = owned_span();
    let other = move || {
        free_block().or_else(|| {
            share(span);
            claim()
        })
    };
    let (one, other) = race(other, free);
    assert_eq!(one.xor(other), Some(SIZE));
}

#[test]
fn owned_block_is_freed_once() {
    fn claim_fast() -> Option<usize> {
        Some(Place::find_as_user(HEAP, DATA)?.claim_to_free(false)?.block().size)
    }
    explore_with_plain_stores(Some(3), || race_with_a_sharer(claim_fast));
    explore_with_plain_stores(Some(3), || race_with_a_sharer(claim));
}

#[test]
fn owner_is_not_refused_while_its_span_is_shared() {
    explore_with_plain_stores(Some(3), || {
        let span = owned_span();
        assert_eq!(race(move || share(span), claim), ((), Some(SIZE)));
    });
}

#[test]
fn owned_handle_counts_every_lock() {
    explore_with_plain_stores(Some(3), || {
        give_this_thread_a_state(&HOLDERS[0]);
        let entry = live_entry();
        let lock =
            move || entry.try_update(Object::counted).or_else(|| entry.update(Object::locked));
        race(lock, lock);
        assert_eq!(entry.object().unwrap().locks(), 2);
    });
}

//! One thread empties a bin while its owner uses it. Every slot must end in exactly one place.

use super::Counter;
use crate::arena::cache::sizing::SizedBins;
use crate::arena::central::pool::Pools;
use crate::arena::span::state::{Slot, State};
use crate::execution::{explore_with_plain_stores, race};
use crate::os::barrier;
use std::cell::RefCell;
use std::mem::zeroed;
use std::rc::Rc;

const CLASS: usize = 0;

// SAFETY: only atomics, which start as zeros in the library too.
static BINS: SizedBins = unsafe { zeroed() };
// SAFETY: the same.
static STATE: State = unsafe { zeroed() };

/// The bins' thread. A slot's address is its index in `blocks`.
struct Owner {
    held: Vec<Slot>,
    /// Each slot's bytes, which whoever has the slot writes.
    blocks: Rc<[Counter]>,
}

impl Owner {
    fn pop(&mut self) {
        if let Some(slot) = BINS.pop(CLASS) {
            self.blocks[slot.address].bump();
            self.held.push(slot);
        }
    }

    fn pop_and_unpop(&self) {
        if let Some(slot) = BINS.pop(CLASS) {
            self.blocks[slot.address].bump();
            BINS.unpop(CLASS);
        }
    }

    fn push(&mut self) {
        if let Some(room) = BINS.room(CLASS)
            && let Some(slot) = self.held.pop()
        {
            self.blocks[slot.address].bump();
            room.fill(slot);
        }
    }
}

/// The owner starts with one slot in hand, and `binned` more in the bin.
fn empty_during(binned: usize, work: fn(&mut Owner)) {
    let blocks: Rc<[Counter]> = (0..=binned).map(|_| Counter::default()).collect();
    let returned = Rc::new(RefCell::new(Vec::new()));
    let pools = Rc::new(Pools {
        stock: (0..=binned).map(|address| Slot { address, state: &STATE }).collect(),
        on_give: Box::new({
            let (blocks, returned) = (blocks.clone(), returned.clone());
            move |slot| {
                blocks[slot.address].bump();
                returned.borrow_mut().push(slot.address);
            }
        }),
    });
    let mut owner = Owner { held: vec![BINS.refill(&pools, 0, CLASS).unwrap()], blocks };
    let shared = pools.clone();
    // As `reclaim` does.
    let reclaim = move || {
        BINS.close();
        barrier::heavy();
        BINS.empty(&shared);
    };
    race(reclaim, || work(&mut owner));
    // The owner's next slow call returns what was left to it.
    BINS.empty(&pools);
    let mut slots = returned.take();
    slots.extend(owner.held.iter().map(|slot| slot.address));
    slots.sort_unstable();
    assert_eq!(slots, Vec::from_iter(0..=binned), "a slot is lost, or in two places");
}

#[test]
fn bins_emptied_during_pops() {
    explore_with_plain_stores(None, || empty_during(2, |owner| (0..2).for_each(|_| owner.pop())));
}

#[test]
fn bins_emptied_during_a_failing_pop() {
    explore_with_plain_stores(None, || empty_during(0, Owner::pop));
}

#[test]
fn bins_emptied_during_an_unpop() {
    explore_with_plain_stores(None, || {
        empty_during(2, |owner| {
            owner.pop_and_unpop();
            owner.pop();
        });
    });
}

#[test]
fn bins_emptied_during_a_push() {
    explore_with_plain_stores(None, || {
        empty_during(1, |owner| {
            owner.push();
            owner.pop();
            owner.push();
        });
    });
}

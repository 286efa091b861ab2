//! The room that a thread's bins have between them.
//!
//! It goes to whichever bin asks first, until the thread has been refused so often that starting
//! afresh is worth its cost. From then on no bin gets more than an even share, or the bins that came
//! last would again have none.

use core::cell::Cell;

/// The most that all of a thread's bins together may hold.
const TOTAL: usize = 32 << 20;
/// Refusals for each bin with room, before all of it is taken back.
const PATIENCE: usize = 64;

/// All zeros is a thread that has given out nothing.
#[derive(Default)]
pub struct Ration {
    spent: Cell<usize>,
    refusals: Cell<usize>,
    /// The bins that have room now, and a guess at those that wanted some when it last ran short.
    bins: Cell<usize>,
    rivals: Cell<usize>,
    /// A bin has found nothing left, so more want room than have it.
    starved: Cell<bool>,
}

impl Ration {
    /// The new capacity of a bin that has room for `old` slots and would like it for `wanted`.
    pub fn grant(&self, slot_bytes: usize, old: usize, wanted: usize) -> usize {
        let affordable = old + (TOTAL - self.spent.get()) / slot_bytes;
        let share = TOTAL / self.rivals.get().max(1) / slot_bytes;
        let granted = wanted.min(affordable).min(share).max(old);
        self.spent.set(self.spent.get() + (granted - old) * slot_bytes);
        self.bins.set(self.bins.get() + usize::from(old == 0 && granted != 0));
        self.refusals.set(self.refusals.get() + usize::from(granted < wanted));
        self.starved.set(self.starved.get() || affordable == 0);
        granted
    }

    /// Whether the room may be tied up in bins that the program has stopped using.
    #[inline]
    pub fn is_short(&self) -> bool {
        self.refusals.get() > PATIENCE * self.bins.get()
    }

    /// Call when every bin has given up its room.
    pub fn restart(&self) {
        // Starved bins cannot be counted. A guess too high is put right by the next restart.
        let wanting = self.bins.get() * if self.starved.take() { 4 } else { 1 };
        self.rivals.set(if self.is_short() { wanting } else { 0 });
        self.spent.set(0);
        self.refusals.set(0);
        self.bins.set(0);
    }

    pub fn forget(&self) {
        self.restart();
        self.rivals.set(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::{vec, vec::Vec};

    const SLOT: usize = 1024;
    const WANTED: usize = 256;

    /// The capacities of `count` bins that keep asking in turn, just before the room is taken back
    /// for the fourth time or when all are content.
    fn settle(ration: &Ration, count: usize) -> Vec<usize> {
        let (mut bins, mut restarts) = (vec![0; count], 0);
        while bins.iter().any(|&bin| bin < WANTED) {
            bins.iter_mut().for_each(|bin| *bin = ration.grant(SLOT, *bin, WANTED));
            assert!(bins.iter().sum::<usize>() * SLOT <= TOTAL);
            if ration.is_short() {
                restarts += 1;
                if restarts == 4 {
                    break;
                }
                ration.restart();
                bins.fill(0);
            }
        }
        bins
    }

    #[test]
    fn few_bins_get_all_they_want() {
        assert_eq!(settle(&Ration::default(), 128), [WANTED; 128]);
    }

    #[test]
    fn many_bins_get_even_shares() {
        for count in [129, 1000, 2048] {
            assert_eq!(settle(&Ration::default(), count), vec![TOTAL / count / SLOT; count]);
        }
    }

    #[test]
    fn shares_grow_again_when_the_crowd_has_gone() {
        let ration = Ration::default();
        settle(&ration, 2048);
        ration.restart();
        assert_eq!(settle(&ration, 10), [WANTED; 10]);
    }
}

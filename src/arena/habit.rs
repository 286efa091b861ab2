//! Whether a thread's next heap is likely to die young: before the thread has begun eight more.
//!
//! Such heaps add little to a crowd, and with spans of their own they are quicker to destroy. A
//! wrong guess leaves a heap with pages of its own for good, so each makes the next guess rarer.

use core::cell::Cell;

const YOUNG: usize = 8;
/// In place of a key.
const DEAD: usize = 1;
const MOST_NEEDED: u32 = 1023;

/// All zeros is a thread that has begun no heap.
#[derive(Default)]
pub struct Habit {
    /// The keys of the young heaps, as a ring.
    young: [Cell<usize>; YOUNG],
    oldest: Cell<usize>,
    /// The heaps in a row that have died young, and how many are not yet enough for a guess.
    streak: Cell<u32>,
    needed: Cell<u32>,
}

impl Habit {
    /// Call once for each heap.
    pub fn expects_short_life(&self, key: usize) -> bool {
        let is_guessing = || self.streak.get() > self.needed.get();
        let oldest = self.oldest.replace((self.oldest.get() + 1) % YOUNG);
        if self.young[oldest % YOUNG].replace(key) == DEAD {
            self.streak.set(self.streak.get().saturating_add(1));
        } else {
            if is_guessing() {
                self.needed.set((self.needed.get() * 2 + 1).min(MOST_NEEDED));
            }
            self.streak.set(0);
        }
        is_guessing()
    }

    pub fn note_destruction(&self, key: usize) {
        self.young.iter().filter(|place| place.get() == key).for_each(|place| place.set(DEAD));
    }

    pub fn forget(&self) {
        self.young.iter().for_each(|place| place.set(0));
        self.streak.set(0);
        self.needed.set(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many short-lived and long-lived heaps are guessed short, in 100 rounds of `short` and one.
    fn guesses(short: usize) -> (usize, usize) {
        let (habit, mut counts) = (Habit::default(), (0, 0));
        for round in 0..100 {
            for _ in 0..short {
                counts.0 += usize::from(habit.expects_short_life(1));
                habit.note_destruction(1);
            }
            counts.1 += usize::from(habit.expects_short_life(2 + round));
        }
        counts
    }

    #[test]
    fn wrong_guesses_stop_and_long_runs_are_still_guessed() {
        assert_eq!(guesses(0), (0, 0));
        for short in [1, 7, 20, 100] {
            assert!(guesses(short).1 < 8, "{short}");
        }
        assert!(guesses(10_000).0 > 890_000);
    }

    #[test]
    fn overlapping_lives_are_short_up_to_the_limit() {
        for overlap in 0..2 * YOUNG {
            let habit = Habit::default();
            let guesses = (100..200).filter(|&key| {
                let guess = habit.expects_short_life(key);
                habit.note_destruction(key - overlap);
                guess
            });
            assert_eq!(guesses.count(), if overlap < YOUNG { 100 - YOUNG } else { 0 });
        }
    }
}

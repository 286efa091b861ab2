//! A sparse array, whose entries take memory a leaf at a time. Any thread may read one; whoever adds
//! entries holds the lock that guards it.

use super::store::{self, Store};
use crate::os::cell::{Ref, Zeroed};

const FANOUT: usize = 512;
pub const INDEXES: usize = FANOUT * FANOUT;

pub struct Leaf<T>([T; FANOUT]);

// SAFETY: an array of such values.
unsafe impl<T: Zeroed> Zeroed for Leaf<T> {}

#[repr(transparent)]
pub struct Table<T: 'static>([Ref<Leaf<T>>; FANOUT]);

impl<T: Zeroed> Table<T> {
    pub const fn new() -> Self {
        Self([const { Ref::none() }; FANOUT])
    }

    /// Indexes wrap around at `INDEXES`.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&'static T> {
        Some(&self.0[index / FANOUT % FANOUT].get()?.0[index % FANOUT])
    }

    /// A new entry is as `Store::take` leaves it. None if memory has run out.
    pub fn get_or_add(&self, index: usize, leaves: &'static Store<Leaf<T>>) -> Option<&'static T> {
        self.get(index).or_else(|| {
            self.0[index / FANOUT % FANOUT].set(Some(leaves.take()?));
            self.get(index)
        })
    }

    pub fn clear(&self) {
        for place in &self.0 {
            if let Some(leaf) = place.get() {
                place.set(None);
                // SAFETY: `get_or_add` took it from a store, and it has just left the table.
                unsafe { store::give(leaf) };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::os::cell::Relaxed;

    struct Item(Relaxed<usize>);

    // SAFETY: an atomic.
    unsafe impl Zeroed for Item {}

    #[test]
    fn only_the_leaves_in_use_exist() {
        static LEAVES: Store<Leaf<Item>> = Store::new();
        let (table, used) = (Table::new(), [0, FANOUT - 1, 7 * FANOUT, INDEXES - 1]);
        used.iter().for_each(|&index| table.get_or_add(index, &LEAVES).unwrap().0.set(index + 1));
        assert!(used.iter().all(|&index| table.get(index).unwrap().0.get() == index + 1));
        assert!(table.get(FANOUT).is_none());
        table.clear();
        assert!(used.iter().all(|&index| table.get(index).is_none()));
    }
}

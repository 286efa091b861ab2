//! One bit for each page of a reservation, in a mapping that costs memory only where it is used.

use crate::os::cell::Relaxed;
use crate::os::memory;
use core::ops::Range;
use core::slice;

const BITS: usize = usize::BITS as usize;

/// All zeros is a set with no room, in which nothing is marked.
pub struct Marks {
    base: Relaxed<usize>,
    words: Relaxed<usize>,
    length: Relaxed<usize>,
}

impl Marks {
    /// Does nothing the second time.
    pub fn make_room(&self, reservation: Range<usize>) -> Option<()> {
        if self.length.get() == 0 {
            let length = (reservation.len() / memory::page_size()).div_ceil(BITS);
            self.words.set(memory::map_sparse(length * size_of::<usize>())?);
            self.length.set(length);
            self.base.set(reservation.start);
        }
        Some(())
    }

    pub fn has_room(&self) -> bool {
        self.length.get() != 0
    }

    pub fn release(&self) {
        // SAFETY: `make_room` mapped it, and the lock on the runs keeps other users out.
        unsafe { memory::unmap(self.words.get(), self.length.get() * size_of::<usize>()) };
        self.forget();
    }

    /// For a record fresh from its store, which may hold anything.
    pub fn forget(&self) {
        self.length.set(0);
    }

    /// Each word that `pages` touch, with the page of its lowest bit and the mask of their bits.
    fn words(&self, pages: Range<usize>) -> impl Iterator<Item = (&Relaxed<usize>, usize, usize)> {
        let words: &[Relaxed<usize>] = match self.length.get() {
            0 => &[],
            // SAFETY: `make_room` mapped that many.
            length => unsafe { slice::from_raw_parts(memory::pointer(self.words.get()), length) },
        };
        let (base, page) = (self.base.get(), memory::page_size());
        let [first, end] = [pages.start, pages.end].map(|at| at.saturating_sub(base) / page);
        let touched = words.iter().enumerate().take(end.div_ceil(BITS)).skip(first / BITS);
        touched.map(move |(index, word)| {
            let lowest = index * BITS;
            let mask = usize::MAX << first.saturating_sub(lowest)
                & usize::MAX >> (lowest + BITS).saturating_sub(end);
            (word, base + lowest * page, mask)
        })
    }

    pub fn set(&self, pages: Range<usize>) {
        self.words(pages).for_each(|(word, _, mask)| word.set(word.get() | mask));
    }

    pub fn clear(&self, pages: Range<usize>) {
        // Storing to a word that is already clear would give its page memory.
        for (word, _, mask) in self.words(pages).filter(|(word, _, mask)| word.get() & mask != 0) {
            word.set(word.get() & !mask);
        }
    }

    /// The marked pages, in order.
    pub fn within(&self, pages: Range<usize>) -> impl Iterator<Item = usize> {
        let page = memory::page_size();
        self.words(pages).flat_map(move |(word, lowest, mask)| {
            let mut bits = word.get() & mask;
            core::iter::from_fn(move || {
                let bit = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
                bits &= bits - 1;
                Some(lowest + bit * page)
            })
        })
    }
}

//! A limit that start-up may take away, at no cost to those who test it.

use core::cell::UnsafeCell;

/// Admits the values up to `MOST`, until it is closed. The test stands in for the caller's own
/// comparison with `MOST`, which the compiler then drops. It reads no atomic, because only a plain
/// load becomes an operand of the comparison.
pub struct Gate<const MOST: usize>(UnsafeCell<usize>);

// SAFETY: see `close`.
unsafe impl<const MOST: usize> Sync for Gate<MOST> {}

impl<const MOST: usize> Gate<MOST> {
    pub const fn open() -> Self {
        Self(UnsafeCell::new(MOST + 1))
    }

    #[inline(always)]
    pub fn admits(&self, value: usize) -> bool {
        // SAFETY: nobody writes meanwhile, and the cell holds zero or one more than `MOST`.
        unsafe {
            if value >= *self.0.get() {
                return false;
            }
            core::hint::assert_unchecked(value <= MOST);
        }
        true
    }

    /// # Safety
    /// This happens before every call of `admits`.
    pub unsafe fn close(&self) {
        // Hidden, or the compiler sees that there are two values, and tests a flag after the constant.
        let cell = core::hint::black_box(self.0.get());
        // SAFETY: the caller's promise.
        unsafe { *cell = 0 };
    }
}

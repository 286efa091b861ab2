//! Two words in one vector register. The compiler does not find this by itself in a loop that adds
//! a different step to each.

#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::{__m128i, _mm_add_epi64, _mm_set_epi64x};

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Pair(
    #[cfg(target_arch = "x86_64")] __m128i,
    #[cfg(not(target_arch = "x86_64"))] [usize; 2],
);

#[cfg(target_arch = "x86_64")]
impl Pair {
    #[inline(always)]
    pub fn new([first, second]: [usize; 2]) -> Self {
        // SAFETY: every x86-64 processor has SSE2.
        Self(unsafe { _mm_set_epi64x(second as i64, first as i64) })
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        // SAFETY: as above.
        Self(unsafe { _mm_add_epi64(self.0, other.0) })
    }
}

#[cfg(not(target_arch = "x86_64"))]
impl Pair {
    #[inline(always)]
    pub fn new(words: [usize; 2]) -> Self {
        Self(words)
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self([self.0[0].wrapping_add(other.0[0]), self.0[1].wrapping_add(other.0[1])])
    }
}

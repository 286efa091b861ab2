//! Hints for the compiler and the processor.

/// Moves the code for a true condition out of the straight path.
#[inline(always)]
pub fn unlikely(condition: bool) -> bool {
    #[cold]
    fn rarely() {}
    condition.then(rarely).is_some()
}

#[inline(always)]
pub fn likely(condition: bool) -> bool {
    !unlikely(!condition)
}

/// Starts to bring a line into the cache. Any address will do: it cannot fault.
#[inline(always)]
pub fn prefetch(_address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(core::ptr::without_provenance(_address));
    }
}

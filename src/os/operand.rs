//! Atomic words as operands of a comparison or a product.
//!
//! The compiler gives every atomic load an instruction of its own, which would add a fifth to a free.
//! On x86-64 a memory operand is an acquire load already.
//!
//! `AT` is the word's offset in its record, so that one register serves all of the record's words. Any
//! value of it gives the same result.

use core::sync::atomic::AtomicUsize;

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn record<const AT: usize>(word: &AtomicUsize) -> *const usize {
    word.as_ptr().wrapping_byte_sub(AT)
}

/// Jumps over the rest if `$jump` holds after comparing the value with the word.
#[cfg(target_arch = "x86_64")]
macro_rules! false_if {
    ($jump:literal, $word:expr, $value:expr) => {{
        // SAFETY: it reads the word, whole, and nothing else.
        unsafe {
            core::arch::asm!("cmp {value}, [{record} + {at}]", concat!($jump, " {no}"),
                value = in(reg) $value, record = in(reg) record::<AT>($word), at = const AT,
                no = label { return false }, options(nostack));
        }
        true
    }};
}

/// An acquire load. The code is laid out for true.
#[inline(always)]
pub fn equals<const AT: usize>(word: &AtomicUsize, value: usize) -> bool {
    #[cfg(target_arch = "x86_64")]
    return false_if!("jne", word, value);
    #[cfg(not(target_arch = "x86_64"))]
    return word.load(core::sync::atomic::Ordering::Acquire) == value;
}

/// A relaxed load. The code is laid out for true.
#[inline(always)]
pub fn exceeds<const AT: usize>(word: &AtomicUsize, value: usize) -> bool {
    #[cfg(target_arch = "x86_64")]
    return false_if!("jae", word, value);
    #[cfg(not(target_arch = "x86_64"))]
    return word.load(core::sync::atomic::Ordering::Relaxed) > value;
}

/// A relaxed load. The product wraps.
#[inline(always)]
pub fn times<const AT: usize>(word: &AtomicUsize, value: usize) -> usize {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it reads the word, whole, and nothing else.
    unsafe {
        let product: usize;
        core::arch::asm!("imul {}, [{} + {}]", inout(reg) value => product,
            in(reg) record::<AT>(word), const AT, options(nostack, readonly));
        product
    }
    #[cfg(not(target_arch = "x86_64"))]
    word.load(core::sync::atomic::Ordering::Relaxed).wrapping_mul(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_agrees_with_plain_arithmetic_at_any_offset() {
        let values = [0, 1, 7, u32::MAX as usize, usize::MAX / 2, usize::MAX / 2 + 1, usize::MAX];
        for (stored, value) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
            let word = AtomicUsize::new(stored);
            assert_eq!(equals::<0>(&word, value), stored == value);
            assert_eq!(exceeds::<8>(&word, value), stored > value);
            assert_eq!(times::<4096>(&word, value), stored.wrapping_mul(value));
        }
    }
}

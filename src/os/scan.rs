//! Searching a row of words that other threads may be changing. Each word is read whole.

use core::sync::atomic::AtomicU16;

pub const WORDS: usize = 16;

/// A bit for each word that equals `value` under `mask`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn matching(row: &[AtomicU16; WORDS], mask: u16, value: u16) -> u32 {
    use core::arch::asm;
    use core::arch::x86_64::{
        __m128i, _mm_and_si128, _mm_cmpeq_epi16, _mm_movemask_epi8, _mm_packs_epi16, _mm_set1_epi16,
    };
    let (low, high): (__m128i, __m128i);
    // SAFETY: every x86-64 processor has SSE2. The loads stay inside `row`; they are in assembly
    // because Rust has no atomic of this width, and act as a relaxed load of each word.
    unsafe {
        asm!("movdqu {0}, [{row}]", "movdqu {1}, [{row} + 16]", out(xmm_reg) low, out(xmm_reg) high,
             row = in(reg) row, options(nostack, readonly, preserves_flags));
        let (mask, value) = (_mm_set1_epi16(mask as i16), _mm_set1_epi16(value as i16));
        let equal = |words| _mm_cmpeq_epi16(_mm_and_si128(words, mask), value);
        _mm_movemask_epi8(_mm_packs_epi16(equal(low), equal(high))) as u32
    }
}

#[cfg(not(target_arch = "x86_64"))]
pub fn matching(row: &[AtomicU16; WORDS], mask: u16, value: u16) -> u32 {
    let equal = |word: &AtomicU16| word.load(core::sync::atomic::Ordering::Relaxed) & mask == value;
    row.iter().rev().fold(0, |bits, word| bits << 1 | u32::from(equal(word)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_each_word_under_its_mask() {
        for place in 0..WORDS {
            let row = core::array::from_fn(|at| {
                AtomicU16::new(if at == place { 0xF812 } else { 0xF012 })
            });
            assert_eq!(matching(&row, 0xF800, 0xF800), 1 << place);
            assert_eq!(matching(&row, 0xF800, 0xF000), 0xFFFF ^ 1 << place);
        }
    }
}

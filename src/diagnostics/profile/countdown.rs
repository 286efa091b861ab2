//! Which allocations are sampled.
//!
//! Picture all the bytes that a thread allocates in a row, with marks at random distances. A block
//! that holds marks is sampled, and stands for their mean distance each. A block of twice that or
//! more, which no distance reaches, stands for itself. On average, each stands for its own size.

use crate::os::tls;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

/// The mean starts small, so that a short run has detail, and rises to bound the cost of a long one.
const LEAST_MEAN: usize = 4 << 10;
const MOST_MEAN: usize = 2 << 20;
const SAMPLES_FOR_A_DOUBLING: usize = 256;
/// A thread's word holds the bytes up to its next mark, above the logarithm of their mean. It is zero
/// until the thread's first counted call.
const LOG_BITS: u32 = 5;
const LOG_MASK: u32 = (1 << LOG_BITS) - 1;

/// The bytes that all samples so far stand for, until the mean has stopped rising.
static SEEN: AtomicUsize = AtomicUsize::new(0);
static DRAWS: AtomicUsize = AtomicUsize::new(0);

/// Runs a fast path and counts its `bytes`, unless they are due for a sample. Without a profile any
/// bytes are.
#[inline(always)]
pub fn unsampled<T>(bytes: usize, fast_path: impl FnOnce() -> Option<T>) -> Option<T> {
    let cell = &tls::get().profile_countdown;
    let rest =
        cell.get().checked_sub((bytes < 2 * MOST_MEAN).then_some(bytes as u32)? << LOG_BITS)?;
    let result = fast_path()?;
    cell.set(rest);
    Some(result)
}

/// Counts `bytes`, and returns how many their sample stands for: zero if they are not sampled.
pub fn weigh(bytes: usize) -> usize {
    let cell = &tls::get().profile_countdown;
    let (mut left, mut mean) = ((cell.get() >> LOG_BITS) as usize, 1 << (cell.get() & LOG_MASK));
    if cell.get() == 0 {
        mean = current_mean();
        left = random_below(mean);
    }
    let mut weight = bytes;
    if bytes < 2 * mean {
        weight = 0;
        while left < bytes {
            weight += mean;
            mean = current_mean();
            left += mean / 2 + random_below(mean);
        }
        left -= bytes;
    } else if mean < current_mean() {
        // Or a thread that has only large blocks would sample them all for good.
        mean = current_mean();
        left = random_below(mean);
    }
    cell.set((left as u32) << LOG_BITS | mean.ilog2());
    if weight != 0 && current_mean() < MOST_MEAN {
        SEEN.fetch_add(weight.min(MOST_MEAN), Relaxed);
    }
    weight
}

pub fn current_mean() -> usize {
    1 << (SEEN.load(Relaxed) / SAMPLES_FOR_A_DOUBLING).clamp(LEAST_MEAN, MOST_MEAN).ilog2()
}

/// SplitMix64, whose finishing steps make a counter look random. `limit` is a power of two.
fn random_below(limit: usize) -> usize {
    let mut bits = (DRAWS.fetch_add(1, Relaxed) as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    (bits >> 32) as usize & (limit - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_size_of_a_fixed_cycle_gets_its_share() {
        let (sizes, rounds) = ([1024, 3072, 64 << 10], 1_000_000);
        let mut weights = [0u64; 3];
        for _ in 0..rounds {
            for (weight, size) in weights.iter_mut().zip(sizes) {
                *weight += unsampled(size, || Some(0)).unwrap_or_else(|| weigh(size)) as u64;
            }
        }
        for (weight, size) in weights.into_iter().zip(sizes) {
            let truth = size as u64 * rounds;
            assert!(weight.abs_diff(truth) < truth / 6, "{weight} for {truth}");
        }
    }
}

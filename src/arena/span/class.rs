//! Size classes: steps of 16 bytes up to 256, then four to each doubling.

use crate::arena::pages::{MEDIUM_MAX, PAGE};

pub const ALIGN: usize = 16;
/// Up to here a span has many slots, and a slot's state word holds its block's size.
pub const SMALL_MAX: usize = 28 << 10;
pub const MAX_SLOTS: usize = 512;
/// Up to this alignment, a small class whose slots are a multiple of it has them all aligned.
const MAX_SMALL_ALIGN: usize = 16 << 10;

pub const SMALL_CLASSES: usize = 43;
/// The class of every block with a mapping of its own.
pub const LARGE: usize = 64;
/// Those that blocks have.
pub const CLASSES: usize = LARGE + 1;
/// Mixed spans of one page have this class, and each next class has twice as many.
pub const MIXED: usize = CLASSES;
pub const MIXED_CLASSES: usize = 5;
pub const SPAN_CLASSES: usize = MIXED + MIXED_CLASSES;

const LINEAR_CLASSES: usize = 16;
const LINEAR_MAX: usize = LINEAR_CLASSES * ALIGN;

const fn smallest_holding(size: usize) -> usize {
    if size <= LINEAR_MAX {
        return size.saturating_sub(1) / ALIGN;
    }
    let doubling = (size - 1).ilog2();
    let quarter = ((size - 1) >> (doubling - 2)) & 3;
    LINEAR_CLASSES + 4 * (doubling - LINEAR_MAX.ilog2()) as usize + quarter
}

pub static SMALL_CLASS: [u8; SMALL_MAX / ALIGN + 1] = {
    let mut table = [0; SMALL_MAX / ALIGN + 1];
    let mut step = 0;
    while step < table.len() {
        table[step] = smallest_holding(step * ALIGN) as u8;
        step += 1;
    }
    table
};

#[inline(always)]
pub fn of(size: usize) -> usize {
    if size <= SMALL_MAX {
        let class = usize::from(SMALL_CLASS[(size + (ALIGN - 1)) >> ALIGN.ilog2()]);
        // SAFETY: a test checks every entry of the table.
        unsafe { core::hint::assert_unchecked(class < SMALL_CLASSES) };
        class
    } else if size <= MEDIUM_MAX {
        smallest_holding(size)
    } else {
        LARGE
    }
}

/// The class for a block at a multiple of `align`, a power of two. A wide span is placed to suit.
#[inline]
pub fn aligned(size: usize, align: usize) -> usize {
    if size > MEDIUM_MAX || align > MEDIUM_MAX {
        return LARGE;
    }
    let padded = (size.max(1) + align - 1) & !(align - 1);
    of(if padded <= SMALL_MAX { padded } else { size.max(SMALL_MAX + 1) })
}

/// `aligned`, if that is a small class and the size is not zero.
#[inline(always)]
pub fn small_aligned(size: usize, align: usize) -> Option<usize> {
    let last = size.wrapping_sub(1) | (align - 1);
    (last < SMALL_MAX).then(|| of(last + 1))
}

/// Where a span of the class must start, for a block at a multiple of `align`.
pub fn span_align(class: usize, align: usize) -> usize {
    if SHAPES[class].slot_bytes == MAX_SMALL_ALIGN { MAX_SMALL_ALIGN } else { align.max(PAGE) }
}

/// How a class's spans are laid out.
#[derive(Clone, Copy)]
pub struct Shape {
    pub slot_bytes: usize,
    pub slots: usize,
    pub pages: usize,
    /// The inverse, modulo the word size, of the odd factor of `slot_bytes`. See `Span::slot_at`.
    pub inverse: usize,
}

/// The large class has one slot; its mapping gives the rest. Mixed spans have none.
pub static SHAPES: [Shape; SPAN_CLASSES] = {
    let mut shapes = [Shape { slot_bytes: PAGE, slots: 1, pages: 0, inverse: 1 }; SPAN_CLASSES];
    let mut class = 0;
    while class < SPAN_CLASSES {
        if class < LARGE {
            shapes[class] = shape(class);
        } else if class >= MIXED {
            (shapes[class].slots, shapes[class].pages) = (0, 1 << (class - MIXED));
        }
        class += 1;
    }
    shapes
};

const fn shape(class: usize) -> Shape {
    let slot_bytes = match class.checked_sub(LINEAR_CLASSES) {
        None => (class + 1) * ALIGN,
        Some(step) => ((5 + step % 4) * (LINEAR_MAX / 4)) << (step / 4),
    };
    if slot_bytes > SMALL_MAX {
        return Shape { slot_bytes, slots: 1, pages: slot_bytes / PAGE, inverse: 1 };
    }
    let pages = small_span_pages(slot_bytes);
    let inverse = inverse(slot_bytes >> slot_bytes.trailing_zeros());
    Shape { slot_bytes, slots: pages * PAGE / slot_bytes, pages, inverse }
}

/// About 64 KiB, with the least left over, and no more than `MAX_SLOTS` slots.
const fn small_span_pages(slot_bytes: usize) -> usize {
    let most = MAX_SLOTS * slot_bytes / PAGE;
    if most <= 8 {
        return most;
    }
    let (mut best, mut pages) = (8, 6);
    while pages <= 10 && pages <= most {
        if pages * PAGE % slot_bytes < best * PAGE % slot_bytes {
            best = pages;
        }
        pages += 1;
    }
    best
}

/// Newton's iteration: an odd number is its own inverse to three bits, and each round doubles them.
const fn inverse(odd: usize) -> usize {
    let mut guess = odd;
    while odd.wrapping_mul(guess) != 1 {
        guess = guess.wrapping_mul(2usize.wrapping_sub(odd.wrapping_mul(guess)));
    }
    guess
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_size_gets_the_smallest_class_that_holds_it() {
        for size in 0..=MEDIUM_MAX {
            let class = of(size);
            assert_eq!(class < SMALL_CLASSES, size <= SMALL_MAX);
            assert!(class < LARGE && SHAPES[class].slot_bytes >= size);
            assert!(size <= SMALL_MAX || SHAPES[class].slot_bytes.is_multiple_of(PAGE));
            assert!(class == 0 || SHAPES[class - 1].slot_bytes < size);
        }
        assert_eq!(of(MEDIUM_MAX + 1), LARGE);
    }

    #[test]
    fn every_slot_of_an_aligned_small_class_is_aligned() {
        for align in (0..=MEDIUM_MAX.ilog2()).map(|shift| 1 << shift) {
            for size in 0..2 * SMALL_MAX {
                let class = aligned(size, align);
                let small = Some(class).filter(|&class| class < SMALL_CLASSES && size != 0);
                assert_eq!(small_aligned(size, align), small);
                assert!(class < LARGE && SHAPES[class].slot_bytes >= size);
                let start = span_align(class, if class < SMALL_CLASSES { 1 } else { align });
                assert!(start.is_multiple_of(align));
                assert!(class >= SMALL_CLASSES || SHAPES[class].slot_bytes.is_multiple_of(align));
            }
        }
    }

    #[test]
    fn small_spans_waste_under_one_percent() {
        for shape in &SHAPES[..SMALL_CLASSES] {
            let waste = shape.pages * PAGE - shape.slots * shape.slot_bytes;
            assert!(waste * 100 < shape.pages * PAGE && shape.slots <= MAX_SLOTS);
        }
    }
}

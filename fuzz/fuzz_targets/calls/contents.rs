//! What a live block should hold. Only its head and last byte are written, for speed.

use crate::input::pointer;
use std::ops::Range;

const HEAD: usize = 1024;

#[derive(Clone, Copy)]
pub struct Contents {
    pub size: usize,
    seed: u8,
}

fn sample(range: Range<usize>) -> impl Iterator<Item = usize> {
    range.clone().take(HEAD).chain(range.last())
}

fn read(address: usize) -> u8 {
    // SAFETY: callers pass only what the library says is live; a fault here is a finding.
    unsafe { pointer::<u8>(address).read() }
}

pub fn assert_zero(address: usize, range: Range<usize>) {
    sample(range).for_each(|at| assert_eq!(read(address + at), 0, "byte {at} is not zero"));
}

impl Contents {
    pub fn write(address: usize, size: usize, seed: u8) -> Self {
        let contents = Self { size, seed };
        for at in sample(0..size) {
            // SAFETY: as in `read`.
            unsafe { pointer::<u8>(address + at).write(contents.byte(at)) };
        }
        contents
    }

    fn byte(self, at: usize) -> u8 {
        self.seed.wrapping_add(at as u8) | 1
    }

    /// Checks the part that lies within `kept` bytes.
    pub fn check(self, address: usize, kept: usize) {
        for at in sample(0..self.size).filter(|&at| at < kept) {
            assert_eq!(read(address + at), self.byte(at), "byte {at} of {} changed", self.size);
        }
    }
}

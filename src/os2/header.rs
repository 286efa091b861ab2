//! The header before each block of a moveable heap, and the variable that it registers.
//!
//! The program can write all of this, so nothing read here is trusted.

use super::segments::SEGMENT;
use crate::os::{memory, probe};

pub const HEADER_BYTES: usize = size_of::<Fields>();

#[derive(Clone, Copy)]
#[repr(C, align(8))]
struct Fields {
    variable: usize,
    size: u16,
    reserved: [u16; (12 - size_of::<usize>()) / 2],
    /// Where the original had it, just before the block.
    size_again: u16,
}

#[derive(Clone, Copy)]
pub struct Header(*mut Fields);

impl Header {
    /// # Safety
    /// `address` is the start of a block in the segment of a heap that the caller has to itself.
    #[inline]
    pub unsafe fn at(address: usize) -> Self {
        Self(memory::pointer(address))
    }

    #[inline]
    fn read(self) -> Fields {
        // SAFETY: `at`'s promise.
        unsafe { self.0.read() }
    }

    #[inline]
    pub fn write(self, variable: usize, size: u16) {
        // SAFETY: `at`'s promise.
        unsafe { self.0.write(Fields { variable, size, reserved: [0; _], size_again: size }) };
    }

    /// The registered variable's address, as the program left it. Zero pins the block.
    pub fn variable(self) -> usize {
        self.read().variable
    }

    pub fn set_variable(self, variable: usize) {
        // SAFETY: `at`'s promise.
        unsafe { (*self.0).variable = variable };
    }

    #[inline]
    pub fn has_size(self, size: u16) -> bool {
        self.read().size == size && self.read().size_again == size
    }

    /// The registered variable, if the header is whole and the variable can be written and points
    /// into this block. Anything else is damage, and must not make us write.
    pub fn checked_variable(self, size: u16, pages: &mut WritablePages) -> Option<Variable> {
        let address =
            Some(self.variable()).filter(|&address| address != 0 && self.has_size(size))?;
        let mut writable =
            |byte: usize| byte / SEGMENT == self.0.addr() / SEGMENT || pages.contains(byte);
        if !writable(address) || !writable(address.checked_add(1)?) {
            return None;
        }
        let variable = Variable(memory::pointer(address));
        let data = (self.0.addr() + HEADER_BYTES) as u16;
        (variable.get().wrapping_sub(data) <= size.max(3)).then_some(variable)
    }
}

/// The low 16 bits of a pointer or USHORT variable, known to be writable.
pub struct Variable(*mut u16);

impl Variable {
    fn get(&self) -> u16 {
        // SAFETY: `checked_variable` has probed both bytes.
        unsafe { self.0.read_unaligned() }
    }

    /// Adds the distance that its block moves.
    pub fn shift(&self, distance: u16) {
        // SAFETY: as in `get`.
        unsafe { self.0.write_unaligned(self.get().wrapping_add(distance)) };
    }
}

/// Pages found writable during one call, to spare most of the system calls.
#[derive(Default)]
pub struct WritablePages([Option<usize>; 32]);

impl WritablePages {
    fn contains(&mut self, address: usize) -> bool {
        let page = address / memory::page_size();
        let known = &mut self.0[page % 32];
        if *known != Some(page) && probe::is_writable(address) {
            *known = Some(page);
        }
        *known == Some(page)
    }
}

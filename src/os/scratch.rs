//! A temporary list of bounded length, in a mapping of its own.

use super::memory::{self, Access};
use core::slice;

pub struct Scratch<T: Copy> {
    start: *mut T,
    length: usize,
    capacity: usize,
}

impl<T: Copy> Scratch<T> {
    pub fn new(capacity: usize) -> Option<Self> {
        let start = memory::map(capacity.max(1).checked_mul(size_of::<T>())?, 1, Access::DATA)?;
        Some(Self { start: memory::pointer(start), length: 0, capacity })
    }

    pub fn filled(length: usize, item: T) -> Option<Self> {
        let mut list = Self::new(length)?;
        while list.push(item).is_some() {}
        Some(list)
    }

    pub fn clear(&mut self) {
        self.length = 0;
    }

    /// None if the list is full.
    pub fn push(&mut self, item: T) -> Option<()> {
        (self.length < self.capacity).then_some(())?;
        // SAFETY: the mapping has room for `capacity` items.
        unsafe { self.start.add(self.length).write(item) };
        self.length += 1;
        Some(())
    }

    pub fn items(&mut self) -> &mut [T] {
        // SAFETY: that many have been written.
        unsafe { slice::from_raw_parts_mut(self.start, self.length) }
    }
}

impl<T: Copy> Drop for Scratch<T> {
    fn drop(&mut self) {
        // SAFETY: `new` mapped it, and no borrow of it is left.
        unsafe { memory::unmap(self.start.addr(), self.capacity.max(1) * size_of::<T>()) };
    }
}

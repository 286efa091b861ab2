//! Atomics with the layout and `const` constructors of core's, and the behaviour of loom's.
//!
//! The library keeps atomics in statics and in zeroed pages, where loom's cannot live. So the memory
//! holds only the first value and is never written, and a loom atomic found by address holds the
//! exclusive-or of that and the present value. Every execution thus starts afresh.

use crate::execution::{CURRENT, word};
pub use core::sync::atomic::Ordering;
use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ptr;

pub trait Bits: Copy {
    fn bits(self) -> u64;
    fn of(bits: u64) -> Self;
}

/// The `UnsafeCell` keeps the compiler from merging equal constants into one address.
#[repr(transparent)]
pub struct Atomic<T>(UnsafeCell<T>);

// SAFETY: the cell is never written.
unsafe impl<T: Sync> Sync for Atomic<T> {}

macro_rules! integers {
    ($($name:ident = $plain:ty),*) => {$(
        pub type $name = Atomic<$plain>;

        impl Bits for $plain {
            fn bits(self) -> u64 {
                self as u64
            }
            fn of(bits: u64) -> Self {
                bits as Self
            }
        }
    )*};
}

integers!(AtomicU8 = u8, AtomicU16 = u16, AtomicU32 = u32, AtomicU64 = u64, AtomicUsize = usize);

pub type AtomicBool = Atomic<bool>;

impl Bits for bool {
    fn bits(self) -> u64 {
        self.into()
    }
    fn of(bits: u64) -> Self {
        bits != 0
    }
}

impl<T: Bits> Atomic<T> {
    pub const fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    pub fn address(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    fn first(&self) -> u64 {
        // SAFETY: the cell is never written.
        unsafe { *self.0.get() }.bits()
    }

    fn encode(&self, value: T) -> u64 {
        value.bits() ^ self.first()
    }

    fn decode(&self, bits: u64) -> T {
        T::of(bits ^ self.first())
    }

    pub fn load(&self, order: Ordering) -> T {
        self.decode(word(self.address()).load(order))
    }

    pub fn store(&self, value: T, order: Ordering) {
        if CURRENT.with_borrow(|now| now.has_plain_stores) {
            return word(self.address()).store(self.encode(value), order);
        }
        // Loom leaves a store unordered against an earlier swap by another thread, and so lets the
        // swap overwrite a value that it never read. No processor does; two swaps it does order.
        self.swap(value, order);
    }

    pub fn swap(&self, value: T, order: Ordering) -> T {
        self.decode(word(self.address()).swap(self.encode(value), order))
    }

    pub fn compare_exchange(&self, old: T, new: T, won: Ordering, lost: Ordering) -> Result<T, T> {
        let result =
            word(self.address()).compare_exchange(self.encode(old), self.encode(new), won, lost);
        result.map(|bits| self.decode(bits)).map_err(|bits| self.decode(bits))
    }

    pub fn fetch_add(&self, amount: T, order: Ordering) -> T {
        assert_eq!(self.first(), 0, "only then is the encoded value the value");
        T::of(word(self.address()).fetch_add(amount.bits(), order))
    }

    pub fn fetch_or(&self, bits: T, order: Ordering) -> T {
        assert_eq!(self.first(), 0, "only then is the encoded value the value");
        T::of(word(self.address()).fetch_or(bits.bits(), order))
    }

    pub fn fetch_update(
        &self,
        won: Ordering,
        lost: Ordering,
        mut change: impl FnMut(T) -> Option<T>,
    ) -> Result<T, T> {
        let change = |bits| change(self.decode(bits)).map(|new| self.encode(new));
        let result = word(self.address()).fetch_update(won, lost, change);
        result.map(|bits| self.decode(bits)).map_err(|bits| self.decode(bits))
    }
}

#[repr(transparent)]
pub struct AtomicPtr<T>(AtomicUsize, PhantomData<fn() -> T>);

impl<T> AtomicPtr<T> {
    pub const fn new(value: *mut T) -> Self {
        assert!(value.is_null());
        Self(Atomic::new(0), PhantomData)
    }

    pub fn load(&self, order: Ordering) -> *mut T {
        ptr::with_exposed_provenance_mut(self.0.load(order))
    }

    pub fn store(&self, value: *mut T, order: Ordering) {
        self.0.store(value.expose_provenance(), order);
    }
}

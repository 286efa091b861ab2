//! Fields of shared metadata.
//!
//! Metadata is never unmapped and is read without a lock by calls that may hold a stale pointer, so
//! every field is an atomic. These wrappers are for fields whose ordering comes from elsewhere,
//! usually a lock; they compile to plain loads and stores.

use core::ops::{Add, Sub};
use core::ptr;
use core::sync::atomic::Ordering::{self, Acquire, Release};
use core::sync::atomic::{
    AtomicBool, AtomicPtr, AtomicU8, AtomicU16, AtomicU32, AtomicU64, AtomicUsize,
};

/// A value with an atomic twin.
pub trait Atom: Copy {
    type Atomic;
    const ZERO: Self::Atomic;
    fn load(atomic: &Self::Atomic) -> Self;
    fn store(self, atomic: &Self::Atomic);
}

macro_rules! atoms {
    ($($plain:ty: $atomic:ty = $zero:expr),*) => {$(
        impl Atom for $plain {
            type Atomic = $atomic;
            const ZERO: $atomic = <$atomic>::new($zero);
            #[inline(always)]
            fn load(atomic: &$atomic) -> Self {
                atomic.load(Ordering::Relaxed)
            }
            #[inline(always)]
            fn store(self, atomic: &$atomic) {
                atomic.store(self, Ordering::Relaxed);
            }
        }
    )*};
}

atoms!(bool: AtomicBool = false, u8: AtomicU8 = 0, u16: AtomicU16 = 0, u32: AtomicU32 = 0,
       u64: AtomicU64 = 0, usize: AtomicUsize = 0);

#[repr(transparent)]
pub struct Relaxed<T: Atom>(T::Atomic);

impl<T: Atom> Relaxed<T> {
    pub const fn zero() -> Self {
        Self(T::ZERO)
    }

    #[inline(always)]
    pub fn get(&self) -> T {
        T::load(&self.0)
    }

    #[inline(always)]
    pub fn set(&self, value: T) {
        value.store(&self.0);
    }

    #[inline(always)]
    pub fn atomic(&self) -> &T::Atomic {
        &self.0
    }
}

// A load and a store, not one atomic step: the caller is the only writer.
impl<T: Atom + Add<Output = T> + Sub<Output = T>> Relaxed<T> {
    #[inline(always)]
    pub fn add(&self, amount: T) {
        self.set(self.get() + amount);
    }

    #[inline(always)]
    pub fn sub(&self, amount: T) {
        self.set(self.get() - amount);
    }
}

/// An optional reference to metadata. Setting it publishes what was written to the target before.
#[repr(transparent)]
pub struct Ref<T: 'static>(AtomicPtr<T>);

impl<T> Ref<T> {
    pub const fn none() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }

    #[inline(always)]
    pub fn get(&self) -> Option<&'static T> {
        // SAFETY: only null and `&'static T` are ever stored.
        unsafe { self.0.load(Acquire).as_ref() }
    }

    #[inline(always)]
    pub fn set(&self, target: Option<&'static T>) {
        let raw = target.map_or(ptr::null(), ptr::from_ref);
        self.0.store(raw.cast_mut(), Release);
    }

    #[inline(always)]
    pub fn is(&self, target: &T) -> bool {
        ptr::eq(self.0.load(Acquire), target)
    }
}

/// Types that can live in memory fresh from the system, and survive its being cleared again.
///
/// # Safety
/// All zero bytes must be a valid value, and every field must allow shared mutation.
pub unsafe trait Zeroed: Sized + 'static {}

pub const fn zeroed<T: Zeroed>() -> T {
    // SAFETY: the trait's promise.
    unsafe { core::mem::zeroed() }
}

//! A value with several owners, dropped by the last. It lives in a store.

use super::store::{self, Store};
use crate::os::cell::Zeroed;
use core::cell::UnsafeCell;
use core::mem::{ManuallyDrop, MaybeUninit};
use core::ops::Deref;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Relaxed};

pub struct Counted<T> {
    owners: AtomicUsize,
    value: UnsafeCell<MaybeUninit<T>>,
}

// SAFETY: a count, and a cell that may hold any bytes.
unsafe impl<T: 'static> Zeroed for Counted<T> {}
// SAFETY: the value is written before it has a second owner, and taken after it has lost the last.
unsafe impl<T: Send + Sync> Sync for Counted<T> {}

pub struct Shared<T: 'static>(&'static Counted<T>);

impl<T> Shared<T> {
    /// None if memory has run out.
    pub fn new(store: &'static Store<Counted<T>>, value: impl FnOnce() -> T) -> Option<Self> {
        let counted = store.take()?;
        counted.owners.store(1, Relaxed);
        // SAFETY: nobody else has this record.
        unsafe { (*counted.value.get()).write(value()) };
        Some(Self(counted))
    }

    /// Keeps this owner's share, for a place that can hold only a reference.
    pub fn into_raw(self) -> &'static Counted<T> {
        ManuallyDrop::new(self).0
    }

    /// # Safety
    /// `counted` is a share from `into_raw`, which this takes over.
    pub unsafe fn from_raw(counted: &'static Counted<T>) -> Self {
        Self(counted)
    }

    /// # Safety
    /// `counted` is a share from `into_raw` that lasts through this call.
    pub unsafe fn clone_raw(counted: &'static Counted<T>) -> Self {
        counted.owners.fetch_add(1, Relaxed);
        Self(counted)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        // SAFETY: `self` is a share.
        unsafe { Self::clone_raw(self.0) }
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the value stays in place and unchanged while it has an owner.
        unsafe { (*self.0.value.get()).assume_init_ref() }
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        if self.0.owners.fetch_sub(1, AcqRel) == 1 {
            // SAFETY: this was the last owner, and `new` took the record from a store.
            unsafe {
                (*self.0.value.get()).assume_init_drop();
                store::give(self.0);
            }
        }
    }
}

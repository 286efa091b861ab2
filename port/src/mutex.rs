//! Mutexes behind handles. Each thread lists those that it owns, to abandon them when it ends.

use crate::abi::constants::{WAIT_ABANDONED, WAIT_OBJECT_0, WAIT_TIMEOUT};
use crate::error::{self, Result, require};
use crate::kernel32::{Held, Object};
use crate::os::lock::Lock;
use crate::os::{thread, time};
use crate::startup;
use core::cell::Cell;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ptr;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

/// Only the owner touches the cells.
pub struct Mutex {
    lock: Lock,
    owner: AtomicU32,
    depth: Cell<u64>,
    abandoned: Cell<bool>,
    next: Cell<*const c_void>,
    /// While it is owned: its handles may be closed, and the owner's list still leads here.
    itself: Cell<MaybeUninit<Held<Mutex>>>,
}

// SAFETY: zeros are a free lock, numbers and a null pointer.
unsafe impl Object for Mutex {
    const KIND: u32 = u32::from_be_bytes(*b"k32M");
}

pub fn acquire(held: Held<Mutex>, milliseconds: u32) -> Result<u32> {
    if held.owner.load(Relaxed) == thread::id() {
        held.depth.set(held.depth.get() + 1);
        return Ok(WAIT_OBJECT_0);
    }
    require(startup::watch_thread(), error::NOT_ENOUGH_MEMORY)?;
    let wait = || milliseconds != 0 && held.lock.wait(0, time::deadline(milliseconds));
    if !held.lock.try_take() && !wait() {
        return Ok(WAIT_TIMEOUT);
    }
    // SAFETY: `held` keeps it alive, and moves into it below.
    let mutex = unsafe { &*held.as_ptr() };
    mutex.owner.store(thread::id(), Relaxed);
    mutex.depth.set(1);
    mutex.next.set(thread::this().mutexes.replace(ptr::from_ref(mutex).cast()));
    mutex.itself.set(MaybeUninit::new(held));
    Ok(if mutex.abandoned.take() { WAIT_ABANDONED } else { WAIT_OBJECT_0 })
}

fn follow(link: &Cell<*const c_void>) -> Option<&'static Mutex> {
    // SAFETY: a link of this thread's list, whose mutexes keep themselves alive.
    unsafe { link.get().cast::<Mutex>().as_ref() }
}

/// Gives up the mutex that `link` leads to.
fn disown(link: &Cell<*const c_void>, mutex: &Mutex) -> Held<Mutex> {
    link.set(mutex.next.get());
    // SAFETY: `acquire` stored it.
    let itself = unsafe { mutex.itself.replace(MaybeUninit::uninit()).assume_init() };
    mutex.owner.store(0, Relaxed);
    mutex.lock.release();
    itself
}

pub fn release(wanted: &Mutex) -> Result<()> {
    let mut link = &thread::this().mutexes;
    while let Some(mutex) = follow(link) {
        if ptr::eq(mutex, wanted) {
            if mutex.depth.replace(mutex.depth.get() - 1) == 1 {
                disown(link, mutex);
            }
            return Ok(());
        }
        link = &mutex.next;
    }
    Err(error::NOT_OWNER)
}

pub fn abandon_all() {
    let first = &thread::this().mutexes;
    while let Some(mutex) = follow(first) {
        mutex.abandoned.set(true);
        disown(first, mutex);
    }
}

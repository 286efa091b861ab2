//! Slim reader/writer locks.
//!
//! The last holder to leave clears the whole word, and wakes every reader and one writer. That writer
//! flags the writers again, as it cannot know whether others sleep. New readers wait behind a writer.

use super::types::BOOLEAN;
use crate::os::{futex, thread};
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// The first word of a pointer's room.
#[repr(C)]
pub struct SRWLOCK(AtomicU32);

const EXCLUSIVE: u32 = 1;
const WRITERS_WAIT: u32 = 2;
const READERS_WAIT: u32 = 4;
const READER: u32 = 8;

fn with_reader(state: u32) -> Option<u32> {
    state.checked_add(READER).filter(|_| state & (EXCLUSIVE | WRITERS_WAIT) == 0)
}

impl SRWLOCK {
    /// Returns the state before, or the one that `change` refused. `likely` saves a load.
    #[inline(always)]
    fn update(
        &self,
        likely: u32,
        order: core::sync::atomic::Ordering,
        change: impl Fn(u32) -> Option<u32>,
    ) -> Result<u32, u32> {
        if thread::only_one() {
            let state = self.0.load(Acquire);
            self.0.store(change(state).ok_or(state)?, Release);
            return Ok(state);
        }
        let mut state = likely;
        loop {
            match self.0.compare_exchange(state, change(state).ok_or(state)?, order, Relaxed) {
                Ok(_) => return Ok(state),
                Err(seen) => state = seen,
            }
        }
    }

    #[inline(always)]
    fn try_write(&self, flags: u32) -> Result<u32, u32> {
        self.update(0, Acquire, |state| (state == 0).then_some(EXCLUSIVE | flags))
    }

    #[cold]
    #[inline(never)]
    fn wait(&self, flag: u32) {
        let take = || match flag {
            WRITERS_WAIT => self.try_write(WRITERS_WAIT),
            _ => self.update(0, Acquire, with_reader),
        };
        while let Err(state) = take() {
            if self.0.compare_exchange(state, state | flag, Relaxed, Relaxed).is_ok() {
                futex::wait(self.0.as_ptr(), state | flag, flag, None);
            }
        }
    }
}

/// The lock may be gone by now, so this has only its address.
#[cold]
#[inline(never)]
fn wake(word: *const u32, state: u32) {
    for (flag, count) in [(WRITERS_WAIT, 1), (READERS_WAIT, i32::MAX)] {
        if state & flag != 0 {
            futex::wake(word, count, flag);
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn InitializeSRWLock(lock: *mut SRWLOCK) {
    // SAFETY: the caller passes room for a pointer.
    _ = unsafe { super::store(lock.cast(), 0_usize) };
}

#[unsafe(no_mangle)]
pub extern "system" fn AcquireSRWLockExclusive(lock: Option<&SRWLOCK>) {
    let Some(lock) = lock else { return super::fault() };
    if lock.try_write(0).is_err() {
        lock.wait(WRITERS_WAIT);
    }
}

#[unsafe(no_mangle)]
pub extern "system" fn AcquireSRWLockShared(lock: Option<&SRWLOCK>) {
    let Some(lock) = lock else { return super::fault() };
    if lock.update(0, Acquire, with_reader).is_err() {
        lock.wait(READERS_WAIT);
    }
}

#[unsafe(no_mangle)]
pub extern "system" fn TryAcquireSRWLockExclusive(lock: Option<&SRWLOCK>) -> BOOLEAN {
    lock.is_some_and(|lock| lock.try_write(0).is_ok()).into()
}

#[unsafe(no_mangle)]
pub extern "system" fn TryAcquireSRWLockShared(lock: Option<&SRWLOCK>) -> BOOLEAN {
    lock.is_some_and(|lock| lock.update(0, Acquire, with_reader).is_ok()).into()
}

#[unsafe(no_mangle)]
pub extern "system" fn ReleaseSRWLockExclusive(lock: Option<&SRWLOCK>) {
    let Some(lock) = lock else { return };
    let before = lock.update(EXCLUSIVE, Release, |state| (state & EXCLUSIVE != 0).then_some(0));
    if let Ok(state @ 2..) = before {
        wake(lock.0.as_ptr(), state);
    }
}

#[unsafe(no_mangle)]
pub extern "system" fn ReleaseSRWLockShared(lock: Option<&SRWLOCK>) {
    let Some(lock) = lock else { return };
    let leave =
        |state: u32| state.checked_sub(READER).map(|rest| if rest < READER { 0 } else { rest });
    if let Ok(state) = lock.update(READER, Release, leave)
        && state > READER
        && state < 2 * READER
    {
        wake(lock.0.as_ptr(), state);
    }
}

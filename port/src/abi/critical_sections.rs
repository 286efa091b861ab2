//! Critical sections.

use super::types::*;
use crate::error::{self, require, succeeded};
use crate::os::lock::Lock;
use crate::os::thread;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU32, AtomicUsize};

#[repr(C)]
pub struct CRITICAL_SECTION {
    debug: usize,
    lock: Lock,
    depth: AtomicU32,
    owner: AtomicUsize,
    semaphore: usize,
    spins: AtomicUsize,
}

/// The bits above are flags for Windows' own bookkeeping.
const SPINS: DWORD = 0xFF_FFFF;

impl CRITICAL_SECTION {
    #[inline(always)]
    fn enter(&self, wait: impl FnOnce() -> bool) -> bool {
        let me = thread::id() as usize;
        if self.owner.load(Relaxed) == me {
            self.depth.store(self.depth.load(Relaxed).wrapping_add(1), Relaxed);
            return true;
        }
        let taken = self.lock.try_take() || wait();
        if taken {
            self.owner.store(me, Relaxed);
            self.depth.store(1, Relaxed);
        }
        taken
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn InitializeCriticalSection(section: *mut CRITICAL_SECTION) {
    // SAFETY: the same contract.
    unsafe { InitializeCriticalSectionEx(section, 0, 0) };
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn InitializeCriticalSectionAndSpinCount(
    section: *mut CRITICAL_SECTION,
    spins: DWORD,
) -> BOOL {
    // SAFETY: the same contract.
    unsafe { InitializeCriticalSectionEx(section, spins, 0) }
}

/// No section has debugging information, whatever the flags say.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn InitializeCriticalSectionEx(
    section: *mut CRITICAL_SECTION,
    spins: DWORD,
    flags: DWORD,
) -> BOOL {
    let new = CRITICAL_SECTION {
        debug: usize::MAX,
        lock: Lock::new(),
        depth: 0.into(),
        owner: 0.into(),
        semaphore: 0,
        spins: ((spins & SPINS) as usize).into(),
    };
    succeeded(|| {
        require(flags & !0x1F00_0000 == 0, error::INVALID_PARAMETER)?;
        // SAFETY: the caller passes room for one.
        unsafe { super::store(section, new) }
    })
}

/// Returns the previous count.
#[unsafe(no_mangle)]
pub extern "system" fn SetCriticalSectionSpinCount(
    section: Option<&CRITICAL_SECTION>,
    spins: DWORD,
) -> DWORD {
    section.map_or(0, |it| it.spins.swap((spins & SPINS) as usize, Relaxed) as DWORD)
}

#[unsafe(no_mangle)]
pub extern "system" fn EnterCriticalSection(section: Option<&CRITICAL_SECTION>) {
    let Some(it) = section else { return super::fault() };
    it.enter(|| it.lock.wait(it.spins.load(Relaxed), None));
}

#[unsafe(no_mangle)]
pub extern "system" fn TryEnterCriticalSection(section: Option<&CRITICAL_SECTION>) -> BOOL {
    section.is_some_and(|it| it.enter(|| false)).into()
}

/// Does nothing to a section that is not held.
#[unsafe(no_mangle)]
pub extern "system" fn LeaveCriticalSection(section: Option<&CRITICAL_SECTION>) {
    let Some(it) = section else { return };
    let Some(depth) = it.depth.load(Relaxed).checked_sub(1) else { return };
    it.depth.store(depth, Relaxed);
    if depth == 0 {
        it.owner.store(0, Relaxed);
        it.lock.release();
    }
}

/// A section holds no resource, so this only clears it.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn DeleteCriticalSection(section: *mut CRITICAL_SECTION) {
    // SAFETY: the caller passes a section that no thread uses, and zeros are a valid one.
    _ = unsafe { super::store(section, core::mem::zeroed()) };
}

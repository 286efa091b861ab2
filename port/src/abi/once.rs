//! One-time initialisation. The word holds a state in its low bits and, once done, the context.

use super::constants::{INIT_ONCE_ASYNC, INIT_ONCE_CHECK_ONLY, INIT_ONCE_INIT_FAILED};
use super::store;
use super::types::*;
use crate::error::{self, GEN_FAILURE, INVALID_PARAMETER, Result, require, succeeded};
use crate::os::futex;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Acquire};

#[repr(C)]
pub struct INIT_ONCE(AtomicUsize);

const FRESH: usize = 0;
const RUNNING: usize = 1;
const DONE: usize = 2;
const RACING: usize = 3;
const STATE: usize = 3;
const AWAITED: usize = 4;

impl INIT_ONCE {
    fn low_half(&self) -> *const u32 {
        let skipped = if cfg!(target_endian = "big") { size_of::<usize>() - 4 } else { 0 };
        self.0.as_ptr().wrapping_byte_add(skipped).cast()
    }

    /// The context, or None if the caller is to initialise.
    fn begin(&self, flags: DWORD) -> Result<Option<PVOID>> {
        require(matches!(flags, 0 | INIT_ONCE_CHECK_ONLY | INIT_ONCE_ASYNC), INVALID_PARAMETER)?;
        let mine = if flags == INIT_ONCE_ASYNC { RACING } else { RUNNING };
        loop {
            let word = self.0.load(Acquire);
            let turn = |to| self.0.compare_exchange(word, to, AcqRel, Acquire).is_ok();
            match word & STATE {
                DONE => return Ok(Some(core::ptr::with_exposed_provenance_mut(word & !STATE))),
                _ if flags == INIT_ONCE_CHECK_ONLY => return Err(GEN_FAILURE),
                FRESH if turn(mine) => return Ok(None),
                FRESH => {}
                state if state != mine => return Err(INVALID_PARAMETER),
                RACING => return Ok(None),
                _ if turn(word | AWAITED) => {
                    futex::wait(self.low_half(), (word | AWAITED) as u32, futex::ANYONE, None);
                }
                _ => {}
            }
        }
    }

    fn complete(&self, flags: DWORD, context: PVOID) -> Result<()> {
        let context = context.expose_provenance();
        let (from, to) = match flags {
            _ if context & STATE != 0 => return Err(INVALID_PARAMETER),
            0 => (RUNNING, context | DONE),
            INIT_ONCE_ASYNC => (RACING, context | DONE),
            INIT_ONCE_INIT_FAILED if context == 0 => (RUNNING, FRESH),
            _ => return Err(INVALID_PARAMETER),
        };
        match self.0.fetch_update(AcqRel, Acquire, |word| (word & STATE == from).then_some(to)) {
            Ok(word) if word & AWAITED != 0 => {
                futex::wake(self.low_half(), i32::MAX, futex::ANYONE)
            }
            Ok(_) => {}
            Err(RACING) => return Err(INVALID_PARAMETER),
            Err(_) => return Err(GEN_FAILURE),
        }
        Ok(())
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn InitOnceInitialize(once: *mut INIT_ONCE) {
    // SAFETY: the caller passes room for one.
    _ = unsafe { store(once, INIT_ONCE(FRESH.into())) };
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn InitOnceBeginInitialize(
    once: Option<&INIT_ONCE>,
    flags: DWORD,
    pending: *mut BOOL,
    context: *mut PVOID,
) -> BOOL {
    succeeded(|| {
        let found = once.filter(|_| !pending.is_null()).ok_or(error::NOACCESS)?.begin(flags)?;
        // SAFETY: the caller passes places for the results; that for the context is optional.
        unsafe {
            _ = found.map(|found| store(context, found));
            store(pending, found.is_none().into())
        }
    })
}

#[unsafe(no_mangle)]
pub extern "system" fn InitOnceComplete(
    once: Option<&INIT_ONCE>,
    flags: DWORD,
    context: PVOID,
) -> BOOL {
    succeeded(|| once.ok_or(error::NOACCESS)?.complete(flags, context))
}

/// If the function fails, the next caller tries again.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn InitOnceExecuteOnce(
    once: Option<&INIT_ONCE>,
    function: PINIT_ONCE_FN,
    parameter: PVOID,
    context: *mut PVOID,
) -> BOOL {
    let run = || {
        let (once, function) = once.zip(function).ok_or(error::NOACCESS)?;
        if let Some(found) = once.begin(0)? {
            // SAFETY: the caller passes null or a place for the context.
            _ = unsafe { store(context, found) };
            return Ok(1);
        }
        let none = core::ptr::null_mut();
        // SAFETY: the caller's own function and arguments.
        if unsafe { function(core::ptr::from_ref(once).cast_mut(), parameter, context) } == 0 {
            return once.complete(INIT_ONCE_INIT_FAILED, none).map(|()| 0);
        }
        // SAFETY: as above.
        let made = unsafe { context.as_ref() }.map_or(none, |made| *made);
        // A bad context must not leave the others waiting.
        once.complete(0, made).inspect_err(|_| _ = once.complete(INIT_ONCE_INIT_FAILED, none))?;
        Ok(1)
    };
    // Not inside `or`, which would undo the errno of a function that failed.
    run().unwrap_or_else(|code| error::or(0, || Err(code)))
}

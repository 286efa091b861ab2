//! When a report is printed: at once, unless the call may hold a moveable object's lock.
//!
//! Naming a frame takes the loader's lock, and a constructor that `dlopen` runs under that lock may
//! be waiting for the object's. One place for each kind of report is enough: `fail=N` strikes once,
//! and the first damage ends the process.

use super::report;
use super::stacks::Trace;
use super::verdict::{Damage, Subject, Verdict};
use crate::os::cell::Relaxed;
use crate::os::threads::{self, Once};

static FAILURE: Postponed<usize> = Postponed::new();
static DAMAGE: Postponed<(Damage, Subject)> = Postponed::new();

struct Postponed<T> {
    report: Once<(T, Trace)>,
    /// The thread that has yet to print it.
    thread: Relaxed<usize>,
}

impl<T: Copy> Postponed<T> {
    const fn new() -> Self {
        Self { report: Once::new(), thread: Relaxed::zero() }
    }

    fn put(&self, finding: T, here: &Trace) {
        self.report.call_once(|| {
            self.thread.set(threads::id());
            (finding, *here)
        });
    }

    fn take(&self) -> Option<(T, Trace)> {
        let report = self.report.get().filter(|_| self.thread.get() == threads::id())?;
        self.thread.set(0);
        Some(*report)
    }
}

pub fn planned_failure(size: usize, here: &Trace) {
    if here.call.may_hold_an_object() {
        FAILURE.put(size, here);
    } else {
        report::planned_failure(size, here);
    }
}

/// Unwraps a result, or aborts. If the report has to wait, the call fails on its way out.
pub fn or_abort<T>(verdict: Verdict<Option<T>>, here: &Trace) -> Option<T> {
    match verdict {
        Err(found) if here.call.may_hold_an_object() => {
            DAMAGE.put(found, here);
            None
        }
        _ => report::or_abort(verdict, here),
    }
}

/// GlobalReAlloc and LocalReAlloc end with this, holding no lock.
#[cold]
pub fn report_postponed() {
    if let Some((size, trace)) = FAILURE.take() {
        report::planned_failure(size, &trace);
    }
    if let Some((found, trace)) = DAMAGE.take() {
        report::or_abort(Err(found), &trace)
    }
}

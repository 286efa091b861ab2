//! Hardware faults as exceptions. They are off until a program asks for them.

use super::record::{self, Record};
use super::search::{Outcome, dispatch};
use super::{blocks, handlers};
use crate::os::cell::Relaxed;
use crate::os::cpu::Context;
use crate::os::lock::Lock;
use crate::os::memory::Access;
use crate::os::output;
use crate::os::signals::{self, Cause, Fault, Verdict};
use crate::win32::virtual_memory::guard::{self, Touch};

pub static LOCK: Lock = Lock::new();
static ENABLED: Relaxed<bool> = Relaxed::zero();

#[inline(always)]
pub fn are_enabled() -> bool {
    ENABLED.get()
}

/// Installs the signal handler, the first time. The library has been started.
#[cold]
pub fn enable() {
    let held = LOCK.lock();
    let refused = !are_enabled() && !signals::install(judge, is_wanted);
    ENABLED.set(true);
    drop(held);
    if refused {
        output::say(format_args!(
            "no signal handler can be installed, so faults will not be caught"
        ));
    }
}

fn is_wanted() -> bool {
    blocks::exist() || handlers::exist() || guard::may_mend()
}

fn judge(fault: Fault, context: &mut Context) -> Verdict {
    let code = match (fault.cause, guard::touch(fault)) {
        (_, Touch::Retry) => return Verdict::Resume,
        (_, Touch::Guard) => record::GUARD_PAGE_VIOLATION,
        (Cause::Backing, _) => record::IN_PAGE_ERROR,
        (Cause::StackOverflow, _) => record::STACK_OVERFLOW,
        (Cause::Unmapped | Cause::Protection, _) => record::ACCESS_VIOLATION,
    };
    let access = match fault.access {
        Access::WRITE => 1,
        Access::EXECUTE => 8,
        _ => 0,
    };
    let parameters = [access, fault.address, record::UNEXPECTED_IO_ERROR as usize];
    let count = if code == record::IN_PAGE_ERROR { 3 } else { 2 };
    match dispatch(&mut Record::new(code, 0, &parameters[..count]), context) {
        Outcome::Continued | Outcome::ContinuedByBlock => Verdict::Resume,
        Outcome::Fatal => Verdict::Die,
        Outcome::Unhandled => Verdict::PassOn,
    }
}

//! The search for somebody who takes an exception.

use super::blocks;
use super::handlers::{self, Kind};
use super::record::{self, CONTINUE_EXECUTION, EXECUTE_HANDLER, NONCONTINUABLE, Pointers, Record};
use crate::os::cpu::{self, Context};
use crate::os::output;
use core::fmt;

#[derive(PartialEq, Eq)]
pub enum Outcome {
    Continued,
    /// The same, by the filter of a `__try` block.
    ContinuedByBlock,
    /// The unhandled-exception filter wants the process ended.
    Fatal,
    Unhandled,
}

/// Does not return if a block's handler takes the exception.
pub fn dispatch(record: &mut Record, context: &mut Context) -> Outcome {
    let (continuable, stack) = (record.flags & NONCONTINUABLE == 0, context.stack());
    record.address = context.code();
    let pointers = &mut Pointers { record, context };
    let outcome = if handlers::run(Kind::Exception, pointers) {
        Outcome::Continued
    } else if blocks::search(pointers, stack) {
        Outcome::ContinuedByBlock
    } else {
        match handlers::run_filter(pointers) {
            CONTINUE_EXECUTION => Outcome::Continued,
            EXECUTE_HANDLER => return Outcome::Fatal,
            _ => return Outcome::Unhandled,
        }
    };
    if continuable {
        handlers::run(Kind::Continue, pointers);
    }
    outcome
}

/// Returns only if a continuable exception is continued. `origin` names the call for a message.
pub fn raise(mut record: Record, origin: fmt::Arguments<'_>) {
    let (code, continuable) = (record.code, record.flags & NONCONTINUABLE == 0);
    cpu::with_context(&mut |context| {
        let outcome = dispatch(&mut record, context);
        let continued = matches!(outcome, Outcome::Continued | Outcome::ContinuedByBlock);
        if continued && continuable {
            return;
        }
        if outcome == Outcome::ContinuedByBlock {
            let mut second = Record::new(record::NONCONTINUABLE_EXCEPTION, NONCONTINUABLE, &[]);
            second.cause = &raw mut record;
            dispatch(&mut second, context);
        }
        let name = match code {
            record::NO_MEMORY => " (STATUS_NO_MEMORY)",
            record::ACCESS_VIOLATION => " (STATUS_ACCESS_VIOLATION)",
            _ => "",
        };
        let fault =
            if continued { "a handler tried to continue the noncontinuable" } else { "unhandled" };
        output::die(format_args!("{fault} exception 0x{code:08X}{name} in {origin}"));
    });
}

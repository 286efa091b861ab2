//! The wording of reports. Nothing here runs with our lock held: naming a frame takes the loader's,
//! and a program's abort handler may allocate.

use super::stacks::{Stack, Trace};
use super::symbolizer::{Source, Symbolizer};
use super::verdict::{Damage, Subject, Verdict};
use crate::os::backtrace::Frame;
use crate::os::cell::Relaxed;
use crate::os::options;
use crate::os::output::{self, say};
use core::fmt;

impl fmt::Display for Subject {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "block {:#x} of {} bytes in heap {:#x}",
            self.block.address, self.block.size, self.heap
        )
    }
}

/// Text from outside, cut to a length that leaves the rest of the line its room.
struct Excerpt<'a>(&'a [u8]);

impl fmt::Display for Excerpt<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shown, rest) = self.0.split_at(self.0.len().min(350));
        shown.utf8_chunks().try_for_each(|chunk| out.write_str(chunk.valid()))?;
        out.write_str(if rest.is_empty() { "" } else { "..." })
    }
}

impl fmt::Display for Source<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => Excerpt(self.function).fmt(out),
            line => write!(out, "{} at {}:{line}", Excerpt(self.function), Excerpt(self.file)),
        }
    }
}

/// Functions that were inlined share their frame's number.
pub fn frames(trace: &Trace, symbolizer: &mut Symbolizer) {
    for (number, &address) in trace.frames.iter().take_while(|&&frame| frame != 0).enumerate() {
        let mut sources = symbolizer.sources(address).peekable();
        if sources.peek().is_none() {
            say(format_args!("    #{number} {}", Frame(address)));
        }
        sources
            .for_each(|source| say(format_args!("    #{number} {source} ({:#})", Frame(address))));
    }
}

/// A loop can earn thousands of these, and starting a symbolizer takes a tenth of a second.
pub fn warning(what: fmt::Arguments<'_>, here: &Trace, subject: Subject) {
    const MOST_WITH_NAMES: usize = 20;
    static COUNT: Relaxed<usize> = Relaxed::zero();
    COUNT.add(1);
    let symbolizer =
        if COUNT.get() <= MOST_WITH_NAMES { Symbolizer::default() } else { Symbolizer::none() };
    print_with(symbolizer, format_args!("warning: {what}: {subject}"), here, Some(subject));
}

fn print(headline: fmt::Arguments<'_>, here: &Trace, subject: Option<Subject>) {
    print_with(Symbolizer::default(), headline, here, subject);
}

/// Prints a headline, then the stacks of this call and of the block's allocation and free.
fn print_with(
    mut symbolizer: Symbolizer,
    headline: fmt::Arguments<'_>,
    here: &Trace,
    subject: Option<Subject>,
) {
    say(headline);
    let earlier =
        |stack: fn(Subject) -> Option<&'static Stack>| subject.and_then(stack).map(Stack::trace);
    let stacks = [
        ("in", Some(*here)),
        ("the block was allocated by", earlier(|subject| subject.allocated_by)),
        ("and freed by", earlier(|subject| subject.freed_by)),
    ];
    for (role, trace) in stacks {
        if let Some(trace) = trace {
            say(format_args!("  {role} {}:", trace.call));
            frames(&trace, &mut symbolizer);
        }
    }
}

pub fn damage((damage, subject): (Damage, Subject), here: &Trace) {
    let (what, address) = match damage {
        Damage::Overrun(address) => ("an overrun", address),
        Damage::Underrun(address) => ("an underrun", address),
        Damage::AfterFree(address) => ("a write after free", address),
    };
    let offset = address.wrapping_sub(subject.block.address) as isize;
    let headline =
        format_args!("error: {} found {what}: offset {offset} of {subject} was changed", here.call);
    print(headline, here, Some(subject));
}

pub fn planned_failure(size: usize, here: &Trace) {
    let number = options::failing_allocation();
    print(format_args!("fail={number}: failing a {} of {size} bytes", here.call), here, None);
}

/// Unwraps a result, or reports the damage and aborts.
pub fn or_abort<T>(verdict: Verdict<T>, here: &Trace) -> T {
    verdict.unwrap_or_else(|found| {
        damage(found, here);
        output::abort()
    })
}

/// Reports a pointer that is no live block of `heap`, given the block that it lies in, and aborts.
pub fn refusal(heap: usize, address: usize, near: Option<(Subject, bool)>, here: &Trace) -> ! {
    let report = |why: fmt::Arguments<'_>| {
        let headline = format_args!("error: {} refused {address:#x}: {why}", here.call);
        print(headline, here, near.map(|(subject, _)| subject));
    };
    match near {
        None => report(format_args!("not a live handle, nor a live block of heap {heap:#x}")),
        Some((subject, _)) if subject.block.address != address => {
            let offset = address.wrapping_sub(subject.block.address) as isize;
            report(format_args!("an interior pointer, at offset {offset} of {subject}"));
        }
        Some((subject, true)) => report(format_args!("{subject} was already freed (double free)")),
        Some((subject, false)) => {
            report(format_args!("wrong heap: {subject} was given to heap {heap:#x}"))
        }
    }
    output::abort()
}

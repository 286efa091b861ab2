//! What is said when the process ends.

use super::call::Call;
use super::ledger::{Counts, Ledger, OTHERS};
use super::lock::Locked;
use super::modes::Modes;
use super::stacks::{Stack, Trace};
use super::symbolizer::Symbolizer;
use super::{profile, report, resources};
use crate::os::cell::{Ref, Relaxed};
use crate::os::options::{self, Switches};
use crate::os::output::{Text, say};
use crate::os::scratch::Scratch;
use core::fmt;

/// Who made each moveable object: a discarded one has no block to say.
#[unsafe(link_section = ".bss.k32mem_tables")]
static HANDLE_STACKS: [Ref<Stack>; 1 << u16::BITS] = [const { Ref::none() }; 1 << u16::BITS];

#[cold]
pub fn note_handle(tag: u16) {
    if options::has(Switches::LEAKS) {
        let here = Trace::here(Modes::seen());
        HANDLE_STACKS[usize::from(tag)].set(here.keep(&Locked::new()));
    }
}

/// `discarded` yields the tags of the live moveable objects that have no data.
#[cold]
pub fn report_at_exit(discarded: impl Iterator<Item = u16>) {
    Call::exit.begin();
    profile::write_at_exit();
    if options::has(Switches::STATS) {
        statistics();
    }
    if options::has(Switches::LEAKS) {
        let mut symbolizer = Symbolizer::default();
        leaks(discarded, &mut symbolizer);
        resources::report_open(&mut symbolizer);
    }
    let verdict = Locked::new().ledgers().try_for_each(Ledger::verify);
    report::or_abort(verdict, &Trace::here(Modes::seen()));
}

fn statistics() {
    fn row(name: fmt::Arguments<'_>, [a, b, c, d, e, f, g]: [impl fmt::Display; 7]) {
        let name = Text::<32>::format(name);
        let name = str::from_utf8(name.as_bytes()).unwrap_or_default();
        say(format_args!("{name:<24} {a:>11} {b:>13} {c:>11} {d:>8} {e:>11} {f:>12} {g:>12}"));
    }
    let values = |counts: &Counts| counts.0.each_ref().map(Relaxed::get);
    let titles = [
        "allocations",
        "reallocations",
        "frees",
        "failures",
        "live blocks",
        "live bytes",
        "peak bytes",
    ];
    row(format_args!("stats: heap"), titles);
    for ledger in Locked::new().ledgers() {
        let state = if ledger.is_closed.get() { " (destroyed)" } else { "" };
        row(format_args!("{:#x}{state}", ledger.key.get()), values(&ledger.counts));
    }
    if values(&OTHERS) != [0; 7] {
        row(format_args!("other destroyed heaps"), values(&OTHERS));
    }
}

fn leaks(discarded: impl Iterator<Item = u16>, symbolizer: &mut Symbolizer) {
    let locked = Locked::new();
    for record in locked.ledgers().flat_map(Ledger::live_records) {
        if let Some(stack) = record.allocated_by.get() {
            stack.leaked_bytes.add(record.size.get());
            stack.leaked_blocks.add(1);
            stack.leaked_handles.add(record.block().tag.is_some().into());
        }
    }
    for stack in discarded.filter_map(|tag| HANDLE_STACKS[usize::from(tag)].get()) {
        stack.leaked_handles.add(1);
    }
    let leaking = || {
        Stack::all(&locked)
            .filter(|stack| stack.leaked_blocks.get() + stack.leaked_handles.get() != 0)
    };
    let count = leaking().count();
    let Some(mut stacks) = Scratch::new(count) else {
        return say(format_args!("leaks: no memory left to sort {count} stacks"));
    };
    leaking().try_for_each(|stack| stacks.push(stack));
    drop(locked);

    let amounts = |stack: &Stack| {
        [&stack.leaked_bytes, &stack.leaked_blocks, &stack.leaked_handles].map(Relaxed::get)
    };
    sort_descending(stacks.items(), amounts);
    let mut total = [0; 3];
    for stack in stacks.items() {
        let trace = stack.trace();
        say(format_args!("leak: {}, allocated by {}:", Amounts(amounts(stack)), trace.call));
        report::frames(&trace, symbolizer);
        total.iter_mut().zip(amounts(stack)).for_each(|(sum, amount)| *sum += amount);
    }
    if count != 0 {
        say(format_args!("leaked in all: {}", Amounts(total)));
    }
}

/// Binary insertion. The standard sort would add 15 KiB to the code that every program maps.
fn sort_descending<T: Copy, K: Ord>(items: &mut [T], key: impl Fn(T) -> K) {
    for next in 1..items.len() {
        let item = items[next];
        let place = items[..next].partition_point(|&earlier| key(earlier) >= key(item));
        items.copy_within(place..next, place + 1);
        items[place] = item;
    }
}

/// Bytes, blocks and handles.
struct Amounts([usize; 3]);

impl fmt::Display for Amounts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([bytes, blocks, handles], plural) =
            (self.0, |count: usize| if count == 1 { "" } else { "s" });
        write!(out, "{bytes} byte{} in {blocks} block{}", plural(bytes), plural(blocks))?;
        if handles != 0 {
            write!(out, ", with {handles} moveable handle{}", plural(handles))?;
        }
        Ok(())
    }
}

//! Who made each view and handle that is still open, for `leaks`.

use super::lock::Locked;
use super::modes::Modes;
use super::report;
use super::stacks::{Stack, Trace};
use super::symbolizer::Symbolizer;
use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::options::{self, Switches};
use crate::os::output::say;
use core::ops::Range;

static NOTES: Store<Note> = Store::new();
/// By handle, or by a view's address. No handle is a multiple of the page size.
static OPEN: Tree<Note> = Tree::new();

pub enum Resource {
    Handle(usize),
    View(Range<usize>),
}

struct Note {
    branches: Branches<Note>,
    /// Zero for a handle.
    bytes: Relaxed<usize>,
    made_by: Ref<Stack>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Note {}

node!(Note, branches);

/// Call it with no lock held, as it unwinds the stack.
pub fn note_opened(resource: Resource) {
    if !options::has(Switches::LEAKS) {
        return;
    }
    let (key, bytes) = match resource {
        Resource::Handle(handle) => (handle, 0),
        Resource::View(pages) => (pages.start, pages.len()),
    };
    let (here, locked) = (Trace::here(Modes::seen()), Locked::new());
    let note = OPEN.get(key).or_else(|| NOTES.take().inspect(|note| OPEN.insert(key, note)));
    if let Some(note) = note {
        note.bytes.set(bytes);
        note.made_by.set(here.keep(&locked));
    }
}

pub fn note_closed(key: usize) {
    if options::has(Switches::LEAKS) {
        let _locked = Locked::new();
        if let Some(note) = OPEN.get(key) {
            OPEN.remove(note);
            // SAFETY: it came from `NOTES`, and has just left the tree.
            unsafe { store::give(note) };
        }
    }
}

pub fn report_open(symbolizer: &mut Symbolizer) {
    // The lock is dropped before each is printed: naming a frame takes the loader's.
    let after = |key| {
        let _locked = Locked::new();
        OPEN.around(key).1.map(|note| (note.branches.key(), note.bytes.get(), note.made_by.get()))
    };
    let (mut last, mut views, mut handles) = (0, 0, 0);
    while let Some((key, bytes, made_by)) = after(last) {
        last = key;
        *(if bytes == 0 { &mut handles } else { &mut views }) += 1;
        let Some(trace) = made_by.map(Stack::trace) else { continue };
        match bytes {
            0 => say(format_args!("leak: handle {key:#x}, opened by {}:", trace.call)),
            _ => {
                say(format_args!("leak: view {key:#x} of {bytes} bytes, mapped by {}:", trace.call))
            }
        }
        report::frames(&trace, symbolizer);
    }
    if last != 0 {
        let plural = |count: usize| if count == 1 { "" } else { "s" };
        let (view_s, handle_s) = (plural(views), plural(handles));
        say(format_args!("left open in all: {views} view{view_s} and {handles} handle{handle_s}"));
    }
}

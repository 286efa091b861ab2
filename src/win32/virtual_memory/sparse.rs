//! Views of SEC_RESERVE mappings. A commit belongs to the mapping, so it is marked in its file,
//! where other views and processes find it. The runs' lock guards the records.

use super::runs::{Run, Runs};
use super::{Protection, apply};
use crate::collections::shared::{Counted, Shared};
use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::descriptor::{Descriptor, Failure};
use crate::os::memory;
use crate::win32::error::{Error, Result};
use crate::win32::objects::held::Held;
use core::ops::Range;

/// The bytes that one mark stands for, whatever the size of a page.
pub const UNIT: u64 = 4096;
const MARKS_AT_ONCE: usize = 1024;

static USED: Relaxed<bool> = Relaxed::zero();
static NODES: Store<View> = Store::new();
static VIEWS: Tree<View> = Tree::new();

/// Where in a file a view's first page has its mark, and its bytes if those must be set aside.
pub struct Ledger<'a> {
    pub file: &'a Shared<Held>,
    pub marks: u64,
    pub storage: Option<u64>,
}

struct View {
    branches: Branches<View>,
    end: Relaxed<usize>,
    /// A share, as a view outlives its handle.
    file: Ref<Counted<Held>>,
    marks: Relaxed<u64>,
    /// Zero for none.
    storage: Relaxed<u64>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for View {}

node!(View, branches);

impl View {
    fn at(address: usize) -> Option<&'static Self> {
        VIEWS.around(address).0.filter(|view| address < view.end.get())
    }

    fn file(&self) -> Result<Shared<Held>> {
        // SAFETY: the record keeps its share while the runs are locked.
        self.file.get().map(|file| unsafe { Shared::clone_raw(file) }).ok_or(Error::InvalidAddress)
    }

    fn mark_of(&self, address: usize) -> u64 {
        self.marks.get() + (address - self.branches.key()) as u64 / UNIT
    }

    /// The nearest address in the view.
    fn address_of(&self, mark: u64) -> usize {
        let mark = mark.clamp(self.marks.get(), self.mark_of(self.end.get()));
        self.branches.key() + ((mark - self.marks.get()) * UNIT) as usize
    }

    /// A stretch of marked pages that starts at the first one among `pages`.
    fn next_marked(&self, file: &Descriptor, pages: Range<usize>) -> Result<Option<Range<usize>>> {
        let (mut mark, end) = (self.mark_of(pages.start), self.mark_of(pages.end));
        while let Some(from) = file.next_data(mark).filter(|&from| from < end) {
            let mut marks = [0; MARKS_AT_ONCE];
            let marks = &mut marks[..(end - from).min(MARKS_AT_ONCE as u64) as usize];
            file.read_at(from, marks)?;
            if let Some(first) = marks.iter().position(|&mark| mark != 0) {
                let count = marks[first..].iter().take_while(|&&mark| mark != 0).count();
                let [start, end] =
                    [first, first + count].map(|index| self.address_of(from + index as u64));
                let page = memory::page_size();
                return Ok(Some(start / page * page..end.next_multiple_of(page)));
            }
            mark = from + marks.len() as u64;
        }
        Ok(None)
    }

    /// Opens those of `pages` that were committed through another view.
    fn catch_up(&self, runs: &Runs, pages: Range<usize>) -> Result<()> {
        let (file, mut address) = (self.file()?, pages.start);
        while let Some(run) = runs.at(address).ok().filter(|_| address < pages.end) {
            let rest = address..run.pages().end.min(pages.end);
            address = rest.end;
            if run.protection().is_empty()
                && let Some(marked) = self.next_marked(file.get()?, rest)?
            {
                address = marked.end;
                runs.restock().ok_or(Error::NotEnoughMemory)?;
                apply(runs, run, marked, run.first_protection())?;
            }
        }
        runs.restock().ok_or(Error::NotEnoughMemory)
    }
}

/// For a view that has just been recorded. `forget` follows even if this fails.
pub(super) fn adopt(runs: &Runs, pages: Range<usize>, ledger: &Ledger<'_>) -> Result<()> {
    let view = NODES.take().ok_or(Error::NotEnoughMemory)?;
    view.end.set(pages.end);
    view.file.set(Some(ledger.file.clone().into_raw()));
    view.marks.set(ledger.marks);
    view.storage.set(ledger.storage.unwrap_or(0));
    USED.set(true);
    VIEWS.insert(pages.start, view);
    view.catch_up(runs, pages)
}

/// Whether there has been such a view. Needs no lock.
pub(super) fn is_used() -> bool {
    USED.get()
}

pub(super) fn forget(_: &Runs, base: usize) {
    if let Some(view) = VIEWS.get(base) {
        VIEWS.remove(view);
        // SAFETY: the share is the record's, which came from `NODES` and has just left its tree.
        unsafe {
            drop(view.file.get().map(|file| Shared::from_raw(file)));
            store::give(view);
        }
    }
}

/// Learns of other processes' commits among `pages`. After a failure we merely know less.
pub(super) fn refresh(runs: &Runs, pages: Range<usize>) {
    if let Some(view) = View::at(pages.start) {
        _ = view.catch_up(runs, pages.start..pages.end.min(view.end.get()));
    }
}

/// The same, as far as it bears on the run of like pages that starts at `page`.
pub(super) fn refresh_run(runs: &Runs, page: usize) {
    let reserved =
        |_| runs.at(page).ok()?.until(usize::MAX).find(|run| run.protection().is_empty());
    if let Some(run) = View::at(page).and_then(reserved) {
        refresh(runs, page..run.pages().end);
    }
}

/// Commits pages for every view of the mapping.
pub(super) fn commit(
    runs: &Runs,
    first: &'static Run,
    pages: Range<usize>,
    protection: Protection,
) -> Result<()> {
    let view = View::at(pages.start).ok_or(Error::InvalidAddress)?;
    let (held, marks) = (view.file()?, view.mark_of(pages.start)..view.mark_of(pages.end));
    let file = held.get()?;
    let refused = |failure: Failure| {
        if failure == Failure::Full { Error::CommitmentLimit } else { failure.into() }
    };
    if view.storage.get() != 0 {
        let start = view.storage.get() + (pages.start - view.branches.key()) as u64;
        file.allocate(start..start + pages.len() as u64).map_err(refused)?;
    }
    for from in marks.clone().step_by(MARKS_AT_ONCE) {
        let count = (marks.end - from).min(MARKS_AT_ONCE as u64) as usize;
        file.write_at(from, &[1; MARKS_AT_ONCE][..count]).map_err(refused)?;
    }
    apply(runs, first, pages, protection)?;
    for other in
        VIEWS.iter().filter(|other| other.file().is_ok_and(|it| it.identity == held.identity))
    {
        _ = other.catch_up(runs, other.address_of(marks.start)..other.address_of(marks.end));
    }
    Ok(())
}

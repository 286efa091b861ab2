//! Our record of every reservation, as runs of like pages.
//!
//! A reservation's runs cover it exactly, and no two neighbours are alike. Each reservation has its
//! own tree of them, so a call descends the large tree only once.

use super::protection::Protection;
use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::lock::{Guard, Lock};
use core::iter;
use core::ops::Range;

/// Held across the system calls too, so that the record and the kernel always agree.
pub static LOCK: Lock = Lock::new();
static NODES: Store<Run> = Store::new();
static RESERVATIONS: Tree<Run> = Tree::new();
/// The reservation last seen at each 64 KiB of address, modulo 4 GiB. It saves a descent, which
/// is slow after a system call has pushed the tree out of the processor's caches.
#[unsafe(link_section = ".bss.k32mem_tables")]
static HINTS: [Ref<Run>; 1 << 16] = [const { Ref::none() }; 1 << 16];
/// The reservation that ended last. It stays in the tree until a search needs it gone, since the
/// next one usually takes the same address, and that saves two descents.
static ENDED: Ref<Run> = Ref::none();
/// Taken before a change is made in the kernel, so that recording it cannot fail. The most
/// is needed to cut a placeholder in three.
static SPARES: [Ref<Run>; 6] = [const { Ref::none() }; 6];

bitflags::bitflags! {
    /// What a reservation is. Empty for an ordinary one.
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Role: u8 {
        const PLACEHOLDER = 1;
        /// It took a placeholder's place, and can give it back.
        const REPLACEMENT = 1 << 1;
        const VIEW = 1 << 2;
        /// What a view was mapped for.
        const WRITES = 1 << 3;
        const COPIES = 1 << 4;
        const EXECUTES = 1 << 5;
        /// The kernel would send a write to the file.
        const SHARED = 1 << 6;
        const PLACED_BY_US = 1 << 7;
    }
}

/// A run of like pages, or a whole reservation with the protection that it was made with.
pub struct Run {
    branches: Branches<Run>,
    end: Relaxed<usize>,
    protection: Relaxed<u32>,
    role: Relaxed<u8>,
    /// A run's reservation, and the next run in it.
    parent: Ref<Run>,
    next: Ref<Run>,
    /// A reservation's runs.
    runs: Tree<Run>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Run {}

node!(Run, branches);

impl Run {
    fn new(tree: &Tree<Self>, pages: Range<usize>, protection: u32) -> &'static Self {
        let spare = SPARES.iter().find_map(|place| place.get().inspect(|_| place.set(None)));
        let run = spare.expect("`Runs::for_change` has set enough aside");
        run.end.set(pages.end);
        run.protection.set(protection);
        run.parent.set(None);
        run.next.set(None);
        tree.insert(pages.start, run);
        run
    }

    fn delete(&'static self, tree: &Tree<Self>) {
        tree.remove(self);
        self.end.set(0);
        match SPARES.iter().find(|place| place.get().is_none()) {
            Some(place) => place.set(Some(self)),
            // SAFETY: it came from `NODES`, and has just left its tree.
            None => unsafe { store::give(self) },
        }
    }

    fn whole(&self) -> &Self {
        self.parent.get().unwrap_or(self)
    }

    pub fn pages(&self) -> Range<usize> {
        self.branches.key()..self.end.get()
    }

    pub fn reservation(&self) -> Range<usize> {
        self.whole().pages()
    }

    pub fn role(&self) -> Role {
        Role::from_bits_retain(self.whole().role.get())
    }

    /// What the reservation was made with.
    pub fn first_protection(&self) -> Protection {
        Protection::from_bits_retain(self.whole().protection.get())
    }

    /// Empty if the pages are not committed.
    pub fn protection(&self) -> Protection {
        let basic = Protection::from_bits_retain(self.protection.get());
        if basic.is_empty() {
            basic
        } else {
            basic | (self.first_protection() & Protection::CACHING)
        }
    }

    /// This run and those after it that start below `end`.
    pub fn until(&'static self, end: usize) -> impl Iterator<Item = &'static Self> {
        iter::successors(Some(self), move |run| run.next.get().filter(|_| run.end.get() < end))
    }

    fn absorb_next(&self) {
        if let Some(next) = self.next.get() {
            self.end.set(next.end.get());
            self.next.set(next.next.get());
            next.delete(&self.whole().runs);
        }
    }

    /// Ends this run at `address`, and returns a new one for the rest.
    fn split(&self, address: usize) -> &'static Self {
        let rest = Self::new(&self.whole().runs, address..self.end.get(), self.protection.get());
        rest.parent.set(self.parent.get());
        rest.next.set(self.next.get());
        self.next.set(Some(rest));
        self.end.set(address);
        rest
    }
}

fn hint(address: usize) -> &'static Ref<Run> {
    &HINTS[address / super::GRANULARITY % HINTS.len()]
}

fn delete_ended() {
    if let Some(whole) = ENDED.get() {
        ENDED.set(None);
        whole.delete(&RESERVATIONS);
    }
}

/// The record, locked.
pub struct Runs {
    _guard: Guard<'static>,
}

impl Runs {
    pub fn lock() -> Self {
        crate::win32::start();
        Self { _guard: LOCK.lock() }
    }

    /// Locks the record with enough in hand for one change.
    pub fn for_change() -> Option<Self> {
        let runs = Self::lock();
        runs.restock().map(|()| runs)
    }

    /// Prepares for one more.
    pub fn restock(&self) -> Option<()> {
        for place in SPARES.iter().filter(|place| place.get().is_none()) {
            place.set(Some(NODES.take()?));
        }
        Some(())
    }

    /// The run that holds `address`, or the whole gap between reservations around it.
    pub fn at(&self, address: usize) -> Result<&'static Run, Range<usize>> {
        let holds = |whole: &&Run| whole.parent.get().is_none() && whole.pages().contains(&address);
        let whole = hint(address).get().filter(holds).or_else(|| {
            delete_ended();
            RESERVATIONS
                .around(address)
                .0
                .filter(holds)
                .inspect(|&whole| hint(address).set(Some(whole)))
        });
        whole.and_then(|whole| whole.runs.around(address).0).ok_or_else(|| {
            let (below, above) = RESERVATIONS.around(address);
            below.map_or(0, |run| run.end.get())..above.map_or(usize::MAX, |run| run.pages().start)
        })
    }

    pub fn add(&self, pages: Range<usize>, first: Protection, now: Protection, role: Role) {
        let whole = match ENDED.get().filter(|whole| whole.pages().start == pages.start) {
            Some(whole) => {
                ENDED.set(None);
                whole.end.set(pages.end);
                whole.protection.set(first.bits());
                whole
            }
            None => Run::new(&RESERVATIONS, pages.clone(), first.bits()),
        };
        whole.role.set(role.bits());
        hint(pages.start).set(Some(whole));
        Run::new(&whole.runs, pages, (now - Protection::CACHING).bits()).parent.set(Some(whole));
    }

    /// Forgets the reservation that starts with `first`.
    pub fn remove(&self, first: &'static Run) {
        while first.next.get().is_some() {
            first.absorb_next();
        }
        let whole = first.whole();
        first.delete(&whole.runs);
        delete_ended();
        whole.end.set(0);
        ENDED.set(Some(whole));
    }

    /// Records the protection of `pages`, which start in `first` and end in its reservation.
    pub fn set(&self, first: &'static Run, pages: Range<usize>, protection: Protection) {
        let bits = (protection - Protection::CACHING).bits();
        let (before, run) = if pages.start > first.pages().start {
            (Some(first), first.split(pages.start))
        } else {
            (first.whole().runs.around(pages.start - 1).0, first)
        };
        if let Some(last) = run.until(pages.end).last().filter(|last| last.end.get() > pages.end) {
            last.split(pages.end);
        }
        run.protection.set(bits);
        let alike = |other: &Run| other.protection.get() == bits;
        while run.end.get() < pages.end || run.next.get().is_some_and(alike) {
            run.absorb_next();
        }
        if let Some(before) = before.filter(|before| alike(before)) {
            before.absorb_next();
        }
    }
}

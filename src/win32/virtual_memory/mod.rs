//! Reserving, committing and protecting pages.
//!
//! A reservation is an inaccessible mapping. Committing changes its protection and never maps over
//! it, so running out of memory cannot leave a hole. Decommitting maps fresh pages over it.

mod extras;
mod foreign;
pub mod guard;
mod large;
mod marks;
pub mod offer;
mod placeholders;
mod placement;
mod places;
pub mod process;
mod protection;
mod runs;
pub mod sparse;
pub mod views;
pub mod watch;

pub use placement::Placement;
pub use places::{can_store, can_store_again};
pub use protection::Protection;
pub(super) use runs::LOCK;

use super::error::{Error, Result};
use crate::arena::{self, Alteration};
use crate::os::cell::Relaxed;
use crate::os::file::Unreadable;
use crate::os::memory::{self, Refusal};
use crate::os::probe;
use core::ops::Range;
use extras::Wishes;
use runs::{Role, Run, Runs};

pub const GRANULARITY: usize = 1 << 16;

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Operation: u32 {
        const COALESCE_PLACEHOLDERS = 0x1;
        const PRESERVE_PLACEHOLDER = 0x2;
        const COMMIT = 0x1000;
        const RESERVE = 0x2000;
        const DECOMMIT = 0x4000;
        const REPLACE_PLACEHOLDER = 0x4000;
        const RELEASE = 0x8000;
        const RESERVE_PLACEHOLDER = 0x4_0000;
        const RESET = 0x8_0000;
        const TOP_DOWN = 0x10_0000;
        const WRITE_WATCH = 0x20_0000;
        const PHYSICAL = 0x40_0000;
        const RESET_UNDO = 0x100_0000;
        const LARGE_PAGES = 0x2000_0000;
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Kind {
    Free,
    Private,
    Mapped,
    Image,
}

/// A run of like pages.
pub struct Region {
    pub pages: Range<usize>,
    pub base: usize,
    pub first_protection: Protection,
    /// Empty if the pages are only reserved.
    pub protection: Protection,
    pub kind: Kind,
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Taken => Self::InvalidAddress,
            Refusal::NoMemory => Self::NotEnoughMemory,
            Refusal::Forbidden => Self::AccessDenied,
        }
    }
}

impl From<Unreadable> for Error {
    fn from(_: Unreadable) -> Self {
        Self::NotSupported
    }
}

/// Every page that a range of bytes touches.
fn pages_of(address: usize, size: usize) -> Result<Range<usize>> {
    let end = address.checked_add(size).filter(|&end| size != 0 && end <= memory::ADDRESS_END);
    let page = memory::page_size();
    Ok(address & !(page - 1)..(end.ok_or(Error::InvalidParameter)? + page - 1) & !(page - 1))
}

/// The run in which `pages` start, if they lie in one reservation.
fn first_run(runs: &Runs, pages: &Range<usize>) -> Result<&'static Run> {
    let run = runs.at(pages.start).ok().filter(|run| pages.end <= run.reservation().end);
    run.ok_or(Error::InvalidAddress)
}

fn committed(first: &'static Run, pages: &Range<usize>) -> Result<&'static Run> {
    let all = first.until(pages.end).all(|run| !run.protection().is_empty());
    all.then_some(first).ok_or(Error::InvalidAddress)
}

/// Set once a decommit has failed to discard its pages. Every commit then does it, or fails.
static DISCARD_OWED: Relaxed<bool> = Relaxed::zero();

/// `pages` are not committed.
fn discard(pages: Range<usize>) -> bool {
    // SAFETY: so their contents are nobody's.
    let attempt = || unsafe { memory::discard(pages.start, pages.len()) };
    // Pinned pages cannot be discarded.
    attempt() || (memory::pin(pages.clone(), false) && attempt())
}

/// Changes pages of one reservation, all or none. An empty protection decommits them.
fn change(
    runs: &Runs,
    first: &'static Run,
    pages: Range<usize>,
    protection: Protection,
) -> Result<()> {
    let apply = || match first.role() {
        Role::PLACEHOLDER => Err(Error::InvalidAddress),
        role if role.contains(Role::VIEW) => views::change(runs, first, pages.clone(), protection),
        _ => apply(runs, first, pages.clone(), protection),
    };
    match extras::at(runs, pages.start) {
        Some(extras) => extras.around_change(pages.clone(), protection, apply),
        None => apply(),
    }
}

fn apply(
    runs: &Runs,
    first: &'static Run,
    pages: Range<usize>,
    protection: Protection,
) -> Result<()> {
    places::forget();
    let part = |run: &Run| run.pages().start.max(pages.start)..run.pages().end.min(pages.end);
    let is_clean = |run: &Run| !run.protection().is_empty() || discard(part(run));
    // SAFETY: the program gives up the contents.
    if protection.is_empty() && unsafe { memory::vacate(pages.clone()) } {
        runs.set(first, pages, protection);
        return Ok(());
    }
    // A decommit gets here when the process is at a limit, and then keeps its commit charge.
    if DISCARD_OWED.get() && !protection.is_empty() && !first.until(pages.end).all(is_clean) {
        return Err(Error::NotEnoughMemory);
    }
    if let Err(refusal) = memory::protect(pages.clone(), protection.access()) {
        // The kernel stops at the mapping that it cannot change, with the earlier ones done.
        for run in first.until(pages.end) {
            let is_blank = run.protection().is_empty() && !run.role().contains(Role::VIEW);
            // SAFETY: reserved pages have no contents. Protecting them would keep the new charge.
            if !(is_blank && unsafe { memory::vacate(part(run)) }) {
                _ = memory::protect(part(run), run.protection().access());
            }
        }
        return Err(refusal.into());
    }
    if protection.is_empty() && !discard(pages.clone()) {
        DISCARD_OWED.set(true);
    }
    runs.set(first, pages, protection);
    Ok(())
}

pub fn alloc(address: usize, size: usize, operation: u32, protection: u32) -> Result<usize> {
    alloc_on(None, address, size, operation, protection)
}

/// The same, with the node that a new reservation prefers.
pub fn alloc_on(
    node: Option<u32>,
    address: usize,
    size: usize,
    operation: u32,
    protection: u32,
) -> Result<usize> {
    // Only VirtualAlloc2 knows placeholders.
    if operation & (Operation::RESERVE_PLACEHOLDER | Operation::REPLACE_PLACEHOLDER).bits() != 0 {
        return Err(Error::InvalidParameter);
    }
    alloc_placed(Placement { address, node, ..Placement::default() }, size, operation, protection)
}

/// Parses a protection for the pages at `address`.
fn protection_at(runs: &Runs, address: usize, bits: u32) -> Result<Protection> {
    let in_view = || runs.at(address).is_ok_and(|run| run.role().contains(Role::VIEW));
    Protection::parse(bits)
        .or_else(|error| if in_view() { Protection::parse_for_view(bits) } else { Err(error) })
        .inspect(|&protection| guard::prepare(runs, protection))
}

pub fn alloc_placed(
    place: Placement,
    size: usize,
    operation: u32,
    protection: u32,
) -> Result<usize> {
    use Operation as Op;
    // Linux places mappings from the top down anyway.
    let asked = Op::from_bits(operation).ok_or(Error::InvalidParameter)? - Op::TOP_DOWN;
    if asked.intersects(Op::PHYSICAL | Op::RESET_UNDO) {
        return Err(Error::NotSupported);
    }
    let (watch, large) = (asked.contains(Op::WRITE_WATCH), asked.contains(Op::LARGE_PAGES));
    let (holds, replaces) =
        (asked.contains(Op::RESERVE_PLACEHOLDER), asked.contains(Op::REPLACE_PLACEHOLDER));
    let operation = asked
        - Op::WRITE_WATCH
        - Op::LARGE_PAGES
        - Op::RESERVE_PLACEHOLDER
        - Op::REPLACE_PLACEHOLDER;
    let (address, both) = (place.address, Op::COMMIT | Op::RESERVE);
    if ![Op::COMMIT, Op::RESERVE, both, Op::RESET].contains(&operation)
        || ((watch || replaces) && !operation.contains(Op::RESERVE))
        || (large && (watch || operation != both))
        || (holds
            && (asked != Op::RESERVE | Op::RESERVE_PLACEHOLDER
                || protection != Protection::NOACCESS.bits()))
    {
        return Err(Error::InvalidParameter);
    }
    if large && replaces {
        return Err(Error::NotSupported);
    }
    let runs = Runs::for_change().ok_or(Error::NotEnoughMemory)?;
    let (protection, pages) =
        (protection_at(&runs, address, protection)?, pages_of(address, size)?);
    let now = if operation.contains(Op::COMMIT) { protection } else { Protection::empty() };
    let wishes = Wishes { watch, large, node: place.node };
    if operation == Op::RESET {
        first_run(&runs, &pages)?;
        // The pages at the ends may hold bytes that the program still needs.
        let page = memory::page_size();
        let whole = address.next_multiple_of(page)..(address + size) / page * page;
        if !whole.is_empty() {
            offer::before_loss(&runs, whole.clone());
            // SAFETY: the program says that it no longer needs the contents.
            unsafe { memory::discard_lazily(whole.start, whole.len()) };
        }
    } else if operation == Op::COMMIT && address != 0 {
        change(&runs, first_run(&runs, &pages)?, pages.clone(), protection)?;
    } else if holds {
        return placeholders::reserve(&runs, place, size);
    } else if replaces {
        let placeholder = placeholders::exactly(&runs, address, size)?;
        return placeholders::replace(&runs, placeholder, [protection, now], wishes);
    } else {
        let pages = match large {
            true => large::map(place, size, now.access())?,
            false => place.map(size, GRANULARITY, now)?,
        };
        if let Err(error) = extras::grant(&runs, pages.clone(), wishes) {
            // SAFETY: just mapped, and not handed out.
            unsafe { memory::unmap_for_program(pages.start, pages.len()) };
            return Err(error);
        }
        runs.add(pages.clone(), protection, now, Role::empty());
        return Ok(pages.start);
    }
    Ok(pages.start)
}

pub fn free(address: usize, size: usize, operation: u32) -> Result<()> {
    let operation = Operation::from_bits_retain(operation);
    if operation == Operation::RELEASE | Operation::PRESERVE_PLACEHOLDER {
        return placeholders::preserve(address, size);
    } else if operation == Operation::RELEASE | Operation::COALESCE_PLACEHOLDERS {
        return placeholders::coalesce(address, size);
    }
    let release = operation == Operation::RELEASE;
    if !((release && size == 0) || operation == Operation::DECOMMIT) {
        return Err(Error::InvalidParameter);
    }
    let runs =
        if release { Runs::lock() } else { Runs::for_change().ok_or(Error::NotEnoughMemory)? };
    let role = runs.at(address).map_or(Role::empty(), Run::role);
    if role.contains(Role::VIEW) {
        return Err(Error::InvalidParameter);
    }
    let pages = match size {
        0 => {
            let whole = runs.at(address).ok().map(Run::reservation);
            whole.filter(|pages| pages.start == address).ok_or(Error::InvalidAddress)?
        }
        _ => pages_of(address, size)?,
    };
    let first = first_run(&runs, &pages)?;
    if release {
        runs.remove(first);
        extras::forget(&runs, pages.start);
        places::forget();
        // Tools are not told of placeholders.
        let unmap =
            if role == Role::PLACEHOLDER { memory::unmap } else { memory::unmap_for_program };
        // SAFETY: the program gives up a reservation that we made.
        unsafe { unmap(pages.start, pages.len()) };
        return Ok(());
    }
    change(&runs, first, pages, Protection::empty())
}

/// Returns the protection that the first page had.
pub fn protect(address: usize, size: usize, protection: u32) -> Result<Protection> {
    let runs = Runs::lock();
    let (protection, pages) =
        (protection_at(&runs, address, protection)?, pages_of(address, size)?);
    sparse::refresh(&runs, pages.clone());
    runs.restock().ok_or(Error::NotEnoughMemory)?;
    let first = match runs.at(pages.start) {
        Ok(first) if pages.end <= first.reservation().end => committed(first, &pages)?,
        Err(gap) if pages.end <= gap.end => {
            return guard::protect_foreign(&runs, pages, protection);
        }
        _ => return Err(Error::InvalidAddress),
    };
    let old = first.protection();
    change(&runs, first, pages, protection).map(|()| old)
}

pub fn query(address: usize) -> Result<Region> {
    let page = pages_of(address, 1)?.start;
    let ours = |run: &Run| Region {
        pages: page..run.pages().end,
        base: run.reservation().start,
        first_protection: run.first_protection(),
        protection: run.protection(),
        kind: if run.role().contains(Role::VIEW) { Kind::Mapped } else { Kind::Private },
    };
    let runs = Runs::lock();
    sparse::refresh_run(&runs, page);
    let found = runs.at(page).map(ours);
    // A constructor may call us with the loader's lock held.
    drop(runs);
    found.or_else(|gap| foreign::query(page, gap).map(guard::describe_foreign))
}

/// Keeps pages in physical memory, or lets them go again.
pub fn pin(address: usize, size: usize, pinned: bool) -> Result<()> {
    let pages = pages_of(address, size)?;
    let runs = Runs::lock();
    let is_reserved = runs.at(pages.start).is_ok();
    if is_reserved {
        committed(first_run(&runs, &pages)?, &pages)?;
    } else if !probe::is_mapped(pages.clone())? {
        return Err(Error::InvalidAddress);
    }
    if pinned && super::pointers::is_bad(address, size, probe::is_readable) {
        drop(runs);
        guard::trip(address, size, probe::is_readable);
        return Err(Error::NoAccess);
    }
    if pinned && !is_reserved {
        arena::note_alteration(pages.clone(), Alteration::Locked);
    }
    memory::pin(pages, pinned).then_some(()).ok_or(Error::WorkingSetQuota)
}

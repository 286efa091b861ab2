//! Tls and Fls slots.
//!
//! A thread's values are in a table that is mapped directly, since the caller may be malloc. Tables
//! are reused and never unmapped, so any thread can walk them without a lock.

use crate::abi::types::{DWORD, PFLS_CALLBACK_FUNCTION, PVOID};
use crate::error::{self, Result};
use crate::os::{errno, thread};
use crate::startup;
use core::ffi::c_void;
use core::ptr::{self, null_mut};
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicUsize};

/// A range of slots, with Windows' counts. Windows gives out no index 0 either.
#[derive(Clone, Copy)]
pub struct Family {
    first: usize,
    count: usize,
}

pub const TLS: Family = Family { first: 0, count: 1088 };
pub const FLS: Family = Family { first: TLS.count, count: 4080 };
const SLOTS: usize = TLS.count + FLS.count;

const VACANT: u8 = 0;
const LIVE: u8 = 1;
const CHANGING: u8 = 2;
static STATES: [AtomicU8; SLOTS] = [const { AtomicU8::new(VACANT) }; _];
static CALLBACKS: [AtomicPtr<()>; SLOTS] = [const { AtomicPtr::new(null_mut()) }; _];
static TABLES: AtomicPtr<Table> = AtomicPtr::new(null_mut());

#[repr(C)]
struct Table {
    next: AtomicPtr<Table>,
    spare: AtomicBool,
    /// No value from here on was ever set.
    end: AtomicUsize,
    values: [AtomicPtr<c_void>; SLOTS],
}

fn table(address: *const Table) -> Option<&'static Table> {
    // SAFETY: null or a table, and those last for ever.
    unsafe { address.as_ref() }
}

fn tables() -> impl Iterator<Item = &'static Table> {
    core::iter::successors(table(TABLES.load(Acquire)), |it| table(it.next.load(Acquire)))
}

fn own() -> Option<&'static Table> {
    table(thread::this().slots.get().cast())
}

fn map_table() -> Option<&'static Table> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: a new mapping replaces nothing.
    let map = || unsafe { libc::mmap(null_mut(), size_of::<Table>(), access, flags, -1, 0) };
    let address = Some(errno::preserved(map)).filter(|&at| at != libc::MAP_FAILED)?.cast();
    let new = table(address)?;
    _ = TABLES.fetch_update(AcqRel, Acquire, |first| {
        new.next.store(first, Relaxed);
        Some(address)
    });
    Some(new)
}

#[cold]
fn take_table() -> Option<&'static Table> {
    startup::watch_thread().then_some(())?;
    let spare = || tables().find(|it| it.spare.load(Relaxed) && it.spare.swap(false, Acquire));
    let taken = own().or_else(spare).or_else(map_table)?;
    thread::this().slots.set(ptr::from_ref(taken).cast());
    Some(taken)
}

impl Table {
    /// Empties a slot, and gives its value to the slot's callback.
    fn finish(&self, slot: usize) {
        if self.values[slot].load(Relaxed).is_null() {
            return;
        }
        let callback = CALLBACKS[slot].load(Acquire);
        let value = self.values[slot].swap(null_mut(), AcqRel);
        // SAFETY: `allocate` stored this type.
        let callback: PFLS_CALLBACK_FUNCTION = unsafe { core::mem::transmute(callback) };
        if let Some(callback) = callback.filter(|_| !value.is_null()) {
            // SAFETY: the program asked for this call.
            unsafe { callback(value) };
        }
    }
}

impl Family {
    fn slot(self, index: DWORD) -> Result<usize> {
        let index = index as usize;
        (index < self.count).then(|| self.first + index).ok_or(error::INVALID_PARAMETER)
    }

    fn turn(slot: usize, from: u8) -> bool {
        let state = &STATES[slot];
        state.load(Relaxed) == from
            && state.compare_exchange(from, CHANGING, Acquire, Relaxed).is_ok()
    }

    pub fn allocate(self, callback: PFLS_CALLBACK_FUNCTION) -> Result<DWORD> {
        let index = (1..self.count).find(|index| Self::turn(self.first + index, VACANT));
        let slot = self.first + index.ok_or(error::NO_MORE_ITEMS)?;
        // A vacant slot can be written to.
        tables().for_each(|table| table.finish(slot));
        CALLBACKS[slot].store(callback.map_or(null_mut(), |call| call as *mut ()), Release);
        STATES[slot].store(LIVE, Release);
        Ok((slot - self.first) as DWORD)
    }

    pub fn free(self, index: DWORD) -> Result<()> {
        let slot = self.slot(index)?;
        error::require(Self::turn(slot, LIVE), error::INVALID_PARAMETER)?;
        tables().for_each(|table| table.finish(slot));
        CALLBACKS[slot].store(null_mut(), Release);
        STATES[slot].store(VACANT, Release);
        Ok(())
    }

    #[inline]
    pub fn get(self, index: DWORD) -> Result<PVOID> {
        let slot = self.slot(index)?;
        Ok(own().map_or(null_mut(), |table| table.values[slot].load(Relaxed)))
    }

    #[inline]
    pub fn set(self, index: DWORD, value: PVOID) -> Result<()> {
        let slot = self.slot(index)?;
        let table = own().or_else(take_table).ok_or(error::NOT_ENOUGH_MEMORY)?;
        table.end.store(table.end.load(Relaxed).max(slot + 1), Relaxed);
        table.values[slot].store(value, Release);
        Ok(())
    }
}

/// For a thread that is ending.
pub fn run_callbacks() {
    let Some(table) = own() else { return };
    let slots = FLS.first..table.end.load(Relaxed);
    slots
        .filter(|&slot| !CALLBACKS[slot].load(Relaxed).is_null())
        .for_each(|slot| table.finish(slot));
}

pub fn release_table() {
    let Some(table) = own() else { return };
    thread::this().slots.set(ptr::null());
    let values = table.values.iter().take(table.end.swap(0, Relaxed));
    values.filter(|it| !it.load(Relaxed).is_null()).for_each(|it| it.store(null_mut(), Relaxed));
    table.spare.store(true, Release);
}

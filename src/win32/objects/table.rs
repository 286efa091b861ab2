//! From handles to objects.
//!
//! A handle is `MARK`, a generation and an index. It is large and no multiple of 8, so that another
//! library's handle, be it a descriptor or a pointer, is not taken for ours.

use super::{Object, Rights};
use crate::collections::shared::{Counted, Shared};
use crate::collections::store::Store;
use crate::collections::table::{INDEXES, Leaf, Table};
use crate::diagnostics::{self, Resource};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::lock::Lock;
use crate::win32::error::{Error, Result};

const MARK: usize = 0x4000_0004;
const INDEX_STEP: usize = 8;
const GENERATION_STEP: usize = INDEX_STEP * INDEXES;
const VARYING: usize = 0x3FFF_FFF8;

/// No object is dropped under it: that may wait for another process, or run another library's code.
pub static LOCK: Lock = Lock::new();
static OBJECTS: Store<Counted<Object>> = Store::new();
static ENTRIES: Table<Entry> = Table::new();
static LEAVES: Store<Leaf<Entry>> = Store::new();
static USED: Relaxed<usize> = Relaxed::zero();
static VACANT: Ref<Entry> = Ref::none();

struct Entry {
    /// A share of the object, while the handle is open.
    object: Ref<Counted<Object>>,
    next_vacant: Ref<Entry>,
    handle: Relaxed<usize>,
    rights: Relaxed<u32>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Entry {}

fn entry(handle: usize) -> Option<&'static Entry> {
    let index = handle / INDEX_STEP % INDEXES;
    ENTRIES.get(index).filter(|_| handle & !VARYING == MARK && index < USED.get())
}

/// Whether we gave out this handle, though it may have been closed since.
pub fn is_ours(handle: usize) -> bool {
    entry(handle).is_some()
}

fn take_vacant() -> Result<&'static Entry> {
    crate::win32::start();
    let _guard = LOCK.lock();
    if let Some(entry) = VACANT.get() {
        VACANT.set(entry.next_vacant.get());
        return Ok(entry);
    }
    let index = Some(USED.get()).filter(|&index| index < INDEXES).ok_or(Error::TooManyOpenFiles)?;
    let entry = ENTRIES.get_or_add(index, &LEAVES).ok_or(Error::NotEnoughMemory)?;
    entry.handle.set(MARK + index * INDEX_STEP);
    USED.add(1);
    Ok(entry)
}

/// The lock is held.
fn vacate(entry: &'static Entry) {
    entry.object.set(None);
    entry.handle.set((entry.handle.get() + GENERATION_STEP) & VARYING | MARK);
    entry.next_vacant.set(VACANT.get());
    VACANT.set(Some(entry));
}

fn add(object: impl FnOnce() -> Option<Shared<Object>>, rights: Rights) -> Result<usize> {
    let entry = take_vacant()?;
    let Some(object) = object() else {
        let _guard = LOCK.lock();
        vacate(entry);
        return Err(Error::NotEnoughMemory);
    };
    let handle = entry.handle.get();
    diagnostics::note_opened(Resource::Handle(handle));
    entry.rights.set(rights.bits());
    entry.object.set(Some(object.into_raw()));
    Ok(handle)
}

/// The object is made only once nothing can fail, so a failure releases no foreign one.
pub fn open(object: impl FnOnce() -> Object, rights: Rights) -> Result<usize> {
    add(|| Shared::new(&OBJECTS, object), rights)
}

pub fn share(object: &Shared<Object>, rights: Rights) -> Result<usize> {
    add(|| Some(object.clone()), rights)
}

/// The lock is held.
fn live(handle: usize) -> Result<(&'static Entry, &'static Counted<Object>)> {
    let entry = entry(handle).filter(|entry| entry.handle.get() == handle);
    entry.and_then(|entry| Some((entry, entry.object.get()?))).ok_or(Error::InvalidHandle)
}

pub fn find(handle: usize) -> Result<(Shared<Object>, Rights)> {
    let _guard = LOCK.lock();
    let (entry, object) = live(handle)?;
    // SAFETY: the entry keeps its share while we hold the lock.
    Ok((unsafe { Shared::clone_raw(object) }, Rights::from_bits_retain(entry.rights.get())))
}

pub fn close(handle: usize) -> Result<()> {
    let guard = LOCK.lock();
    let (entry, object) = live(handle)?;
    vacate(entry);
    diagnostics::note_closed(handle);
    drop(guard);
    // SAFETY: this is the share that the entry had.
    drop(unsafe { Shared::from_raw(object) });
    Ok(())
}

//! The life of a name: it lasts while some process has a shared lock on its file.
//!
//! The kernel drops a dead process's locks, so a file that nobody holds is stale, and whoever
//! meets it removes it. A second lock, the gate, lets one process at a time look or change.

use super::held::Held;
use super::name::{FOLDER, Key};
use crate::collections::shared::{Counted, Shared};
use crate::collections::store::{self, Store};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::descriptor::{self, Descriptor, Opening, Status};
use crate::os::lock::Lock;
use crate::win32::error::{Error, Result};
use core::ptr;

const GATE: u64 = 0;
const HOLDERS: u64 = 1;

/// Held while we are in a gate, so that no `fork` copies that lock.
pub static LOCK: Lock = Lock::new();
static RECORDS: Store<Record> = Store::new();
static HOLDS: Tree<Record> = Tree::new();
static ANY_HELD: Relaxed<bool> = Relaxed::zero();
static SWEPT: Relaxed<bool> = Relaxed::zero();

struct Record {
    branches: Branches<Record>,
    /// A share of the locked file. It is never mapped, as a view would keep the lock alive.
    file: Ref<Counted<Held>>,
    user: Relaxed<u32>,
    hash: [Relaxed<u64>; 2],
}

// SAFETY: only atomics.
unsafe impl Zeroed for Record {}

node!(Record, branches);

impl Record {
    fn let_go(&self) {
        if let Some(file) = self.file.get() {
            self.file.set(None);
            // Closing, not unlocking: a forked child that has the same open file still holds it.
            // SAFETY: this is the record's share.
            drop(unsafe { Shared::from_raw(file) });
            reap(Key { user: self.user.get(), hash: self.hash.each_ref().map(Relaxed::get) }, true);
        }
    }
}

/// Keeps a name alive.
pub struct Hold(&'static Record);

impl Drop for Hold {
    fn drop(&mut self) {
        let _guard = LOCK.lock();
        self.0.let_go();
        HOLDS.remove(self.0);
        // SAFETY: it came from `RECORDS`, and has just left the tree.
        unsafe { store::give(self.0) };
    }
}

/// Opens the file that the path leads to now, and takes its gate.
fn enter(key: Key, opening: Opening, wait: bool) -> Result<(Descriptor, Status)> {
    loop {
        let file = key.with_path(|path| Descriptor::open(path, opening, false))?;
        // Before the lock, or another user could keep us waiting.
        let Status { is_regular, owner, is_open_to_others, links, .. } = file.status()?;
        if !is_regular || owner != key.user || is_open_to_others || links > 1 {
            return Err(Error::AccessDenied);
        }
        file.lock_alone(GATE, wait)?;
        let status = file.status()?;
        if status.links != 0 {
            return Ok((file, status));
        }
    }
}

/// Removes a name's file if nobody holds it. What a failure leaves is stale, and harmless.
fn reap(key: Key, wait: bool) {
    if let Ok((file, _)) = enter(key, Opening::Write, wait)
        && file.is_locked_by_others(HOLDERS) == Ok(false)
    {
        _ = key.with_path(descriptor::unlink);
    }
}

/// Gives back the memory of every name whose holders were killed.
fn sweep(user: u32) {
    SWEPT.set(true);
    if let Ok(folder) = Descriptor::open(FOLDER, Opening::Read, true) {
        folder.for_each_entry(|entry| {
            Key::of_entry(entry, user).into_iter().for_each(|key| reap(key, false))
        });
    }
}

/// Gets the name's file, opened anew, and whether it is empty and has to be filled in.
pub type Visit<'a, T> = &'a dyn Fn(Descriptor, bool) -> Result<T>;

fn join<T>(key: Key, opening: Opening, visit: Visit<'_, T>) -> Result<(Shared<Held>, T)> {
    loop {
        let (gate, status) = enter(key, opening, true)?;
        let is_new = !gate.is_locked_by_others(HOLDERS)?;
        // Never reused: views may outlive the name.
        if is_new && (status.size != 0 || opening != Opening::Create) {
            key.with_path(descriptor::unlink)?;
            continue;
        }
        if is_new {
            gate.open_to_owner()?;
        }
        let file = key.with_path(|path| Descriptor::open(path, Opening::Write, false))?;
        if file.status()?.identity != status.identity {
            continue;
        }
        let visited = visit(file, is_new)?;
        gate.lock_shared(HOLDERS)?;
        gate.unlock(GATE)?;
        return Ok((Held::new(gate)?, visited));
    }
}

/// Becomes a holder of a name. No other process sees it until `visit` has succeeded.
pub fn hold<T>(key: Key, create: bool, visit: Visit<'_, T>) -> Result<(Hold, T)> {
    crate::win32::start();
    let _guard = LOCK.lock();
    if create && !SWEPT.get() {
        sweep(key.user);
    }
    let opening = if create { Opening::Create } else { Opening::Write };
    let attempt = || join(key, opening, visit).inspect_err(|_| reap(key, true));
    let (file, visited) = attempt().or_else(|error| match error {
        Error::CommitmentLimit | Error::DiskFull => {
            sweep(key.user);
            attempt()
        }
        _ => Err(error),
    })?;
    let Some(record) = RECORDS.take() else {
        drop(file);
        reap(key, true);
        return Err(Error::NotEnoughMemory);
    };
    record.file.set(Some(file.into_raw()));
    record.user.set(key.user);
    record.hash.iter().zip(key.hash).for_each(|(place, half)| place.set(half));
    HOLDS.insert(ptr::from_ref(record).addr(), record);
    ANY_HELD.set(true);
    Ok((Hold(record), visited))
}

/// For a process that ends with handles open.
pub fn let_all_go() {
    if ANY_HELD.get() {
        let _guard = LOCK.lock();
        HOLDS.iter().for_each(Record::let_go);
    }
}

//! Descriptors that we keep between calls. Programs close descriptors that they do not know, and
//! the number may then be another file's, so each use checks it.

use crate::collections::shared::{Counted, Shared};
use crate::collections::store::Store;
use crate::collections::table::{Leaf, Table};
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::descriptor::{Descriptor, Failure, Identity};
use crate::os::lock::Lock;
use crate::win32::error::{Error, Result};

pub static LOCK: Lock = Lock::new();
static RECORDS: Store<Counted<Held>> = Store::new();
/// How often the kernel has given us each number. It may give one again for the very same file.
static TURNS: Table<Turn> = Table::new();
static LEAVES: Store<Leaf<Turn>> = Store::new();

struct Turn(Relaxed<u32>);

// SAFETY: an atomic.
unsafe impl Zeroed for Turn {}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Missing => Self::FileNotFound,
            Failure::Denied => Self::AccessDenied,
            Failure::Closed => Self::InvalidHandle,
            Failure::NoDescriptors => Self::TooManyOpenFiles,
            Failure::NoMemory => Self::NotEnoughMemory,
            Failure::Full => Self::DiskFull,
            Failure::Unsupported => Self::NotSupported,
            Failure::Busy | Failure::Other => Self::GenFailure,
        }
    }
}

pub struct Held {
    file: Option<Descriptor>,
    pub identity: Identity,
    latest: &'static Turn,
    turn: u32,
}

impl Held {
    pub fn new(file: Descriptor) -> Result<Shared<Self>> {
        crate::win32::start();
        let identity = file.status()?.identity;
        let guard = LOCK.lock();
        let latest =
            TURNS.get_or_add(file.number() as usize, &LEAVES).ok_or(Error::NotEnoughMemory)?;
        let turn = latest.0.get().wrapping_add(1);
        latest.0.set(turn);
        drop(guard);
        let held = || Self { file: Some(file), identity, latest, turn };
        Shared::new(&RECORDS, held).ok_or(Error::NotEnoughMemory)
    }

    pub fn get(&self) -> Result<&Descriptor> {
        let file = self.file.as_ref().filter(|_| self.latest.0.get() == self.turn);
        let file = file.ok_or(Error::InvalidHandle)?;
        (file.status()?.identity == self.identity).then_some(file).ok_or(Error::InvalidHandle)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        // A check that the system refuses gets a second try: a descriptor left open may hold a name.
        if let Some(file) = self.get().or_else(|_| self.get()).is_err().then(|| self.file.take()) {
            file.into_iter().for_each(Descriptor::abandon);
        }
    }
}

//! What CloseHandle closes: files, file mappings, and other libraries' objects.

mod header;
pub mod held;
mod name;
pub mod namespace;
pub mod section;
mod table;

pub use header::Shape;
pub use name::Name;
pub use table::{close, find, is_ours, open};

use super::error::{Error, Result};
use super::virtual_memory::Protection;
use crate::collections::shared::Shared;
use crate::os::descriptor::Descriptor;
use crate::os::errno;
use crate::os::memory::{self, Access};
use core::ffi::c_void;
use held::Held;

pub(super) use table::LOCK;

bitflags::bitflags! {
    /// What a handle allows. A file's are the generic three.
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Rights: u32 {
        const QUERY = 0x1;
        const MAP_WRITE = 0x2;
        const MAP_READ = 0x4;
        const MAP_EXECUTE = 0x8;
        const MAP_EXECUTE_EXPLICIT = 0x20;
        const MAXIMUM = 0x200_0000;
        const ALL = 0x1000_0000;
        const EXECUTE = 0x2000_0000;
        const WRITE = 0x4000_0000;
        const READ = 0x8000_0000;
    }
}

impl Rights {
    const OF_FILES: Self = Self::READ.union(Self::WRITE).union(Self::EXECUTE);

    fn for_file(self) -> Result<Self> {
        let rights =
            if self.contains(Self::ALL) { (self - Self::ALL) | Self::OF_FILES } else { self };
        Self::OF_FILES.contains(rights).then_some(rights).ok_or(Error::InvalidParameter)
    }

    /// With the generic rights spelt out.
    fn for_section(self) -> Self {
        let every = Self::ALL | Self::MAXIMUM;
        let implied = [
            (Self::READ, Self::MAP_READ),
            (Self::WRITE, Self::MAP_WRITE),
            (Self::EXECUTE | Self::MAP_EXECUTE_EXPLICIT, Self::MAP_EXECUTE),
        ];
        let granted = implied.into_iter().filter(|&(generic, _)| self.intersects(generic | every));
        granted.fold(self, |rights, (_, right)| rights | right)
    }

    /// What a view with that protection needs.
    pub fn to_map(protection: Protection) -> Self {
        let access = protection.unguarded().access();
        let writes = access.contains(Access::WRITE) && !protection.copies();
        let mut rights = if writes { Self::MAP_WRITE } else { Self::MAP_READ };
        rights.set(Self::MAP_EXECUTE, access.contains(Access::EXECUTE));
        rights
    }

    pub fn require(self, wanted: Self) -> Result<()> {
        self.contains(wanted).then_some(()).ok_or(Error::AccessDenied)
    }
}

pub type Release = unsafe extern "system" fn(*mut c_void);

pub struct Foreign {
    pub kind: u32,
    pub address: usize,
    pub release: Option<Release>,
}

impl Drop for Foreign {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: its owner asked for this call, once the object is no longer used.
            errno::preserved(|| unsafe { release(memory::pointer(self.address)) });
        }
    }
}

pub enum Object {
    File(Shared<Held>),
    Section(section::Section),
    Foreign(Foreign),
}

/// A handle to a copy of a descriptor.
pub fn open_file(number: i32, access: u32) -> Result<usize> {
    let rights = Rights::from_bits_retain(access).for_file()?;
    let file = Descriptor::duplicate(number)?;
    let (reads, writes) = file.modes()?;
    let mut allowed = Rights::empty();
    allowed.set(Rights::READ | Rights::EXECUTE, reads);
    allowed.set(Rights::WRITE, writes);
    allowed.require(rights)?;
    let file = Held::new(file)?;
    open(|| Object::File(file), rights)
}

/// A file handle's descriptor, and what keeps it open.
pub fn descriptor(handle: usize, access: u32) -> Result<(i32, Shared<Object>)> {
    let (object, rights) = find(handle)?;
    let Object::File(file) = &*object else { return Err(Error::InvalidHandle) };
    rights.require(Rights::from_bits_retain(access).for_file()?)?;
    Ok((file.get()?.number(), object))
}

/// A foreign object's address, and what keeps it alive.
pub fn foreign(handle: usize, kind: u32) -> Result<(usize, Shared<Object>)> {
    let (object, _) = find(handle)?;
    match &*object {
        Object::Foreign(found) if found.kind == kind => Ok((found.address, object)),
        _ => Err(Error::InvalidHandle),
    }
}

/// Another handle to the same object. No `access` means the same rights.
pub fn duplicate(handle: usize, access: Option<u32>) -> Result<usize> {
    let (object, held) = find(handle)?;
    let rights = match (&*object, access.map(Rights::from_bits_retain)) {
        (_, None) => held,
        (Object::File(_), Some(Rights::MAXIMUM)) => held,
        (Object::File(_), Some(wanted)) => {
            held.require(wanted.for_file()?).and(wanted.for_file())?
        }
        (Object::Section(_), Some(wanted)) => wanted.for_section(),
        // We do not know what its rights mean, so we cannot withhold any.
        (Object::Foreign(_), Some(_)) => return Err(Error::NotSupported),
    };
    table::share(&object, rights)
}

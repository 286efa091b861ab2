//! File mappings, which Windows calls sections: making them, and finding them by name.

use super::header::{self, Shape};
use super::held::Held;
use super::name::Name;
use super::namespace::{self, Hold};
use super::{Object, Rights, table};
use crate::collections::shared::Shared;
use crate::os::descriptor::{Descriptor, Failure, Opening};
use crate::os::memory::{self, Access};
use crate::os::view::Source;
use crate::os::{capacity, huge, numa};
use crate::win32::error::{Error, Result};
use crate::win32::virtual_memory::sparse::{self, Ledger};
use crate::win32::virtual_memory::{GRANULARITY, Protection};

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    struct Attributes: u32 {
        const IMAGE = 0x100_0000;
        const RESERVE = 0x400_0000;
        const COMMIT = 0x800_0000;
        const NOCACHE = 0x1000_0000;
        const WRITECOMBINE = 0x4000_0000;
        const LARGE_PAGES = 0x8000_0000;
    }
}

const PROTECTION_BITS: u32 = 0xFF;

impl Shape {
    fn has(self, attributes: Attributes) -> bool {
        Attributes::from_bits_retain(self.flags).contains(attributes)
    }

    fn protection(self) -> Protection {
        Protection::from_bits_retain(self.flags & PROTECTION_BITS)
    }

    fn checked(self) -> Result<Self> {
        use Attributes as A;
        let protection = Protection::parse_for_view(self.flags & PROTECTION_BITS)?;
        let attributes =
            A::from_bits(self.flags & !PROTECTION_BITS).ok_or(Error::InvalidParameter)?;
        if attributes.contains(A::IMAGE) {
            return Err(Error::NotSupported);
        }
        let valid = protection.access().contains(Access::READ)
            && (attributes.is_empty() || self.has(A::COMMIT) != self.has(A::RESERVE))
            && !self.has(A::NOCACHE | A::WRITECOMBINE)
            && !self.has(A::LARGE_PAGES | A::RESERVE)
            && self.node.is_none_or(numa::exists);
        valid.then_some(self).ok_or(Error::InvalidParameter)
    }

    /// Where the record of committed pages starts, counted from the mapping's first byte.
    fn ledger_offset(self) -> u64 {
        self.size.next_multiple_of(GRANULARITY as u64)
    }

    /// The bytes that its memory takes in a file.
    fn extent(self) -> u64 {
        match self.has(Attributes::RESERVE) {
            true => self.ledger_offset() + self.size.div_ceil(sparse::UNIT),
            false => self.size,
        }
    }
}

pub struct Section {
    pub file: Shared<Held>,
    /// Where in the file it starts.
    pub origin: u64,
    pub shape: Shape,
    _name: Option<Hold>,
}

impl Section {
    /// The most that a view can be allowed.
    pub fn rights(&self) -> Rights {
        rights_of(self.shape)
    }

    pub fn is_large(&self) -> bool {
        self.shape.has(Attributes::LARGE_PAGES)
    }

    pub fn caching(&self) -> Protection {
        let mut caching = Protection::empty();
        caching.set(Protection::NOCACHE, self.shape.has(Attributes::NOCACHE));
        caching.set(Protection::WRITECOMBINE, self.shape.has(Attributes::WRITECOMBINE));
        caching
    }

    /// For a view from `offset` on, if pages have to be committed.
    pub fn ledger(&self, offset: u64) -> Option<Ledger<'_>> {
        self.shape.has(Attributes::RESERVE).then(|| Ledger {
            file: &self.file,
            marks: self.origin + self.shape.ledger_offset() + offset / sparse::UNIT,
            storage: (self.origin != 0).then_some(self.origin + offset),
        })
    }
}

fn rights_of(shape: Shape) -> Rights {
    Rights::QUERY | Rights::MAP_READ | Rights::to_map(shape.protection())
}

/// Checks a mapping of memory, and rounds its size.
fn of_memory(shape: Shape) -> Result<Shape> {
    /// Below this, asking how much the machine has would cost more than it is likely to save.
    const MODEST: u64 = 1 << 28;
    if shape.has(Attributes::LARGE_PAGES) {
        let unit = huge::page_size().ok_or(Error::NotSupported)?;
        shape.size.is_multiple_of(unit as u64).then_some(()).ok_or(Error::InvalidParameter)?;
    }
    let exceeds = || capacity::memory().is_some_and(|memory| shape.size > memory.commit.total);
    match shape.size {
        0 => Err(Error::InvalidParameter),
        size if size > i64::MAX as u64 / 4 => Err(Error::NotEnoughMemory),
        MODEST.. if !shape.has(Attributes::RESERVE) && exceeds() => Err(Error::CommitmentLimit),
        size => Ok(Shape { size: size.next_multiple_of(memory::page_size() as u64), ..shape }),
    }
}

/// Checks a mapping of a file, and settles its size.
fn of_file(handle: usize, shape: Shape) -> Result<(Shared<Held>, Shape)> {
    let (object, rights) = table::find(handle)?;
    let Object::File(file) = &*object else { return Err(Error::InvalidHandle) };
    let (allowed, mut needed) = (rights_of(shape), Rights::READ);
    needed.set(Rights::WRITE, allowed.contains(Rights::MAP_WRITE));
    needed.set(Rights::EXECUTE, allowed.contains(Rights::MAP_EXECUTE));
    rights.require(needed)?;
    let status = file.get()?.status()?;
    let size = if shape.size == 0 { status.size } else { shape.size };
    if shape.has(Attributes::LARGE_PAGES) {
        Err(Error::InvalidParameter)
    } else if size == 0 || !status.is_regular {
        Err(Error::FileInvalid)
    } else if size > status.size && !needed.contains(Rights::WRITE) {
        Err(Error::NotEnoughMemory)
    } else {
        // A file's pages are always committed.
        Ok((
            file.clone(),
            Shape { size, flags: shape.flags & !Attributes::RESERVE.bits(), ..shape },
        ))
    }
}

fn grow(file: &Descriptor, size: u64) -> Result<()> {
    let now = file.status()?.size;
    if size <= now {
        return Ok(());
    }
    match file.allocate(now..size) {
        Err(Failure::Unsupported) => Ok(file.resize(size)?),
        // A disk file system keeps what it got before it ran out.
        Err(Failure::Full) => file.resize(now).and(Err(Failure::Full)).or(Err(Error::DiskFull)),
        other => Ok(other?),
    }
}

fn full_is_commit_limit(error: Error) -> Error {
    if error == Error::DiskFull { Error::CommitmentLimit } else { error }
}

/// Sizes an empty file in memory.
fn furnish(file: &Descriptor, origin: u64, shape: Shape) -> Result<()> {
    file.resize(origin + shape.extent())?;
    let is_large = shape.has(Attributes::LARGE_PAGES);
    if is_large || shape.node.is_some() {
        // The file keeps the huge pages that a view reserves, and the node that it prefers.
        let source = Source { file, offset: origin, access: Access::empty(), shared: true };
        let bytes = usize::try_from(shape.size).or(Err(Error::NotEnoughMemory))?;
        let prefer = |pages| {
            shape.node.into_iter().zip([pages]).for_each(|(node, pages)| numa::prefer(pages, node))
        };
        let refused = if is_large { Error::NoSystemResources } else { Error::NotEnoughMemory };
        source.visit(bytes, prefer).or(Err(refused))?;
    }
    // The folder of names has a size of its own, and a write beyond that would raise SIGBUS.
    if origin != 0 && !shape.has(Attributes::RESERVE) {
        grow_in_place(file, origin..origin + shape.size)?;
    }
    Ok(())
}

fn grow_in_place(file: &Descriptor, bytes: core::ops::Range<u64>) -> Result<()> {
    match file.allocate(bytes) {
        Err(Failure::Unsupported) => Ok(()),
        other => Ok(other?),
    }
}

/// The bytes of a mapping that does not lie in a name's file.
fn storage(file: Option<&Shared<Held>>, shape: Shape) -> Result<Shared<Held>> {
    if let Some(file) = file {
        return grow(file.get()?, shape.size).map(|()| file.clone());
    }
    let memory = Descriptor::in_memory(shape.has(Attributes::LARGE_PAGES))?;
    furnish(&memory, 0, shape).map_err(full_is_commit_limit)?;
    Held::new(memory)
}

fn section(file: Shared<Held>, origin: u64, shape: Shape) -> Section {
    Section { file, origin, shape, _name: None }
}

fn publish(
    entry: Descriptor,
    name: &Name,
    file: Option<&Shared<Held>>,
    shape: Shape,
) -> Result<Section> {
    if file.is_some() || shape.has(Attributes::LARGE_PAGES) {
        let file = storage(file, shape)?;
        entry.resize(header::LENGTH)?;
        header::write(&entry, name, shape, Some(&file))?;
        return Ok(section(file, 0, shape));
    }
    furnish(&entry, header::LENGTH, shape)
        .and_then(|()| header::write(&entry, name, shape, None))
        .map_err(full_is_commit_limit)?;
    Ok(section(Held::new(entry)?, header::LENGTH, shape))
}

fn attach(entry: Descriptor, name: &Name) -> Result<Section> {
    let opening = |shape: Shape| {
        shape.checked().or(Err(Error::InvalidHandle))?;
        Ok(if rights_of(shape).contains(Rights::MAP_WRITE) {
            Opening::Write
        } else {
            Opening::Read
        })
    };
    match header::read(&entry, name, opening)? {
        (shape, Some(file)) => Ok(section(file, 0, shape)),
        (shape, None) if entry.status()?.size < header::LENGTH + shape.extent() => {
            Err(Error::FileInvalid)
        }
        (shape, None) => Ok(section(Held::new(entry)?, header::LENGTH, shape)),
    }
}

/// Returns a handle, and whether the mapping is new. No `file` means memory.
pub fn create(file: Option<usize>, shape: Shape, name: Option<&Name>) -> Result<(usize, bool)> {
    let (file, shape) = match (file, shape.checked()?) {
        (Some(handle), shape) => of_file(handle, shape).map(|(file, shape)| (Some(file), shape))?,
        (None, shape) => (None, of_memory(shape)?),
    };
    let (section, is_new) = match name {
        None => (section(storage(file.as_ref(), shape)?, 0, shape), true),
        Some(name) => {
            let visit = |entry, is_new| match is_new {
                true => Ok((publish(entry, name, file.as_ref(), shape)?, true)),
                false => Ok((attach(entry, name)?, false)),
            };
            let (hold, (section, is_new)) = namespace::hold(name.key(), true, &visit)?;
            (Section { _name: Some(hold), ..section }, is_new)
        }
    };
    Ok((table::open(|| Object::Section(section), rights_of(shape))?, is_new))
}

pub fn open(access: u32, name: &Name) -> Result<usize> {
    let rights = Rights::from_bits_retain(access);
    // FILE_MAP_COPY has the value of the right to query, and needs the right to read.
    let rights = if rights == Rights::QUERY { Rights::MAP_READ } else { rights.for_section() };
    let (hold, section) = namespace::hold(name.key(), false, &|entry, _| attach(entry, name))?;
    table::open(|| Object::Section(Section { _name: Some(hold), ..section }), rights)
}

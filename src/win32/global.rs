//! Global and Local memory: one implementation, on the process heap.

use super::error::{Error, Result};
use super::handles::{self, Entry, Object};
use super::heap::{self, Failure, Heap};
use super::registry::{PROCESS_HANDLE, process_heap};
use crate::arena::{Block, Location, Request, fast};
use crate::diagnostics::profile::gated;
use crate::diagnostics::{self, Call};
use crate::os::probe;

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Flags: u32 {
        const MOVEABLE = 0x2;
        const ZEROINIT = 0x40;
        const MODIFY = 0x80;
        const GLOBAL_DISCARDABLE = 0x100;
        const LOCAL_DISCARDABLE = 0xF00;
        const DDESHARE = 0x2000;
        const DISCARDED = 0x4000;
    }
}

/// The two families differ in a few flags and in how they answer bad arguments.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(u8)]
pub enum Family {
    Global,
    Local,
}

impl Family {
    #[inline]
    fn discardable(self) -> Flags {
        match self {
            Self::Global => Flags::GLOBAL_DISCARDABLE,
            Self::Local => Flags::LOCAL_DISCARDABLE,
        }
    }

    #[inline]
    fn object(self, flags: Flags) -> Object {
        let shared = self == Self::Global && flags.contains(Flags::DDESHARE);
        Object::new(flags.intersects(self.discardable()), shared)
    }

    fn call(self, global: Call, local: Call) -> Call {
        if self == Self::Global { global } else { local }
    }

    /// The error from Flags and Handle.
    fn query_error(self, value: usize) -> Error {
        if self == Self::Local { refusal(value) } else { Error::InvalidHandle }
    }
}

/// Whether a value that is no live handle or block is an address outside our memory, as opposed
/// to a dead handle, an invented one, or a wrong pointer into our memory.
#[cold]
fn is_foreign(value: usize) -> bool {
    let invented = || handles::has_handle_form(value) && !probe::is_readable(value);
    !handles::covers(value) && diagnostics::locate(value) == Location::Foreign && !invented()
}

/// The error from Free and ReAlloc.
fn refusal(value: usize) -> Error {
    if is_foreign(value) { Error::NoAccess } else { Error::InvalidHandle }
}

/// Tells handles from block addresses by their form alone.
#[inline(always)]
pub fn is_moveable(value: usize) -> bool {
    handles::has_handle_form(value)
}

fn fixed_block(address: usize) -> Option<Block> {
    process_heap().block(address)
}

fn live_object(handle: usize) -> Option<Object> {
    Entry::of_handle(handle)?.object()
}

/// `alloc` for a moveable block, when the thread has both an entry and a slot at hand. An error
/// holds data for `free_data`, or zero.
#[inline(always)]
pub fn alloc_moveable_fast(
    family: Family,
    flags: Flags,
    size: usize,
) -> core::result::Result<usize, usize> {
    let Some(cached) = fast::home().filter(|_| size != 0) else { return Err(0) };
    let Some(index) = Entry::recent() else { return Err(0) };
    let Some(data) =
        gated!(SMALL, size, cached.alloc_tagged(size, flags.contains(Flags::ZEROINIT), index))
    else {
        return Err(0);
    };
    let data = data.addr().get();
    Entry::publish_recent(index, family.object(flags), data).ok_or(data)
}

// This, `free` and `realloc` are inlined so that `Call::begin` marks the library's outermost frame.
#[inline(always)]
pub fn alloc(family: Family, flags: Flags, size: usize) -> Result<usize> {
    let heap = process_heap();
    family.call(Call::GlobalAlloc, Call::LocalAlloc).begin();
    if !flags.contains(Flags::MOVEABLE) {
        return alloc_data(heap, flags, size, None);
    }
    let entry = reserve()?;
    let data = if size == 0 { Ok(0) } else { alloc_data(heap, flags, size, Some(entry.index())) };
    let data = data.inspect_err(|_| entry.abandon())?;
    Ok(entry.publish(family.object(flags).with_data(data)))
}

fn reserve() -> Result<Entry> {
    // Only a thread that has a state can own entries.
    crate::arena::Thread::for_allocating();
    let entry = Entry::reserve().ok_or(Error::NotEnoughMemory)?;
    if diagnostics::active() {
        diagnostics::note_handle(entry.index());
    }
    Ok(entry)
}

fn alloc_data(heap: &'static Heap, flags: Flags, size: usize, tag: Option<u16>) -> Result<usize> {
    let request = Request { tag, ..Request::new(size, flags.contains(Flags::ZEROINIT)) };
    heap.alloc(heap::Flags::empty(), request).map_err(|_| Error::NotEnoughMemory)
}

/// `free` for a live moveable object, unless the call has to wait. An error holds data that is left
/// for `free_data`.
#[inline(always)]
pub fn free_moveable_fast(handle: usize) -> Option<core::result::Result<(), usize>> {
    let cached = fast::home()?;
    let data = Entry::to_free_quickly(handle)?.try_remove()?.data();
    Some(cached.free(data, true).ok_or(data))
}

pub fn free_data(data: usize) {
    // It fails if there was no data, or another thread freed it by its pointer: gone either way.
    _ = process_heap().free(data);
}

#[inline(always)]
pub fn free(family: Family, memory: usize) -> Result<()> {
    if memory == 0 {
        return Ok(());
    }
    let (heap, call) = (process_heap(), family.call(Call::GlobalFree, Call::LocalFree));
    call.begin();
    if let Some(object) = Entry::of_handle(memory).and_then(Entry::remove) {
        if object.locks() != 0 {
            heap.blocks.note_locked_free(object.data(), object.locks());
        }
        _ = heap.free(object.data());
        return Ok(());
    }
    heap.free(memory).map_err(|_| {
        heap::note_refused_free(call, Some(heap), PROCESS_HANDLE, memory);
        refusal(memory)
    })
}

#[inline(always)]
pub fn realloc(family: Family, memory: usize, size: usize, flags: Flags) -> Result<usize> {
    let heap = process_heap();
    let result = realloc_in(heap, family, memory, size, flags);
    if heap.blocks.is_tracked() {
        diagnostics::report_postponed();
    }
    result
}

#[inline(always)]
fn realloc_in(
    heap: &'static Heap,
    family: Family,
    memory: usize,
    size: usize,
    flags: Flags,
) -> Result<usize> {
    let call = family.call(Call::GlobalReAlloc, Call::LocalReAlloc);
    call.begin();
    let refuse = || {
        heap::note_refused_free(call, Some(heap), PROCESS_HANDLE, memory);
        refusal(memory)
    };
    let discardable = flags.intersects(family.discardable());
    let change = |object: &mut Object, entry: Entry| {
        *object = match (flags.contains(Flags::MODIFY), discardable) {
            (true, true) => object.made_discardable(),
            (true, false) => *object,
            (false, true) => return Err(Error::InvalidParameter),
            (false, false) => object.with_data(realloc_data(heap, *object, entry, size, flags)?),
        };
        Ok(memory)
    };
    if let Some(entry) = Entry::of_handle(memory) {
        return entry.exclusively(|object| change(object, entry)).ok_or_else(refuse)?;
    }
    let block = heap.block(memory).ok_or_else(refuse)?;
    match (flags.contains(Flags::MODIFY), discardable) {
        (true, _) if family == Family::Global && flags.contains(Flags::MOVEABLE) => {
            handle_of(block).map_or_else(|| make_moveable(heap, memory, family.object(flags)), Ok)
        }
        (true, _) => Ok(memory),
        (false, true) => Err(Error::InvalidParameter),
        (false, false) => resize(heap, memory, size, flags, flags.contains(Flags::MOVEABLE)),
    }
}

/// Returns the object's new data address.
fn realloc_data(
    heap: &'static Heap,
    object: Object,
    entry: Entry,
    size: usize,
    flags: Flags,
) -> Result<usize> {
    let (unlocked, moveable) = (object.locks() == 0, flags.contains(Flags::MOVEABLE));
    match (size, object.data()) {
        (0, data) if unlocked && moveable => {
            _ = heap.free(data);
            Ok(0)
        }
        (0, _) => Err(Error::InvalidParameter),
        (_, 0) => alloc_data(heap, flags, size, Some(entry.index())),
        (_, data) => resize(heap, data, size, flags, unlocked || moveable),
    }
}

fn resize(
    heap: &'static Heap,
    address: usize,
    size: usize,
    flags: Flags,
    may_move: bool,
) -> Result<usize> {
    let mut heap_flags = heap::Flags::empty();
    heap_flags.set(heap::Flags::ZERO_MEMORY, flags.contains(Flags::ZEROINIT));
    let shrinks = || heap.block(address).is_some_and(|block| size <= block.size);
    heap_flags.set(heap::Flags::REALLOC_IN_PLACE_ONLY, !may_move || shrinks());
    heap.resize(heap_flags, address, size).map_err(|failure| match failure {
        Failure::NoRoom => Error::NotEnoughMemory,
        Failure::BadBlock => Error::InvalidHandle,
    })
}

fn make_moveable(heap: &'static Heap, address: usize, object: Object) -> Result<usize> {
    let entry = reserve()?;
    if heap.blocks.set_tag(address, entry.index()).is_none() {
        entry.abandon();
        return Err(Error::NotEnoughMemory);
    }
    Ok(entry.publish(object.with_data(address)))
}

/// `lock` for a moveable object that has data, unless the call has to wait.
#[inline(always)]
pub fn lock_fast(handle: usize) -> Option<usize> {
    Entry::of_handle(handle)?
        .try_update(|object| if object.data() == 0 { None } else { object.counted() })
        .map(Object::data)
}

/// An error of None leaves the last error alone.
pub fn lock(family: Family, memory: usize) -> core::result::Result<usize, Option<Error>> {
    let lock = |object: Object| if object.data() == 0 { object } else { object.locked() };
    match Entry::of_handle(memory).and_then(|entry| entry.update(lock)).map(Object::data) {
        Some(0) => Err(Some(Error::Discarded)),
        Some(data) => Ok(data),
        None if fixed_block(memory).is_some() => Ok(memory),
        None if is_resource(memory) => Ok(memory),
        None if family == Family::Local && is_foreign(memory) => Err(None),
        None => Err(Some(Error::InvalidHandle)),
    }
}

/// Old code locks pointers to resources, which may be anywhere but in freed memory.
fn is_resource(address: usize) -> bool {
    address.is_multiple_of(16)
        && !handles::covers(address)
        && diagnostics::locate(address) != Location::Unused
        && probe::is_readable(address)
}

/// `unlock` for a locked moveable object, unless the call has to wait. True while locks remain.
#[inline(always)]
pub fn unlock_fast(handle: usize) -> Option<bool> {
    let before = Entry::of_handle(handle)?
        .try_update(|object| (object.locks() != 0).then(|| object.unlocked()))?;
    Some(before.locks() > 1)
}

/// Returns the result, and the last error to set.
pub fn unlock(family: Family, memory: usize) -> (bool, Option<Error>) {
    let global = family == Family::Global;
    match Entry::of_handle(memory)
        .and_then(|entry| entry.update(Object::unlocked))
        .map(Object::locks)
    {
        Some(0) => (false, Some(Error::NotLocked)),
        Some(1) => (false, Some(Error::Success)),
        Some(_) => (true, None),
        None if fixed_block(memory).is_some() || is_foreign(memory) => {
            (global, (!global).then_some(Error::NotLocked))
        }
        None => (global, Some(Error::InvalidHandle)),
    }
}

pub fn size(family: Family, memory: usize) -> Result<usize> {
    // Exclusively, or a reallocation on another thread could take the block from under us.
    let heap = process_heap();
    let data_size = |object: &mut Object| heap.block(object.data()).map_or(0, |block| block.size);
    let size = match Entry::of_handle(memory) {
        Some(entry) => entry.exclusively(data_size),
        None => heap.block(memory).map(|block| block.size.max((family == Family::Global).into())),
    };
    size.ok_or(Error::InvalidHandle)
}

/// The flags and, in the low byte, the lock count.
pub fn flags(family: Family, memory: usize) -> Result<u32> {
    let Some(object) = live_object(memory) else {
        return fixed_block(memory).map(|_| 0).ok_or_else(|| family.query_error(memory));
    };
    let mut flags = Flags::empty();
    flags.set(family.discardable(), object.is_discardable());
    flags.set(Flags::DISCARDED, object.data() == 0);
    flags.set(Flags::DDESHARE, family == Family::Global && object.is_shared());
    Ok(flags.bits() | u32::from(object.locks()))
}

/// The handle of the object whose data `block` is.
pub(super) fn handle_of(block: Block) -> Option<usize> {
    let entry = Entry::numbered(block.tag?)?;
    (entry.object()?.data() == block.address).then(|| entry.handle())
}

pub fn handle(family: Family, memory: usize) -> Result<usize> {
    match fixed_block(memory) {
        Some(block) => Ok(handle_of(block).unwrap_or(memory)),
        None => live_object(memory).map(|_| memory).ok_or_else(|| family.query_error(memory)),
    }
}

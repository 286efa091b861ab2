//! The table of moveable objects.
//!
//! A handle points into a public table below 2 GiB, which holds only a copy of each data pointer
//! for programs to read. All that decides anything is in a private table, one word for each object,
//! changed by compare-and-swap, or by plain stores while one thread has its group to itself. Any free
//! word may be taken by any thread, so all 65,536 are always within reach; a thread merely remembers
//! where to look first.

use crate::os::cell::Ref;
use crate::os::lock::{Guard, Lock};
use crate::os::memory::{self, Access};
use crate::os::owner::{self, Owner};
use crate::os::{options, threads, tls};
use core::sync::atomic::Ordering::{self, Acquire, Release};
use core::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};

const COUNT: usize = 1 << u16::BITS;
/// A thread searches this many neighbours at a time, so that threads share few cache lines.
const GROUP: u32 = 64;

#[repr(C, align(16))]
struct Public {
    unused: u64,
    data: AtomicUsize,
}

const HANDLE_OFFSET: usize = core::mem::offset_of!(Public, data);

/// As large as a `Public`, so that one offset leads to both.
#[repr(C, align(16))]
struct Private {
    owner: Owner,
    word: AtomicU64,
}

const STRIDE: usize = size_of::<Public>();
const _: () = assert!(size_of::<Private>() == STRIDE);

#[repr(align(128))]
struct Privates([Private; COUNT]);

static PUBLIC: Ref<[Public; COUNT]> = Ref::none();
/// The same, unless there is a heap profile, which has to see every object's data freed.
static PUBLIC_UNPROFILED: Ref<[Public; COUNT]> = Ref::none();
#[unsafe(link_section = ".bss.k32mem_tables")]
static PRIVATE: Privates =
    Privates([const { Private { owner: Owner::unclaimed(), word: AtomicU64::new(0) } }; COUNT]);
static NEXT_GROUP: AtomicU32 = AtomicU32::new(0);
/// Held while an object is busy, so that others can sleep until it is not.
pub(super) static LOCKS: [Lock; 16] = [const { Lock::new() }; 16];

/// A live object's word: lock count in the top byte, flags in the low four bits, and the data
/// address between. A free word has `LIVE` clear and holds a hint above the flags.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Object(u64);

const LIVE: u64 = 1;
const BUSY: u64 = 2;
const DISCARDABLE: u64 = 4;
const SHARED: u64 = 8;
const FLAG_BITS: u32 = 4;
const ONE_LOCK: u64 = 1 << 56;
const DATA: u64 = ONE_LOCK - (1 << FLAG_BITS);

impl Object {
    /// An object without data, that is, a discarded one.
    #[inline]
    pub fn new(discardable: bool, shared: bool) -> Self {
        Self(LIVE | (u64::from(discardable) * DISCARDABLE) | (u64::from(shared) * SHARED))
    }

    /// Zero while discarded.
    #[inline]
    pub fn data(self) -> usize {
        (self.0 & DATA) as usize
    }

    #[inline]
    pub fn with_data(self, address: usize) -> Self {
        Self(self.0 & !DATA | address as u64)
    }

    #[inline]
    pub fn locks(self) -> u8 {
        (self.0 / ONE_LOCK) as u8
    }

    /// The count stays at 255 once there.
    #[inline]
    pub fn locked(self) -> Self {
        self.counted().unwrap_or(self)
    }

    /// `locked`, if that changes the count.
    #[inline]
    pub fn counted(self) -> Option<Self> {
        self.0.checked_add(ONE_LOCK).map(Self)
    }

    #[inline]
    pub fn unlocked(self) -> Self {
        Self(self.0.checked_sub(ONE_LOCK).unwrap_or(self.0))
    }

    pub fn is_discardable(self) -> bool {
        self.0 & DISCARDABLE != 0
    }

    pub fn made_discardable(self) -> Self {
        Self(self.0 | DISCARDABLE)
    }

    pub fn is_shared(self) -> bool {
        self.0 & SHARED != 0
    }
}

/// An entry of the tables, live or not.
#[derive(Clone, Copy)]
pub struct Entry {
    /// The index times `STRIDE`.
    offset: usize,
    table: &'static [Public; COUNT],
}

fn table_offset(table: &[Public; COUNT], address: usize) -> usize {
    address.wrapping_sub(table.as_ptr().addr())
}

/// Whether `address` is anywhere in the public table.
pub fn covers(address: usize) -> bool {
    PUBLIC.get().is_some_and(|table| table_offset(table, address) < size_of_val(table))
}

/// The tags of the live objects that have no data.
pub fn discarded() -> impl Iterator<Item = u16> {
    let is_discarded = |word: u64| word & (LIVE | DATA) == LIVE;
    (0..=u16::MAX).filter(move |&tag| is_discarded(PRIVATE.0[usize::from(tag)].word.load(Acquire)))
}

/// Whether `value` could be a handle. No block's address can.
#[inline(always)]
pub fn has_handle_form(value: usize) -> bool {
    value % size_of::<Public>() == HANDLE_OFFSET
}

#[cold]
fn map_table() -> Option<&'static [Public; COUNT]> {
    super::start();
    let _guard = LOCKS[0].lock();
    if PUBLIC.get().is_none() {
        let start = memory::map_low(size_of::<[Public; COUNT]>(), 1, Access::DATA)?;
        // SAFETY: fresh zeros, never unmapped.
        PUBLIC.set(Some(unsafe { &*memory::pointer(start) }));
        PUBLIC_UNPROFILED.set(PUBLIC.get().filter(|_| options::profile().is_none()));
    }
    PUBLIC.get()
}

/// Follows a data block that was moved or freed through its own pointer. A busy object's holder is
/// the one doing that, or will find its block gone.
pub fn redirect(tag: u16, old: usize, new: usize) {
    let Some(entry) = Entry::numbered(tag) else { return };
    loop {
        let word = entry.settle().word().load(Acquire);
        if word & (LIVE | BUSY) != LIVE || Object(word).data() != old {
            return;
        }
        if entry.replace(word, Object(word).with_data(new).0) {
            // By now the entry may have passed to another object, whose copy must stay.
            _ = entry.public().compare_exchange(old, new, Release, Ordering::Relaxed);
            return;
        }
    }
}

impl Entry {
    #[inline(always)]
    pub fn of_handle(handle: usize) -> Option<Self> {
        Self::within(PUBLIC.get()?, handle)
    }

    #[inline(always)]
    pub fn to_free_quickly(handle: usize) -> Option<Self> {
        Self::within(PUBLIC_UNPROFILED.get()?, handle)
    }

    #[inline(always)]
    fn within(table: &'static [Public; COUNT], handle: usize) -> Option<Self> {
        let offset = table_offset(table, handle.wrapping_sub(HANDLE_OFFSET));
        (offset & !((COUNT - 1) * STRIDE) == 0).then_some(Self { offset, table })
    }

    #[inline(always)]
    fn new(table: &'static [Public; COUNT], index: u16) -> Self {
        Self { offset: usize::from(index) * STRIDE, table }
    }

    pub fn numbered(index: u16) -> Option<Self> {
        PUBLIC.get().map(|table| Self::new(table, index))
    }

    #[inline(always)]
    pub fn index(self) -> u16 {
        (self.offset / STRIDE) as u16
    }

    #[inline(always)]
    pub fn handle(self) -> usize {
        core::ptr::from_ref(self.public()).expose_provenance()
    }

    /// Stores are releases: a program that follows the copy must find the data there.
    #[inline(always)]
    fn public(self) -> &'static AtomicUsize {
        // SAFETY: the offset is an element's.
        &unsafe { &*self.table.as_ptr().byte_add(self.offset) }.data
    }

    #[inline(always)]
    fn private(self) -> &'static Private {
        // SAFETY: the offset is an element's here too.
        unsafe { &*PRIVATE.0.as_ptr().byte_add(self.offset) }
    }

    #[inline(always)]
    fn word(self) -> &'static AtomicU64 {
        &self.private().word
    }

    fn group(self) -> usize {
        usize::from(self.index()) / GROUP as usize
    }

    /// Call before loading the word. `replace` fails in a group that is another thread's.
    #[inline]
    fn settle(self) -> Self {
        if !self.private().owner.is_settled() {
            let group = &PRIVATE.0[self.group() * GROUP as usize..][..GROUP as usize];
            owner::settle(|| group.iter().map(|private| &private.owner));
        }
        self
    }

    #[inline(always)]
    fn replace(self, loaded: u64, new: u64) -> bool {
        let Private { owner, word } = self.private();
        match owner.held() {
            Some(held) => held.change(|| word.store(new, Release)).is_some(),
            None => owner.is_shared() && threads::replace(word, loaded, new),
        }
    }

    fn lock(self) -> Guard<'static> {
        LOCKS[self.group() % LOCKS.len()].lock()
    }

    /// Takes a free entry for the caller to `publish` or `abandon`. Until then its handle is refused.
    pub fn reserve() -> Option<Self> {
        let recent = Self::recent().and_then(Self::numbered).map(Self::settle);
        let recent = recent.and_then(|it| Self::take_recent(it.index(), BUSY));
        recent.or_else(Self::search)
    }

    /// The entries a thread has freed form a chain of hints, each an index plus one.
    #[inline(always)]
    pub fn recent() -> Option<u16> {
        tls::get().handle_hint.get().wrapping_sub(1).try_into().ok()
    }

    #[inline(always)]
    fn take_recent(index: u16, word: u64) -> Option<Self> {
        let entry = Self::numbered(index)?;
        tls::get().handle_hint.set(entry.take(word)?);
        Some(entry)
    }

    /// `reserve` and `publish` in one step, unless another thread has taken what `recent` gave.
    #[inline(always)]
    pub fn publish_recent(index: u16, object: Object, data: usize) -> Option<usize> {
        let entry = Self::take_recent(index, object.with_data(data).0)?;
        entry.public().store(data, Release);
        Some(entry.handle())
    }

    /// Puts `new` in a free entry, and returns the hint that it held.
    #[inline(always)]
    fn take(self, new: u64) -> Option<u32> {
        let word = self.word().load(Acquire);
        let taken = word & (LIVE | BUSY) == 0 && self.replace(word, new);
        taken.then_some((word >> FLAG_BITS) as u32)
    }

    #[inline(never)]
    fn search() -> Option<Self> {
        let table = PUBLIC.get().or_else(map_table)?;
        tls::get().handle_hint.set(0);
        let cursor = &tls::get().handle_cursor;
        let next = u32::from(cursor.get());
        let take = |index: u32| {
            let entry = Self::new(table, index as u16);
            // Passing over a group that is full leaves it to its owner.
            (entry.word().load(Acquire) & (LIVE | BUSY) == 0).then(|| entry.settle())?;
            entry.take(BUSY).map(|_| entry).inspect(|_| cursor.set((index + 1) as u16))
        };
        (next..next.next_multiple_of(GROUP)).find_map(take).or_else(|| {
            let first = NEXT_GROUP.fetch_add(GROUP, Ordering::Relaxed) % COUNT as u32;
            // Twice round: others may free an entry behind us while taking the one ahead.
            let entry = (first..first + 2 * COUNT as u32).find_map(take)?;
            let next = u32::from(entry.index()) + 1;
            if next.wrapping_sub(first) > GROUP {
                NEXT_GROUP.store(next.next_multiple_of(GROUP), Ordering::Relaxed);
            }
            Some(entry)
        })
    }

    /// Makes a reserved or busy entry live, and returns its handle.
    #[inline(always)]
    pub fn publish(self, object: Object) -> usize {
        self.public().store(object.data(), Release);
        self.word().store(object.0, Release);
        self.handle()
    }

    #[inline(always)]
    pub fn abandon(self) {
        self.word().store(Self::free_word().0, Release);
        self.remember();
    }

    #[inline(always)]
    fn free_word() -> Object {
        Object(u64::from(tls::get().handle_hint.get()) << FLAG_BITS)
    }

    #[inline(always)]
    fn remember(self) {
        tls::get().handle_hint.set(u32::from(self.index()) + 1);
    }

    /// The live object, after waiting for it not to be busy.
    #[inline(always)]
    pub fn object(self) -> Option<Object> {
        loop {
            let word = self.word().load(Acquire);
            match word & (LIVE | BUSY) {
                LIVE => return Some(Object(word)),
                0 | BUSY => return None,
                _ => self.wait(),
            }
        }
    }

    #[cold]
    fn wait(self) {
        drop(self.lock());
    }

    /// Changes the live object in one step, and returns what it was.
    #[inline(always)]
    pub fn update(self, change: impl Fn(Object) -> Object) -> Option<Object> {
        loop {
            let object = self.settle().object()?;
            if self.replace(object.0, change(object).0) {
                return Some(object);
            }
        }
    }

    /// One attempt at `update`, which neither waits nor needs a stack frame. `change` may decline.
    #[inline(always)]
    pub fn try_update(self, change: impl FnOnce(Object) -> Option<Object>) -> Option<Object> {
        let word = Some(self.word().load(Acquire)).filter(|word| word & (LIVE | BUSY) == LIVE)?;
        self.replace(word, change(Object(word))?.0).then_some(Object(word))
    }

    /// One attempt at `remove`.
    #[inline(always)]
    pub fn try_remove(self) -> Option<Object> {
        self.try_update(|_| Some(Self::free_word())).inspect(|_| self.remember())
    }

    /// Frees the entry and returns its object. Of two threads that try at once, one succeeds.
    #[inline(always)]
    pub fn remove(self) -> Option<Object> {
        self.update(|_| Self::free_word()).inspect(|_| self.remember())
    }

    /// Runs `work` on the live object while every other call on it waits.
    pub fn exclusively<T>(self, work: impl FnOnce(&mut Object) -> T) -> Option<T> {
        // With the lock held the object cannot be busy, so `update` does not wait for us.
        let _guard = self.lock();
        let mut object = self.update(|object| Object(object.0 | BUSY))?;
        let result = work(&mut object);
        self.publish(object);
        Some(result)
    }
}

//! Memory for metadata, apart from every block.
//!
//! A store's memory is never unmapped and only ever holds its one type, so a stale reference stays
//! safe to use: it finds an old object, a new one, or zeros.

use super::list::{Links, List, linked};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::lock::Lock;
use crate::os::memory;
use core::marker::PhantomData;
use core::ptr;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Acquire, Release};

const SLAB: usize = 128 << 10;
/// Objects are whole cache lines, so that threads do not share one.
const LINE: usize = 64;

/// Guards every store.
pub static LOCK: Lock = Lock::new();
/// A first allocation needs a slab from each of several stores; one system call serves them all.
const SLABS_AT_ONCE: usize = 8;
static UNUSED_START: Relaxed<usize> = Relaxed::zero();
static UNUSED_SLABS: Relaxed<usize> = Relaxed::zero();
/// Empty slabs that still hold their memory, oldest first.
static IDLE: List<Slab, IDLE_LIST> = List::new();
static IDLE_COUNT: Relaxed<usize> = Relaxed::zero();
const IDLE_LIST: u8 = 1;
const MAX_IDLE: usize = 16;

/// The start of each slab.
#[repr(C, align(64))]
struct Slab {
    /// Where a second slab's worth of bytes starts, or zero. See `mirror`.
    mirror: AtomicUsize,
    vacancies: Links<Slab>,
    idle: Links<Slab>,
    is_idle: Relaxed<bool>,
    store: Ref<Slabs>,
    used: Relaxed<usize>,
    taken: [Relaxed<u64>; SLAB / LINE / 64],
}

linked!(Slab, vacancies);
linked!(Slab, idle, IDLE_LIST);

impl Slab {
    fn address(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    fn leave_idle(&self) {
        if self.is_idle.get() {
            IDLE.remove(self);
            IDLE_COUNT.sub(1);
            self.is_idle.set(false);
        }
    }

    fn release(&self) {
        self.leave_idle();
        let kept = memory::page_size();
        // SAFETY: no object of this slab is in use, and zeros are valid objects.
        unsafe { memory::discard(self.address() + kept, SLAB - kept) };
        if let mirror @ 1.. = self.mirror.load(Acquire) {
            // SAFETY: nor is any of their mirrors.
            unsafe { memory::discard(mirror, SLAB) };
        }
    }

    /// # Safety
    /// `address` is inside an object from a store.
    #[inline(always)]
    unsafe fn around(address: usize) -> &'static Self {
        // SAFETY: so it lies in a slab, and slabs are aligned and never unmapped.
        unsafe { &*memory::pointer::<Self>(address & !(SLAB - 1)) }
    }
}

/// A second place for the stored field at `address`, for what few objects need. It exists once
/// `make_mirror` has been called for any address in the slab, and is then never unmapped.
///
/// # Safety
/// `address` is inside an object from a store.
#[inline(always)]
pub unsafe fn mirror(address: usize) -> Option<usize> {
    // SAFETY: the caller's promise.
    let start = unsafe { Slab::around(address) }.mirror.load(Acquire);
    (start != 0).then_some(start + address % SLAB)
}

/// # Safety
/// As for `mirror`.
#[cold]
pub unsafe fn make_mirror(address: usize) -> Option<()> {
    // SAFETY: the caller's promise.
    let slab = unsafe { Slab::around(address) };
    let _guard = LOCK.lock();
    if slab.mirror.load(Acquire) == 0 {
        slab.mirror.store(memory::map_for_good(SLAB, 1)?, Release);
    }
    Some(())
}

/// The untyped part of a store.
struct Slabs {
    object_bytes: usize,
    vacancies: List<Slab>,
}

impl Slabs {
    fn capacity(&self) -> usize {
        (SLAB - size_of::<Slab>()) / self.object_bytes
    }

    fn take(&'static self) -> Option<usize> {
        let _guard = LOCK.lock();
        let slab = self.vacancies.first().or_else(|| self.grow())?;
        let (word, taken) = slab.taken.iter().enumerate().find(|(_, bits)| bits.get() != !0)?;
        let bit = taken.get().trailing_ones() as usize;
        taken.set(taken.get() | 1 << bit);
        slab.leave_idle();
        slab.used.add(1);
        if slab.used.get() == self.capacity() {
            self.vacancies.remove(slab);
        }
        Some(slab.address() + size_of::<Slab>() + (word * 64 + bit) * self.object_bytes)
    }

    fn grow(&'static self) -> Option<&'static Slab> {
        if UNUSED_SLABS.get() == 0 {
            // At start-up one slab too many costs less than the calls that align a mapping. Later ones
            // would add up under a limit on addresses.
            let (padding, align) = if UNUSED_START.get() == 0 { (SLAB, 1) } else { (0, SLAB) };
            let start = memory::map_for_good(SLABS_AT_ONCE * SLAB + padding, align)?;
            UNUSED_START.set(start.next_multiple_of(SLAB));
            UNUSED_SLABS.set(SLABS_AT_ONCE);
        }
        UNUSED_SLABS.sub(1);
        let start = UNUSED_START.get() + UNUSED_SLABS.get() * SLAB;
        // SAFETY: fresh zeros, never unmapped, and valid as a `Slab`.
        let slab = unsafe { &*memory::pointer::<Slab>(start) };
        slab.store.set(Some(self));
        self.vacancies.push_front(slab);
        Some(slab)
    }
}

pub struct Store<T>(Slabs, PhantomData<fn() -> T>);

impl<T: Zeroed> Store<T> {
    pub const fn new() -> Self {
        Self::with_tail(0)
    }

    /// A store whose objects are each followed by `tail` bytes.
    pub const fn with_tail(tail: usize) -> Self {
        let object_bytes = (size_of::<T>() + tail).next_multiple_of(LINE);
        assert!(align_of::<T>() <= LINE && object_bytes <= SLAB / 2);
        Self(Slabs { object_bytes, vacancies: List::new() }, PhantomData)
    }

    /// An object that is all zeros, or as its last user left it.
    pub fn take(&'static self) -> Option<&'static T> {
        // SAFETY: the address is aligned, never unmapped, and holds zeros or an earlier `T`.
        self.0.take().map(|address| unsafe { &*memory::pointer::<T>(address) })
    }
}

/// Puts an object back into its store.
///
/// # Safety
/// `object` came from `Store::take` and has not been put back since.
pub unsafe fn give<T: Zeroed>(object: &T) {
    let address = ptr::from_ref(object).addr();
    // SAFETY: the caller's promise.
    vacate(unsafe { Slab::around(address) }, address);
}

fn vacate(slab: &'static Slab, address: usize) {
    let Some(store) = slab.store.get() else { return };
    let index = (address - slab.address() - size_of::<Slab>()) / store.object_bytes;
    let _guard = LOCK.lock();
    let taken = &slab.taken[index / 64];
    debug_assert!(taken.get() & 1 << (index % 64) != 0);
    taken.set(taken.get() & !(1 << (index % 64)));
    if slab.used.get() == store.capacity() {
        store.vacancies.push_front(slab);
    }
    slab.used.sub(1);
    if slab.used.get() == 0 {
        slab.is_idle.set(true);
        IDLE.push_back(slab);
        IDLE_COUNT.add(1);
        release_idle(MAX_IDLE);
    }
}

fn release_idle(keep: usize) {
    while let Some(oldest) = IDLE.first().filter(|_| IDLE_COUNT.get() > keep) {
        oldest.release();
    }
}

/// Returns the memory of every empty slab to the system.
pub fn release_all() {
    let _guard = LOCK.lock();
    release_idle(0);
}

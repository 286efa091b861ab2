//! A thread's state, and its life from its first call to its exit.
//!
//! A thread without a state, because it is new, ending or out of memory, still works: its calls go
//! to the pools one slot at a time.

use super::backing::{Backing, Cache, HOME_KEY, KEY_SHIFT, LOCK, OF_THREAD};
use super::sizing::SizedBins;
use crate::arena::central::keys::Keys;
use crate::arena::central::mixed::Mixed;
use crate::arena::central::shard;
use crate::collections::list::{Links, List, linked};
use crate::collections::store::{self, Store};
use crate::collections::table::{Leaf, Table};
use crate::os::bias::{self, Holder};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::thread_exit::{self, Hooks};
use crate::os::threads;
use crate::os::tls::{self, Root};
use core::ffi::c_void;
use core::marker::PhantomData;
use core::mem::offset_of;
use core::ptr;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Release};

/// libc frees a few blocks after the last destructor has run. A state made then would be lost.
const FREES_WITHOUT_STATE: u8 = 16;
const ENDED: u8 = u8::MAX;

static THREADS: Store<Thread> = Store::new();
static LEAVES: Store<Leaf<Entry>> = Store::new();
/// Under `LOCK`.
pub(super) static ALL: List<Thread> = List::new();

/// Something to do with bins, given their thread's shard.
pub trait Work<T>: FnOnce(&SizedBins, usize) -> Option<T> {}
impl<T, F: FnOnce(&SizedBins, usize) -> Option<T>> Work<T> for F {}

/// Where a thread finds the heap of one index. Either field may be left over from an earlier heap.
pub struct Entry {
    pub cache: Ref<Cache>,
    pub mixed: Ref<Mixed>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Entry {}

#[repr(C)]
pub struct Thread {
    /// These two come first, so that the blank state reads as a thread with no heaps.
    pub holder: Holder,
    heaps: Table<Entry>,
    shard: Relaxed<usize>,
    /// A lock on the thread's bins, for all but pushes and pops. Nobody waits for it.
    is_locked: AtomicBool,
    /// Under that lock: the thread has used it lately; another thread has closed its bins.
    pub(super) is_active: Relaxed<bool>,
    pub(super) is_closed: Relaxed<bool>,
    /// Under `LOCK`, which also guards this: the caller holds the lock above.
    pub(super) is_chosen: Relaxed<bool>,
    pub(super) caches: List<Cache, OF_THREAD>,
    pub cache_count: Relaxed<usize>,
    links: Links<Thread>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Thread {}

linked!(Thread, links);

const _: () = assert!(offset_of!(Thread, shard) <= size_of_val(&tls::NO_THREAD));

/// This thread's entry for `key`, which may be any value.
#[inline(always)]
pub fn entry(key: usize) -> Option<&'static Entry> {
    let heaps = tls::root(Root::Thread).wrapping_byte_add(offset_of!(Thread, heaps));
    // SAFETY: the root is this thread's `Thread` or the blank.
    unsafe { &*heaps.cast::<Table<Entry>>() }.get(key >> KEY_SHIFT)
}

#[inline(always)]
pub fn holder() -> &'static Holder {
    // SAFETY: as above. Only a thread that has a state finds a heap to use its holder on.
    unsafe { &*tls::root(Root::Thread).cast() }
}

/// A root that points at a `T`, which starts with its keys, or at the blank.
pub struct Rooted<T>(Root, PhantomData<T>);

/// The cache that calls without a key use, and the cache and the little heap that were used last.
pub const HOME: Rooted<Cache> = Rooted(Root::Home, PhantomData);
pub const RECENT: Rooted<Cache> = Rooted(Root::Recent, PhantomData);
pub const LITTLE: Rooted<Mixed> = Rooted(Root::Little, PhantomData);

impl<T> Rooted<T> {
    #[inline(always)]
    pub fn admitting(self, admits: impl FnOnce(&Keys) -> bool) -> Option<&'static T> {
        let target = tls::root(self.0);
        // SAFETY: the blank has two keys as well, and no caller has those.
        unsafe {
            core::hint::assert_unchecked(!target.is_null());
            admits(&*target.cast::<Keys>()).then(|| &*target.cast())
        }
    }

    #[inline(always)]
    pub fn set(self, target: &'static T) {
        tls::set_root(self.0, ptr::from_ref(target).cast());
    }
}

pub fn start() {
    thread_exit::start(Hooks { ending: on_exit, ended: after_exit });
}

extern "C" fn on_exit(_: *mut c_void) {
    tls::get().stateless_calls.set(ENDED);
    if let Some(thread) = Thread::existing() {
        tls::clear_root(Root::Little);
        tls::clear_root(Root::Thread);
        thread.delete();
    }
}

fn after_exit(state: usize) {
    // SAFETY: `create` gave its state's address, and the thread that used it is dead.
    unsafe { &*ptr::with_exposed_provenance::<Thread>(state) }.delete();
}

/// For the child of a fork. The other threads' slots stay where `reclaim` can take them.
pub fn forget_absent_threads() {
    ALL.iter().for_each(|thread| thread.holder.leave());
    bias::note_process();
}

impl Thread {
    #[inline]
    pub fn existing() -> Option<&'static Self> {
        // SAFETY: only `create` sets a state, and `delete` clears it.
        tls::own_root(Root::Thread).map(|state| unsafe { &*state.cast::<Self>() })
    }

    #[inline]
    pub fn for_allocating() -> Option<&'static Self> {
        Self::existing().or_else(Self::create)
    }

    #[inline]
    pub fn for_freeing() -> Option<&'static Self> {
        Self::existing().or_else(|| {
            let calls = &tls::get().stateless_calls;
            calls.set(calls.get().max(calls.get().min(FREES_WITHOUT_STATE) + 1));
            (calls.get() > FREES_WITHOUT_STATE).then(Self::create)?
        })
    }

    #[cold]
    fn create() -> Option<&'static Self> {
        let calls = &tls::get().stateless_calls;
        if calls.get() == ENDED {
            return None;
        }
        let thread = THREADS.take()?;
        thread.shard.set(shard::join());
        thread.is_closed.set(false);
        let guard = LOCK.lock();
        ALL.push_back(thread);
        drop(guard);
        if !thread_exit::watch(ptr::from_ref(thread).expose_provenance()) {
            calls.set(ENDED);
            thread.delete();
            return None;
        }
        calls.set(0);
        tls::set_root(Root::Thread, ptr::from_ref(thread).cast());
        Some(thread)
    }

    /// Little heaps may stay biased to the record, and so to the next thread that gets it.
    fn delete(&'static self) {
        let guard = LOCK.lock();
        ALL.remove(self);
        self.caches.iter().for_each(|cache| self.delete_cache(cache));
        drop(guard);
        self.heaps.clear();
        shard::leave(self.shard());
        // SAFETY: it came from `THREADS`, and the thread no longer refers to it.
        unsafe { store::give(self) };
    }

    #[inline]
    pub fn shard(&self) -> usize {
        self.shard.get()
    }

    #[inline]
    pub(super) fn try_lock(&self) -> bool {
        !self.is_locked.swap(true, Acquire)
    }

    #[inline]
    pub(super) fn unlock(&self) {
        self.is_locked.store(false, Release);
    }

    // The rest is for the thread itself.

    /// Lets the fast path find a little heap. False if memory has run out.
    pub fn enrol(&self, key: usize, mixed: &'static Mixed) -> bool {
        let entry = self.heaps.get_or_add(key >> KEY_SHIFT, &LEAVES);
        entry.inspect(|entry| entry.mixed.set(Some(mixed))).is_some()
    }

    #[inline]
    pub fn find(&self, backing: &Backing) -> Option<&'static Cache> {
        let cache = self.heaps.get(backing.pools.key() >> KEY_SHIFT)?.cache.get();
        cache.filter(|cache| cache.backing.is(backing))
    }

    /// Runs `work` on the cache for a heap, made if need be. None if there can be none just now.
    #[inline]
    pub fn with_bins<T>(&self, backing: &'static Backing, work: impl Work<T>) -> Option<T> {
        (threads::only_one() || self.try_lock()).then_some(())?;
        self.is_active.set(true);
        if self.is_closed.get() {
            self.reopen();
        }
        let cache = self.find(backing).or_else(|| self.add_cache(backing));
        let result = cache.and_then(|cache| work(&cache.bins, self.shard()));
        self.unlock();
        result
    }

    /// Drops the closed caches, which later calls make afresh.
    #[cold]
    fn reopen(&self) {
        let _guard = LOCK.lock();
        self.caches.iter().for_each(|cache| self.delete_cache(cache));
        self.is_closed.set(false);
    }

    #[cold]
    fn add_cache(&self, backing: &'static Backing) -> Option<&'static Cache> {
        let key = backing.pools.key();
        let entry = self.heaps.get_or_add(key >> KEY_SHIFT, &LEAVES)?;
        let _guard = LOCK.lock();
        entry.cache.get().inspect(|old| self.delete_cache(old));
        let cache = backing.new_cache(key)?;
        self.caches.push_back(cache);
        self.cache_count.add(1);
        entry.cache.set(Some(cache));
        entry.mixed.set(None);
        if key == HOME_KEY {
            HOME.set(cache);
        }
        Some(cache)
    }

    /// Drops the cache, if there is one, that a destroyed heap has left under `key`.
    pub fn forget(&self, key: usize) {
        if let Some(cache) = self.heaps.get(key >> KEY_SHIFT).and_then(|entry| entry.cache.get()) {
            let _guard = LOCK.lock();
            self.delete_cache(cache);
        }
    }

    /// The caller holds `LOCK`.
    fn delete_cache(&self, cache: &'static Cache) {
        for root in [Root::Recent, Root::Home] {
            if ptr::eq(tls::root(root).cast(), cache) {
                tls::clear_root(root);
            }
        }
        self.heaps.get(cache.made_for.get() >> KEY_SHIFT).inspect(|entry| entry.cache.set(None));
        self.caches.remove(cache);
        self.cache_count.sub(1);
        cache.delete();
    }
}

//! A thread's caches, and their life from its first call to its exit.
//!
//! A thread without a state, because it is new, ending or out of memory, still works: its calls go
//! to the pools one slot at a time.

use super::cache::Cache;
use super::habit::Habit;
use super::heap::{ATTACHMENTS, Heap};
use super::ration::Ration;
use super::shard;
use super::span::SHARED;
use super::store::{self, Store};
use crate::os::cell::Zeroed;
use crate::os::thread_exit::{self, Hooks};
use crate::os::tls::{self, Root};
use core::cell::Cell;
use core::ffi::c_void;
use core::{iter, ptr};

/// Callers' keys are nonzero multiples of `1 << KEY_SHIFT`. The bits above pick a bucket.
pub const KEY_SHIFT: u32 = 16;
/// The key of the heap that `Root::Home` serves.
pub const HOME_KEY: usize = 1 << KEY_SHIFT;
/// As many again hold the caches of commons, whose numbers would collide with the heaps'.
const BUCKETS: usize = 256;
/// With this many heaps in use, a thread would have further ones share their spans.
const CROWD: usize = 8;
const MAX_CACHES: usize = 256;
/// Cache misses before the thread gives up a cache to make room.
const PATIENCE: usize = 256;
/// libc frees a few blocks after the last destructor has run. A state made then would be lost.
const FREES_WITHOUT_STATE: u32 = 16;
const ENDED: u32 = u32::MAX;

static THREADS: Store<Thread> = Store::new();

type Bucket = Cell<Option<&'static Cache>>;

#[repr(C)]
pub struct Thread {
    /// Chains of caches, most recently used first. First, so that the blank state reads as these.
    buckets: [Bucket; 2 * BUCKETS],
    shard: Cell<usize>,
    pub ration: Ration,
    misses: Cell<usize>,
    /// Where to look next in `caches` for one to reuse.
    hand: Cell<usize>,
    /// A cache whose heap this thread has just destroyed.
    idle: Cell<Option<&'static Cache>>,
    /// The cache that last passed a parked pool to its heap.
    heir: Cell<Option<&'static Cache>>,
    pub habit: Habit,
    count: Cell<usize>,
    caches: [Cell<Option<&'static Cache>>; MAX_CACHES],
}

// SAFETY: cells of integers and nullable references.
unsafe impl Zeroed for Thread {}

#[inline(always)]
fn bucket_of_kind(key: usize, shared: bool) -> usize {
    (key >> KEY_SHIFT) % BUCKETS + usize::from(shared) * BUCKETS
}

#[inline(always)]
fn bucket_index(key: usize) -> usize {
    bucket_of_kind(key, key & SHARED != 0)
}

/// The cache that this thread last used in the bucket of `key`, which may be any value.
#[inline(always)]
pub fn likely_cache(key: usize, shared: bool) -> Option<&'static Cache> {
    let buckets = tls::root(Root::Thread).cast::<Option<&Cache>>();
    // SAFETY: the root is this thread's `Thread` or the blank; both start with that many buckets.
    unsafe { buckets.add(bucket_of_kind(key, shared)).read() }
}

/// The cache at `Root::Recent` or `Root::Home`. The blank reads as one whose bins have no room.
#[inline(always)]
pub fn rooted_cache(root: Root) -> &'static Cache {
    // SAFETY: it is one of this thread's caches, or zeros that nothing writes to; see above.
    unsafe { &*tls::root(root).cast() }
}

#[inline(always)]
pub fn root_cache(root: Root, cache: &'static Cache) {
    tls::set_root(root, ptr::from_ref(cache).cast());
}

const _: () = assert!(size_of::<Cache>() <= tls::BLANK_WORDS * size_of::<usize>());
const _: () = assert!(2 * BUCKETS <= tls::BLANK_WORDS);

pub fn start() {
    thread_exit::start(Hooks { ending: on_exit, ended: after_exit });
}

extern "C" fn on_exit(_: *mut c_void) {
    tls::get().stateless_calls.set(ENDED);
    if let Some(thread) = Thread::existing() {
        tls::clear_roots();
        thread.delete();
    }
}

fn after_exit(state: usize) {
    // SAFETY: `create` gave its state's address, and the thread that used it is dead.
    unsafe { &*ptr::with_exposed_provenance::<Thread>(state) }.delete();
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
            calls.set(calls.get().saturating_add(1));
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
        if !thread_exit::watch(ptr::from_ref(thread).expose_provenance()) {
            calls.set(ENDED);
            thread.delete();
            return None;
        }
        calls.set(0);
        tls::set_root(Root::Thread, ptr::from_ref(thread).cast());
        Some(thread)
    }

    fn delete(&'static self) {
        for cache in self.caches() {
            Heap::detach(cache);
            self.buckets[bucket_index(cache.filed_under.get())].set(None);
            cache.delete();
        }
        self.count.set(0);
        self.ration.forget();
        self.idle.set(None);
        self.heir.set(None);
        self.habit.forget();
        shard::leave(self.shard());
        // SAFETY: it came from `THREADS`, and the thread no longer refers to it.
        unsafe { store::give(self) };
    }

    #[inline]
    pub fn shard(&self) -> usize {
        self.shard.get()
    }

    fn caches(&self) -> impl Iterator<Item = &'static Cache> {
        self.caches[..self.count.get()].iter().filter_map(Cell::get)
    }

    #[inline]
    pub fn review_ration(&self) {
        if self.ration.is_short() {
            self.flush();
        }
    }

    /// Empties every bin and takes away its room.
    pub fn flush(&self) {
        thread_exit::reap();
        for cache in self.caches() {
            let _guard = ATTACHMENTS.lock();
            cache.drain_all();
            cache.shrink();
        }
        self.ration.restart();
    }

    /// Whether a heap that this thread is the first to use should have spans of its own.
    #[inline]
    pub fn has_room_for(&self, key: usize) -> bool {
        let mut in_use = self.caches().filter(|cache| cache.heap.get().is_some());
        self.habit.expects_short_life(key) || in_use.nth(CROWD - 1).is_none()
    }

    /// Notes the cache of a heap that this thread is about to destroy, for its next heap.
    pub fn expect_idle(&self, heap: &Heap) -> Option<&'static Cache> {
        let cache = self.find(heap)?;
        // One parked pool is enough.
        if let Some(earlier) =
            self.idle.replace(Some(cache)).filter(|idle| idle.heap.get().is_none())
        {
            earlier.discard_slots();
        }
        Some(cache)
    }

    pub fn find(&self, heap: &Heap) -> Option<&'static Cache> {
        let first = self.buckets[bucket_index(heap.key())].get();
        iter::successors(first, |cache| cache.next.get()).find(|cache| cache.heap.is(heap))
    }

    /// The cache for `heap`, made if need be, and left where the fast path looks.
    #[inline]
    pub fn cache(&self, heap: &'static Heap) -> Option<&'static Cache> {
        self.review_ration();
        let first = self.buckets[bucket_index(heap.key())].get();
        first.filter(|cache| cache.heap.is(heap)).or_else(|| self.bring_forward(heap))
    }

    fn bring_forward(&self, heap: &'static Heap) -> Option<&'static Cache> {
        let found = self.find(heap);
        let cache = found.or_else(|| self.unattached())?;
        self.unfile(cache);
        let key = match found {
            Some(cache) => cache.filed_under.get(),
            None => self.attach(cache, heap)?,
        };
        cache.filed_under.set(key);
        if key == HOME_KEY {
            root_cache(Root::Home, cache);
        }
        cache.next.set(self.buckets[bucket_index(key)].replace(Some(cache)));
        Some(cache)
    }

    fn attach(&self, cache: &'static Cache, heap: &'static Heap) -> Option<usize> {
        // A heap that lives on should not keep what was meant for a short-lived one.
        if let Some(heir) = self.heir.take().filter(|heir| heir.heap.get().is_some()) {
            let _guard = ATTACHMENTS.lock();
            heir.drain_all();
        }
        self.heir.set(cache.unpark(heap).then_some(cache));
        heap.attach(cache)
    }

    fn unfile(&self, cache: &Cache) {
        let mut link = &self.buckets[bucket_index(cache.filed_under.get())];
        while let Some(next) = link.get() {
            if ptr::eq(next, cache) {
                return link.set(cache.next.get());
            }
            link = &next.next;
        }
    }

    fn advance_hand(&self) -> Option<&'static Cache> {
        self.hand.set((self.hand.get() + 1).checked_rem(self.count.get())?);
        self.caches[self.hand.get()].get()
    }

    /// A cache with no heap: one left by a destroyed heap, a new one, or now and then an evicted one.
    fn unattached(&self) -> Option<&'static Cache> {
        let probes = iter::from_fn(|| self.advance_hand()).take(self.count.get().min(4));
        let mut candidates = self.idle.take().into_iter().chain(probes);
        if let Some(cache) = candidates.find(|cache| cache.heap.get().is_none()) {
            return Some(cache);
        }
        if let Some(place) = self.caches.get(self.count.get()) {
            place.set(Some(Cache::new()?));
            self.count.set(self.count.get() + 1);
            return place.get();
        }
        // Evicting on every miss would make a thread that visits more heaps than this far slower
        // than one with no caches at all.
        self.misses.set((self.misses.get() + 1) % PATIENCE);
        (self.misses.get() == 0).then(|| self.advance_hand())?.inspect(|cache| Heap::detach(cache))
    }
}

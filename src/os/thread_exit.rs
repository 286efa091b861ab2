//! Learning that a thread has ended, without malloc.
//!
//! A pthread key runs a hook in the ending thread, but glibc allocates for all keys past its first
//! 32. Without one of those, each thread holds a robust mutex, which the kernel marks when the
//! thread dies, and another thread clears up later.

use super::cell::Relaxed;
use super::errno;
use super::memory::{self, Access};
use super::threads::Once;
use core::cell::UnsafeCell;
use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicPtr, Ordering};
use core::{iter, ptr};

const KEYS_WITHOUT_MALLOC: u32 = if cfg!(target_env = "gnu") { 32 } else { u32::MAX };

/// For each watched thread, one of the two is called.
pub struct Hooks {
    /// In the thread itself, as it ends.
    pub ending: extern "C" fn(*mut c_void),
    /// In another thread, from `watch` or `reap`, with the token that the dead one gave.
    pub ended: fn(usize),
}

static HOOKS: Once<Hooks> = Once::new();
/// The pthread key plus one; zero while there is none.
static KEY: Relaxed<u32> = Relaxed::zero();
static USES_MUTEXES: Relaxed<bool> = Relaxed::zero();
/// The newest page. Pages are never unmapped.
static PAGES: AtomicPtr<Page> = AtomicPtr::new(ptr::null_mut());

struct Page {
    older: *const Page,
    watches: [Watch; 63],
}

struct Watch {
    mutex: UnsafeCell<libc::pthread_mutex_t>,
    /// Zero for none. Belongs to the mutex's holder.
    token: Relaxed<usize>,
}

/// Call once, early, while a low key is most likely to be free.
pub fn start(hooks: Hooks) {
    let (mut key, hooks) = (0, HOOKS.call_once(|| hooks));
    // SAFETY: `key` is a valid place for the result.
    let created = unsafe { libc::pthread_key_create(&mut key, Some(hooks.ending)) } == 0;
    if created && key < KEYS_WITHOUT_MALLOC {
        return KEY.set(key + 1);
    }
    if created {
        // SAFETY: the key is ours, and unused.
        unsafe { libc::pthread_key_delete(key) };
    }
    USES_MUTEXES.set(true);
}

/// Arranges for a hook to run for this thread, given a nonzero token. False if that cannot be done.
pub fn watch(token: usize) -> bool {
    if let Some(key) = KEY.get().checked_sub(1) {
        // SAFETY: the key is ours; the value only has to be non-null.
        return errno::preserved(|| unsafe {
            libc::pthread_setspecific(key, ptr::dangling()) == 0
        });
    }
    reap();
    while USES_MUTEXES.get() {
        if let Some(watch) = watches().find(|watch| watch.take()) {
            watch.token.set(token);
            return true;
        }
        if add_page().is_none() {
            break;
        }
    }
    false
}

/// Runs `ended` for the threads that have died unnoticed. Hold no lock that it takes.
pub fn reap() {
    for watch in watches().filter(|watch| watch.token.get() != 0 && watch.take()) {
        // SAFETY: this thread has just locked it.
        unsafe { libc::pthread_mutex_unlock(watch.mutex.get()) };
    }
}

/// Withdraws the hooks. A plug-in that holds the static library takes our code with it.
pub fn stop() {
    USES_MUTEXES.set(false);
    if let Some(key) = KEY.get().checked_sub(1) {
        KEY.set(0);
        // SAFETY: the key is ours and is no longer handed out.
        unsafe { libc::pthread_key_delete(key) };
    }
}

fn watches() -> impl Iterator<Item = &'static Watch> {
    // SAFETY: a link is null, or a page that was set up before it was published.
    let page = |link: *const Page| unsafe { link.as_ref() };
    let pages = iter::successors(page(PAGES.load(Ordering::Acquire)), move |it| page(it.older));
    pages.flat_map(|page| &page.watches)
}

fn add_page() -> Option<()> {
    let bytes = size_of::<Page>().next_multiple_of(memory::page_size());
    let mut robust = MaybeUninit::uninit();
    // SAFETY: the attributes are initialised first. Zeros are a valid page, which is this
    // thread's alone until it is published.
    unsafe {
        libc::pthread_mutexattr_init(robust.as_mut_ptr());
        libc::pthread_mutexattr_setrobust(robust.as_mut_ptr(), libc::PTHREAD_MUTEX_ROBUST);
        let start = memory::map(bytes, memory::page_size(), Access::DATA)?;
        let page: *mut Page = memory::pointer(start);
        let init = |it: &Watch| libc::pthread_mutex_init(it.mutex.get(), robust.as_ptr()) == 0;
        if !(*page).watches.iter().all(init) {
            memory::unmap(start, bytes);
            return None;
        }
        let link = |older: *mut Page| {
            (*page).older = older;
            Some(page)
        };
        PAGES.fetch_update(Ordering::AcqRel, Ordering::Acquire, link).ok().map(drop)
    }
}

impl Watch {
    /// Locks it unless a live thread has it, and clears up after a dead one.
    fn take(&self) -> bool {
        // SAFETY: `add_page` initialised the mutex.
        let answer = unsafe { libc::pthread_mutex_trylock(self.mutex.get()) };
        if answer != libc::EOWNERDEAD {
            return answer == 0;
        }
        // SAFETY: this thread now holds it.
        unsafe { libc::pthread_mutex_consistent(self.mutex.get()) };
        let token = self.token.get();
        self.token.set(0);
        if let Some(hooks) = HOOKS.get().filter(|_| token != 0) {
            (hooks.ended)(token);
        }
        true
    }
}

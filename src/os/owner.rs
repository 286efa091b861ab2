//! Words that one thread, their owner, changes with plain stores, where others would need an atomic
//! swap. The first other thread to change one *shares* them all, as `bias` revokes a lock.

use super::bias::Holder;
use super::hint::unlikely;
use super::tls::{self, Root};
use super::{barrier, memory};
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Release};

const UNCLAIMED: usize = 0;
/// Set beside the owner's address while it may still be storing.
const LEAVING: usize = 1;
const SHARED: usize = 2;

/// One of those, or the address of the owner's `Holder`.
pub struct Owner(AtomicUsize);

/// The blank state's address, for a thread that has none, owns nothing.
#[inline(always)]
fn me() -> usize {
    tls::root(Root::Thread).expose_provenance()
}

fn me_if_able() -> usize {
    if tls::own_root(Root::Thread).is_some() && barrier::is_available() { me() } else { SHARED }
}

fn holder(address: usize) -> &'static Holder {
    // SAFETY: a thread's state starts with its holder, and is never unmapped.
    unsafe { &*memory::pointer(address) }
}

impl Owner {
    pub const fn unclaimed() -> Self {
        Self(AtomicUsize::new(UNCLAIMED))
    }

    /// For words that nobody is using. It must not overlap with `share`.
    #[inline]
    pub fn reset(&self, to_me: bool) {
        self.0.store(if to_me { me_if_able() } else { SHARED }, Release);
    }

    #[inline(always)]
    pub fn is_me(&self) -> bool {
        self.0.load(Acquire) == me()
    }

    /// Whether atomic swaps are safe. Until a `reset` they then stay so.
    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        unlikely(self.0.load(Acquire) == SHARED)
    }

    /// If not, the caller's atomic swaps are safe, even while it is being asked to leave.
    #[inline(always)]
    pub fn is_another(&self) -> bool {
        let state = self.0.load(Acquire);
        state != SHARED && state & !LEAVING != me()
    }

    /// Runs `store` if the words are the caller's. Nobody else has then changed them since they became
    /// so. The caller has a state, as it does if `is_me` has held.
    #[inline(always)]
    pub fn if_me<T>(&self, store: impl FnOnce() -> T) -> Option<T> {
        let me = me();
        let _inside = holder(me).enter();
        (self.0.load(Acquire) == me).then(store)
    }

    /// Makes words that are never `reset` the caller's, if they are unclaimed, or else shares them.
    #[inline]
    pub fn settle(&self) {
        if !self.is_me() && !self.is_shared() {
            _ = self.0.compare_exchange(UNCLAIMED, me_if_able(), AcqRel, Acquire);
            share(|| [self].into_iter());
        }
    }

    fn ask_to_leave(&self) -> bool {
        let state = self.0.load(Acquire);
        let is_another = state > SHARED && state != me();
        // This fails only if another thread is asking too.
        is_another
            .then(|| self.0.compare_exchange(state, state | LEAVING, AcqRel, Acquire))
            .is_some()
    }
}

/// Shares those that another thread owns, with one system call.
#[cold]
pub fn share<'a, I: Iterator<Item = &'a Owner>>(owners: impl Fn() -> I) {
    if owners().filter(|owner| owner.ask_to_leave()).count() == 0 {
        return;
    }
    barrier::heavy();
    for owner in owners() {
        let state = owner.0.load(Acquire);
        if state & LEAVING != 0 {
            holder(state & !LEAVING).wait();
            owner.0.store(SHARED, Release);
        }
    }
}

//! Words that one thread, their owner, changes with plain stores, where others would need an atomic
//! swap. The first other thread to change one *shares* them all, as `bias` revokes a lock.

use super::bias::Holder;
use super::tls::{self, Root};
use super::{barrier, memory, operand};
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

    /// Some if the words are the caller's, for now.
    #[inline(always)]
    pub fn held(&self) -> Option<Held<'_>> {
        let me = me();
        operand::equals::<0>(&self.0, me).then_some(Held { owner: self, me })
    }

    /// Whether atomic swaps are safe. Until a `reset` they then stay so.
    #[inline(always)]
    pub fn is_shared(&self) -> bool {
        self.0.load(Acquire) == SHARED
    }

    /// If not, the caller's atomic swaps are safe, even while it is being asked to leave.
    #[inline(always)]
    pub fn is_another(&self) -> bool {
        let state = self.0.load(Acquire);
        state != SHARED && state & !LEAVING != me()
    }

    /// Whether the caller may change the words, one way or the other.
    #[inline]
    pub fn is_settled(&self) -> bool {
        self.held().is_some() || self.is_shared()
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

/// Words that were the caller's a moment ago. So it has a state.
#[derive(Clone, Copy)]
pub struct Held<'a> {
    owner: &'a Owner,
    me: usize,
}

impl Held<'_> {
    /// Runs `store` if they still are. Nobody else has then changed them since they became so.
    #[inline(always)]
    pub fn change<T>(self, store: impl FnOnce() -> T) -> Option<T> {
        let _inside = holder(self.me).enter();
        operand::equals::<0>(&self.owner.0, self.me).then(store)
    }
}

/// For words that are never `reset`: takes those that are unclaimed, and shares those of others.
#[cold]
pub fn settle<'a, I: Iterator<Item = &'a Owner>>(owners: impl Fn() -> I) {
    let me = me_if_able();
    owners().for_each(|owner| _ = owner.0.compare_exchange(UNCLAIMED, me, AcqRel, Acquire));
    share(owners);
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

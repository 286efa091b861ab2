//! A biased lock: one thread, the owner, gets past a real lock with two plain stores. Any other
//! takes the real lock and revokes the bias, which costs a system call.
//!
//! The owner sets its flag and then checks the bias; a revoker clears the bias and then checks the
//! flag. The asymmetric barrier between those steps lets at least one see the other.

use super::barrier;
use super::cell::{Ref, Relaxed};
use super::hint::likely;
use core::ptr;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{self, Acquire, Release};

const SPINS: usize = 100;

/// The process whose threads the flags belong to.
static PROCESS: Relaxed<u32> = Relaxed::zero();

/// Call at the start, and in the child of a fork once the absent threads' flags are cleared.
pub fn note_process() {
    PROCESS.set(barrier::process_id());
}

/// One thread's flag: set while it is inside a lock that is biased to it, or changes words that it owns.
/// Those uses cannot nest.
#[repr(align(4))]
pub struct Holder(AtomicBool);

impl Holder {
    /// For the thread itself, which then checks its bias.
    #[inline(always)]
    pub(super) fn enter(&self) -> Inside<'_> {
        self.0.store(true, Ordering::Relaxed);
        barrier::light();
        Inside(self)
    }

    pub fn leave(&self) {
        self.0.store(false, Release);
    }

    #[cold]
    pub(super) fn wait(&self) {
        let mut spins = 0..SPINS;
        while self.0.load(Acquire) {
            if spins.next().is_some() {
                core::hint::spin_loop();
            } else if barrier::process_id() == PROCESS.get() {
                barrier::nap();
            } else {
                // Another library's fork hook has run before ours, and the owner is not in this child.
                return;
            }
        }
    }
}

/// The owner, if any. Changed only under the real lock.
pub struct Bias(Ref<Holder>);

impl Bias {
    /// Lets the owner in. It must not block until the guard is dropped.
    #[inline(always)]
    pub fn enter<'a>(&self, me: &'a Holder) -> Option<Inside<'a>> {
        let inside = me.enter();
        likely(self.0.is(me)).then_some(inside)
    }

    /// After this, only the caller can be inside. True if another thread lost the bias.
    #[inline]
    pub fn exclude_others(&self, me: Option<&Holder>) -> bool {
        let is_other = |owner: &&Holder| me.is_none_or(|me| !ptr::eq(*owner, me));
        let Some(owner) = self.0.get().filter(is_other) else { return false };
        self.0.set(None);
        barrier::heavy();
        owner.wait();
        true
    }

    /// The caller has excluded the others, and names itself or nobody.
    pub fn set_owner(&self, me: Option<&'static Holder>) {
        self.0.set(me);
    }
}

pub struct Inside<'a>(&'a Holder);

impl Drop for Inside<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.leave();
    }
}

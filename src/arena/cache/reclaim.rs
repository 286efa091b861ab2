//! Taking free slots back from threads, idle ones included.

use super::backing::LOCK;
use super::limit::{self, SCATTERED, TOTAL};
use super::thread::{ALL, Thread};
use crate::arena::central::shard;
use crate::arena::pages::runs;
use crate::os::cell::Relaxed;
use crate::os::{barrier, thread_exit};
use core::ptr;

/// Idle threads give up their slots each time this many bytes of pages have been faulted in.
const GROWTH_STEP: usize = 16 << 20;
/// And each time this many scattered slots have been returned.
const SCATTER_STEP: usize = 4096;

/// `runs::fresh_bytes` when that last happened. A lost update only makes it happen again.
static LAST_GROWTH: Relaxed<usize> = Relaxed::zero();

/// Call now and then from a slow path, with no lock held.
#[inline]
pub fn review() {
    let has_grown = runs::fresh_bytes().wrapping_sub(LAST_GROWTH.get()) >= GROWTH_STEP;
    if has_grown || SCATTERED.get() >= SCATTER_STEP {
        LAST_GROWTH.set(runs::fresh_bytes());
        SCATTERED.set(0);
        from_idle_threads();
    }
    if limit::take_review() {
        review_share();
    }
}

#[cold]
fn review_share() {
    if limit::in_use() < TOTAL / 4 {
        return limit::double_share();
    }
    from_idle_threads();
    if limit::in_use() > TOTAL / 4 * 3 {
        limit::halve_share();
        from_all_threads();
    }
}

/// Those that have not left the fast path since the last time. One that is busy there after all loses
/// a few refills.
#[cold]
fn from_idle_threads() {
    reclaim(|thread, is_caller| {
        let was_active = thread.is_active.get();
        thread.is_active.set(false);
        !was_active && !is_caller
    });
}

/// Passes over a thread that is refilling or draining a bin at this moment.
pub fn from_all_threads() {
    thread_exit::reap();
    reclaim(|_, _| true);
}

fn reclaim(choose: fn(&Thread, bool) -> bool) {
    let is_caller = |thread: &Thread| Thread::existing().is_some_and(|own| ptr::eq(own, thread));
    let _guard = LOCK.lock();
    let mut needs_barrier = false;
    for thread in ALL.iter() {
        let is_caller = is_caller(thread);
        if !((is_caller || barrier::is_available()) && thread.try_lock()) {
            continue;
        }
        if !thread.is_closed.get() && choose(thread, is_caller) {
            thread.is_chosen.set(true);
            thread.is_closed.set(true);
            thread.caches.iter().for_each(|cache| cache.bins.close());
            needs_barrier |= !is_caller;
        } else {
            thread.unlock();
        }
    }
    if needs_barrier {
        barrier::heavy();
    }
    for thread in ALL.iter().filter(|thread| thread.is_chosen.get()) {
        thread.caches.iter().for_each(|cache| cache.empty());
        shard::Locked::new(thread.shard()).release_spares();
        thread.is_chosen.set(false);
        thread.unlock();
    }
}

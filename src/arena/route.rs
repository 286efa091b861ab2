//! From the key of a heap in a commons to its seat there, for the fast path of any thread.

use super::class::SHARED_MAX;
use super::state::Seat;
use super::thread::KEY_SHIFT;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::{Acquire, Release};

/// Heaps with higher keys take the slow path. A thread has caches for far fewer.
const COUNT: usize = 1 << 15;

/// Written under `ATTACHMENTS` while the heap lives. Zero is no route.
#[unsafe(link_section = ".bss.k32mem_tables")]
static TABLE: [AtomicU64; COUNT] = [const { AtomicU64::new(0) }; COUNT];

/// From the top: the commons' key in 32 bits, `size_end` and the seat.
#[derive(Clone, Copy)]
pub struct Route(u64);

/// `key` may be any value: rotating sends all but keys out of range.
#[inline(always)]
fn entry(key: usize) -> Option<&'static AtomicU64> {
    TABLE.get(key.rotate_right(KEY_SHIFT))
}

#[inline(always)]
pub fn get(key: usize) -> Option<Route> {
    Some(entry(key)?.load(Acquire)).filter(|&word| word != 0).map(Route)
}

pub fn set(key: usize, route: Option<Route>) {
    if let Some(entry) = entry(key) {
        entry.store(route.map_or(0, |route| route.0), Release);
    }
}

impl Route {
    pub fn new(commons: usize, seat: Seat, for_new_blocks: bool) -> Self {
        let size_end = if for_new_blocks { SHARED_MAX as u64 + 1 } else { 0 };
        Self((commons as u64) << 32 | size_end << 16 | u64::from(seat.0))
    }

    #[inline(always)]
    pub fn commons(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    pub fn seat(self) -> Seat {
        Seat(self.0 as u16)
    }

    /// New blocks below this size go to the commons.
    #[inline(always)]
    pub fn size_end(self) -> usize {
        let end = (self.0 as u32 >> 16) as usize;
        // SAFETY: every route comes from `new`.
        unsafe { core::hint::assert_unchecked(end <= SHARED_MAX + 1) };
        end
    }
}

//! A heap's part in a commons: whether it takes a seat, and giving the seat up.

use super::class::{SHAPES, SHARED_CLASSES};
use super::commons::Commons;
use super::heap::{ATTACHMENTS, Heap, Traits};
use super::route::{self, Route};
use super::search;
use super::state::Seat;
use super::thread::Thread;
use crate::os::cell::{Ref, Relaxed};

/// A heap that asks for this much at its creation keeps to itself.
const PRIVATE_FROM: usize = 64 << 10;
/// A tenant found with this much in the commons adds no more.
const LARGE_TENANT: usize = 128 << 10;
/// A tenant that keeps drawing slots but stays small is weighed ever less often, down to this.
const LONGEST_INTERVAL: u32 = 2 << 20;

/// Changed under `ATTACHMENTS`, but for becoming `PRIVATE` at the start.
pub struct Tenancy {
    /// Where new blocks go.
    stage: Relaxed<u8>,
    seat: Relaxed<u16>,
    /// Set at most once in the heap's life, after `seat`.
    commons: Ref<Commons>,
    /// The bytes drawn from the commons since the heap was last weighed, and how many may be. Any
    /// thread writes these; a lost update only moves the next weighing.
    drawn: Relaxed<u32>,
    interval: Relaxed<u32>,
}

const PRIVATE: u8 = 0;
const UNDECIDED: u8 = 1;
const SHARING: u8 = 2;

impl Tenancy {
    pub const fn none() -> Self {
        Self {
            stage: Relaxed::zero(),
            seat: Relaxed::zero(),
            commons: Ref::none(),
            drawn: Relaxed::zero(),
            interval: Relaxed::zero(),
        }
    }

    pub fn begin(&self, traits: &Traits) {
        let ordinary = !traits.executable && traits.budget.is_none() && !traits.diverted;
        self.stage.set(if ordinary && traits.expected < PRIVATE_FROM {
            UNDECIDED
        } else {
            PRIVATE
        });
    }

    #[inline]
    pub fn get(&self) -> Option<(&'static Commons, Seat)> {
        Some((self.commons.get()?, Seat(self.seat.get())))
    }

    /// Where a new block of `class` goes, if not to the heap's own spans.
    #[inline]
    pub fn host(&self, class: usize) -> Option<(&'static Commons, Seat)> {
        self.get().filter(|_| class < SHARED_CLASSES && self.stage.get() == SHARING)
    }
}

impl Heap {
    /// Call before each allocation: the first decides whether the heap shares.
    #[inline]
    pub(super) fn settle(&'static self, thread: &Thread) {
        if self.tenancy.stage.get() != UNDECIDED {
            return;
        }
        if thread.has_room_for(self.key()) {
            self.tenancy.stage.set(PRIVATE)
        } else {
            self.join(thread)
        }
    }

    #[cold]
    fn join(&'static self, thread: &Thread) {
        let _guard = ATTACHMENTS.lock();
        if self.tenancy.stage.get() != UNDECIDED || self.key() == 0 {
            return;
        }
        let Some((commons, seat)) = Commons::admit(self, thread.shard()) else {
            return self.tenancy.stage.set(PRIVATE);
        };
        self.tenancy.drawn.set(0);
        self.tenancy.interval.set(LARGE_TENANT as u32);
        self.tenancy.seat.set(seat.0);
        self.tenancy.commons.set(Some(commons));
        self.tenancy.stage.set(SHARING);
        self.update_route();
    }

    /// Call when the heap has made a bin take `slots` of `class` from its commons. The fast path
    /// counts nothing, so this is the only sign of growth.
    pub(super) fn note_drawn(&self, class: usize, slots: usize) {
        let Some((commons, seat)) = self.tenancy.get() else { return };
        commons.review();
        let Tenancy { drawn, interval, .. } = &self.tenancy;
        let total = drawn.get() + (slots * SHAPES[class].slot_bytes) as u32;
        if total < interval.get() {
            return drawn.set(total);
        }
        drawn.set(0);
        interval.set((interval.get() * 2).min(LONGEST_INTERVAL));
        if search::weight(&commons.heap, seat) >= LARGE_TENANT {
            let _guard = ATTACHMENTS.lock();
            self.stop_sharing();
        }
    }

    /// Sends new blocks to the heap's own spans. The caller holds `ATTACHMENTS`.
    pub(super) fn stop_sharing(&self) {
        self.tenancy.stage.set(PRIVATE);
        self.update_route();
    }

    /// The caller holds `ATTACHMENTS`.
    pub(super) fn update_route(&self) {
        let Some((commons, seat)) = self.tenancy.get().filter(|_| self.key() != 0) else { return };
        let route = Route::new(commons.heap.key(), seat, self.tenancy.stage.get() == SHARING);
        route::set(self.key(), Some(route).filter(|_| !self.is_diverted()));
    }

    /// Frees the shared blocks of a dead heap that had `key`, and gives up its seat.
    pub(super) fn leave_commons(&self, key: usize) {
        if let Some((commons, seat)) = self.tenancy.get() {
            // With the key gone, nobody writes the route again.
            route::set(key, None);
            self.tenancy.commons.set(None);
            commons.dismiss(seat);
        }
    }
}

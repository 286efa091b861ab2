//! The allocator. It knows nothing of Windows, and stores nothing in or beside a block.
//!
//! Each layer uses only those listed after it: `direct`, `fast`, `heap`, `cache`, `central`, `span`, `pages`.
//!
//! | Word | Meaning here |
//! |---|---|
//! | block | what a caller was given: an address and an exact size |
//! | heap | a set of blocks, named by a *key* that its creator chose |
//! | page | 8 KiB, whatever the system's page size is |
//! | chunk | a 4 MiB mapping, cut into runs of pages |
//! | span | a run of pages that belongs to one heap, and the record describing it |
//! | slot | the room for one block in a span whose slots are all of one size *class* |
//! | mixed span | a span in which blocks of all small sizes lie side by side |
//! | little heap | a heap whose new small blocks go to mixed spans, until it is *promoted* to slots |
//! | wide block | a block that has a span to itself: a *medium* one in a chunk, or a *large* one |
//! | shard | a lock and spare spans, shared by few threads; a heap has a *pool* for each it met |
//! | cache | one thread's free slots of one heap, in a *bin* for each class |

mod cache;
mod central;
pub mod direct;
pub mod fast;
mod heap;
mod pages;
mod span;

pub use cache::backing::{HOME_KEY, KEY_SHIFT};
pub use cache::thread::Thread;
pub use central::credit::cost;
pub use heap::inspect::{Cursor, LostCursor, Piece, Usage};
pub use heap::locate::{Location, locate};
pub use heap::resize::Change;
pub use heap::{Heap, Request, Traits, trim};
pub use pages::altered::{Alteration, note_alteration, region};
pub use pages::retention::retained;
pub use pages::{MEDIUM_MAX, access};
pub use span::class::SMALL_MAX;
pub use span::state::Block;

use crate::collections::store;
use crate::os::{barrier, bias, fork};
use core::slice::from_ref;

/// Locks nest in this order.
static LAYER: fork::Layer = fork::Layer {
    in_child: cache::thread::forget_absent_threads,
    locks: &[
        from_ref(&cache::backing::LOCK),
        &central::mixed::LOCKS,
        &central::shard::LOCKS,
        from_ref(&span::map::LOCK),
        from_ref(&pages::large::LOCK),
        from_ref(&pages::runs::LOCK),
        from_ref(&store::LOCK),
    ],
};

/// Call once, after `os::start` and before any heap is used.
pub fn start() {
    fork::protect(&LAYER);
    barrier::start();
    span::map::start();
    bias::note_process();
    cache::thread::start();
}

//! The allocator. It knows nothing of Windows.
//!
//! | Word | Meaning here |
//! |---|---|
//! | block | what a caller was given: an address and an exact size |
//! | slot | the room that holds one block; its size is that of its *class* |
//! | page | 8 KiB, whatever the system's page size is |
//! | chunk | a 4 MiB mapping, cut into runs of pages |
//! | span | a run of equal slots (one, for medium and large blocks), and the record describing it |
//! | heap | a set of spans, named by a *key* that its creator chose |
//! | shard | a lock and spare spans, shared by few threads; a heap has a *pool* for each it met |
//! | commons | a heap whose spans hold the smallest blocks of others, its *tenants*, each with a *seat* |
//! | cache | one thread's free slots of one heap, in a *bin* for each class |
//!
//! Nothing is stored in or beside a block. Locks nest in the order of `LAYER`.

mod budget;
mod cache;
mod class;
mod commons;
mod density;
pub mod fast;
mod habit;
mod heap;
mod inspect;
mod large;
pub mod list;
mod locate;
mod map;
mod page_state;
mod pages;
mod parking;
mod place;
mod pool;
mod ration;
mod resize;
mod retention;
mod route;
mod search;
mod shard;
mod span;
mod state;
pub mod store;
mod tenancy;
mod thread;
pub mod tree;

pub use budget::cost;
pub use commons::is_shared;
pub use heap::{Heap, Request, Traits};
pub use inspect::{Cursor, LostCursor, Piece, Usage};
pub use locate::{Location, locate};
pub use page_state::{note_page_state, region};
pub use pages::access;
pub use place::Live;
pub use state::Block;
pub use thread::{HOME_KEY, KEY_SHIFT};

use crate::os::fork;
use core::slice::from_ref;

/// The child of a fork never uses the other threads' caches, so their slots are simply lost to it.
static LAYER: fork::Layer = fork::Layer {
    in_child: || (),
    locks: &[
        from_ref(&heap::ATTACHMENTS),
        &shard::LOCKS,
        from_ref(&large::LOCK),
        from_ref(&pages::LOCK),
        from_ref(&map::LOCK),
        from_ref(&store::LOCK),
    ],
};

/// Call once, after `os::start` and before any heap is used.
pub fn start() {
    fork::protect(&LAYER);
    thread::start();
}

/// Returns to the system all the free memory that this thread can reach. False if there was none.
pub fn trim() -> bool {
    let before = retained();
    if let Some(thread) = thread::Thread::existing() {
        thread.flush();
    }
    shard::release_spares();
    let any = before != 0 || retained() != 0;
    large::release_all();
    pages::release_all();
    store::release_all();
    any
}

/// The free bytes that belong to no heap and are kept for reuse.
pub fn retained() -> usize {
    pages::retained() + large::retained()
}

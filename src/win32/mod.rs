//! What the calls mean on Windows.

pub mod error;
pub mod exceptions;
mod gate;
pub mod global;
mod handles;
pub mod heap;
mod inspect;
pub mod messages;
pub mod pointers;
pub mod registry;
pub mod virtual_memory;

use crate::arena;
use crate::os::threads::Once;
use crate::os::{self, fork};
use core::slice::from_ref;

static LAYER: fork::Layer = fork::Layer {
    locks: &[
        &handles::LOCKS,
        from_ref(&registry::LOCK),
        from_ref(&exceptions::LOCK),
        from_ref(&virtual_memory::LOCK),
    ],
    in_child: || registry::for_each(heap::Heap::unlock_for_absent_holder),
};

/// Sets the library up. Its constructor calls this, and so does every slow path, since another
/// library's constructor may run first.
#[inline]
pub fn start() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        os::start();
        arena::start();
        fork::protect(&LAYER);
        registry::start();
    });
}

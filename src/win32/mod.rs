//! What the calls mean on Windows.

pub mod error;
pub mod global;
mod handles;
pub mod heap;
pub mod registry;

use crate::arena;
use crate::os::threads::Once;
use crate::os::{self, fork};
use core::slice::from_ref;

static LOCKS: fork::Locks = fork::Locks(&[&handles::LOCKS, from_ref(&registry::LOCK)]);

/// Sets the library up. Its constructor calls this, and so does every slow path, since another
/// library's constructor may run first.
#[inline]
pub fn start() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        os::start();
        arena::start();
        fork::protect(&LOCKS);
        registry::start();
    });
}

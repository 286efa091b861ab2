//! What the calls mean on Windows.

pub mod error;
pub mod exceptions;
mod gate;
pub mod global;
mod handles;
pub mod heap;
mod inspect;
pub mod messages;
pub mod objects;
pub mod pointers;
pub mod registry;
pub mod virtual_memory;

use crate::os::options::{self, Switches};
use crate::os::threads::Once;
use crate::os::{self, fork};
use crate::{arena, diagnostics};
use core::slice::from_ref;

static LAYER: fork::Layer = fork::Layer {
    locks: &[
        &handles::LOCKS,
        from_ref(&registry::LOCK),
        from_ref(&exceptions::handlers::LOCK),
        from_ref(&objects::namespace::LOCK),
        from_ref(&objects::LOCK),
        from_ref(&virtual_memory::LOCK),
        from_ref(&objects::held::LOCK),
        from_ref(&exceptions::faults::LOCK),
    ],
    in_child: || {
        registry::for_each(heap::Heap::unlock_for_absent_holder);
        os::written::let_go();
    },
};

/// Sets the library up. Its constructor calls this, and so does every slow path, since another
/// library's constructor may run first.
#[inline]
pub fn start() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        os::start();
        arena::start();
        diagnostics::start();
        fork::protect(&LAYER);
        registry::start();
        if options::has(Switches::FAULTS) {
            exceptions::faults::enable();
        }
    });
    fork::finish_start();
}

/// Runs as the process ends, or as a plug-in that holds the static library is unloaded.
pub fn stop() {
    if diagnostics::active() {
        diagnostics::report_at_exit(handles::discarded());
    }
    objects::namespace::let_all_go();
    os::thread_exit::stop();
}

//! The lowest layer: the real locks and cells, over stand-ins for the system.

real!(bias = "os_bias.rs", cell = "os_cell.rs", lock = "os_lock.rs", pair = "os_pair.rs");
real!(hint = "os_hint.rs", operand = "os_operand.rs", owner = "os_owner.rs");

/// Between a light and a heavy barrier, `membarrier` promises what two full fences do.
pub mod barrier {
    use crate::atomic::{AtomicU8, Ordering};
    pub use loom::thread::yield_now as nap;
    pub use {fence as heavy, fence as light};

    pub fn fence() {
        // Loom's fences order all that surrounds them, yet it neither switches threads at one nor
        // tries two in both orders. It does both for writes to one word.
        static TURN: AtomicU8 = AtomicU8::new(0);
        TURN.fetch_add(0, Ordering::Relaxed);
        loom::sync::atomic::fence(Ordering::SeqCst);
    }

    pub fn is_available() -> bool {
        true
    }

    /// What `bias` has noted from the start: no model forks.
    pub fn process_id() -> u32 {
        0
    }
}

pub mod forker {
    pub fn is_this_thread() -> bool {
        false
    }
}

pub mod threads {
    use crate::atomic::{AtomicU64, Ordering};

    include!(concat!(env!("OUT_DIR"), "/os_threads.rs"));

    pub fn only_one() -> bool {
        false
    }

    pub fn id() -> usize {
        std::ptr::from_ref(super::tls::get()).addr()
    }
}

pub mod tls {
    use std::cell::Cell;

    #[derive(Default)]
    pub struct Tls {
        pub handle_hint: Cell<u32>,
        pub handle_cursor: Cell<u16>,
        /// The address of the thread's holder, if a model has given it one.
        pub state: Cell<usize>,
    }

    pub enum Root {
        Thread,
    }

    pub fn root(_: Root) -> *const () {
        const BLANK: usize = 64;
        std::ptr::with_exposed_provenance(get().state.get().max(BLANK))
    }

    pub fn own_root(which: Root) -> Option<*const ()> {
        (get().state.get() != 0).then(|| root(which))
    }

    // Leaked, so that no later thread has the same address for its identity.
    loom::thread_local!(static TLS: &'static Tls = Box::leak(Box::default()));

    pub fn get() -> &'static Tls {
        TLS.with(|tls| *tls)
    }
}

/// Nothing wakes by itself, so loom reports a lost wake-up as a deadlock.
pub mod futex {
    use crate::atomic::{AtomicU32, Ordering::Relaxed};
    use crate::execution::CURRENT;
    use loom::thread;

    pub fn wait(word: &AtomicU32, value: u32) {
        // Adding zero reads the latest value. Loom switches threads only before an operation, so
        // comparing and queueing are one step, as in the kernel.
        if word.fetch_add(0, Relaxed) == value {
            CURRENT.with_borrow_mut(|now| now.sleepers.push((word.address(), thread::current())));
            thread::park();
        }
    }

    fn wake(word: &AtomicU32, count: usize) {
        // Tells loom that the order of this and a `wait` matters.
        word.fetch_add(0, Relaxed);
        CURRENT.with_borrow_mut(|now| {
            let sleepers = now.sleepers.extract_if(.., |(address, _)| *address == word.address());
            sleepers.take(count).for_each(|(_, thread)| thread.unpark());
        });
    }

    pub fn wake_one(word: &AtomicU32) {
        wake(word, 1);
    }

    pub fn wake_all(word: &AtomicU32) {
        wake(word, usize::MAX);
    }
}

/// One stretch of memory serves every execution.
pub mod memory {
    use crate::execution::CURRENT;
    pub use map as map_low;
    pub use std::ptr::with_exposed_provenance_mut as pointer;

    pub const ADDRESS_END: usize = 1 << 31;
    const BYTES: usize = 8 << 20;

    thread_local!(static BASE: usize = vec![0u8; BYTES].leak().as_mut_ptr().expose_provenance());

    pub struct Access;

    impl Access {
        pub const DATA: Self = Self;
    }

    pub fn page_size() -> usize {
        4096
    }

    pub fn map(bytes: usize, align: usize, _: Access) -> Option<usize> {
        let base = BASE.with(|&base| base);
        CURRENT.with_borrow_mut(|now| {
            let start = (base + now.mapped).next_multiple_of(align.max(page_size()));
            now.mapped = start + bytes - base;
            (now.mapped <= BYTES).then_some(())?;
            // SAFETY: the range is in the stretch, and its last user's execution is over.
            unsafe { pointer::<u8>(start).write_bytes(0, bytes) };
            Some(start)
        })
    }

    pub fn map_for_good(bytes: usize, align: usize) -> Option<usize> {
        map(bytes, align, Access::DATA)
    }

    pub fn prefer_huge_pages(_: usize, _: usize, _: bool) {}

    pub unsafe fn discard(_: usize, _: usize) -> bool {
        unreachable!("no model empties a slab")
    }
}

pub mod options {
    pub fn profile() -> Option<&'static [u8]> {
        None
    }
}

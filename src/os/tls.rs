//! The library's whole thread-local segment.
//!
//! It uses the initial-exec model, two instructions an access, and so must fit the small reserve
//! that the loader keeps for `dlopen`. Anything larger hangs off `state`.

use core::cell::Cell;

/// Words of zeros: what `state` points at until the thread has a state of its own, so that the
/// fast path needs no null check.
pub const BLANK_WORDS: usize = 256;
static BLANK: [usize; BLANK_WORDS] = [0; BLANK_WORDS];

#[repr(C)]
pub struct Tls {
    state: Cell<*const ()>,
    pub last_error: Cell<u32>,
    pub(super) thread_id: Cell<u32>,
    /// The arena's: frees made without a state, or its mark for a thread that has ended.
    pub stateless_calls: Cell<u32>,
    /// The handle table's: where this thread looks for a free entry.
    pub handle_hints: [Cell<u32>; 2],
    /// For reports: the low bits of the stack pointer where the current call began, and that call.
    pub call_depth: Cell<u32>,
    pub call: Cell<u8>,
    /// OS/2's own last error.
    pub pm_error: Cell<u16>,
}

impl Tls {
    pub fn own_state(&self) -> Option<*const ()> {
        Some(self.state.get()).filter(|&state| state != BLANK.as_ptr().cast())
    }

    pub fn set_state(&self, state: Option<*const ()>) {
        self.state.set(state.unwrap_or(BLANK.as_ptr().cast()));
    }
}

pub use access::{get, state};

#[cfg(target_arch = "x86_64")]
mod access {
    use super::{BLANK, Tls};
    use core::arch::{asm, global_asm};

    // `thread_local!` would call `__tls_get_addr` on every access.
    global_asm!(
        ".pushsection .tdata,\"awT\",@progbits",
        ".balign 8",
        ".globl k32mem_tls",
        ".hidden k32mem_tls",
        ".type k32mem_tls,@object",
        "k32mem_tls:",
        ".quad {blank}",
        ".zero {size} - 8",
        ".size k32mem_tls, {size}",
        ".popsection",
        blank = sym BLANK,
        size = const size_of::<Tls>(),
    );

    /// `Tls` is not `Sync`, so the reference cannot leave the thread that it lives as long as.
    #[inline(always)]
    pub fn get() -> &'static Tls {
        let tls: *const Tls;
        // SAFETY: the thread pointer plus the symbol's offset is this thread's copy of it.
        unsafe {
            asm!("mov {0}, fs:[0]", "add {0}, [rip + k32mem_tls@GOTTPOFF]",
                 out(reg) tls, options(nostack, pure, nomem));
            &*tls
        }
    }

    /// The thread's state, or the blank.
    #[inline(always)]
    pub fn state() -> *const () {
        let state: *const ();
        // SAFETY: reads the first field of this thread's `Tls`.
        unsafe {
            asm!("mov {0}, [rip + k32mem_tls@GOTTPOFF]", "mov {0}, fs:[{0}]",
                 out(reg) state, options(nostack, pure, readonly, preserves_flags));
        }
        state
    }
}

#[cfg(not(target_arch = "x86_64"))]
mod access {
    use super::{BLANK, Tls};

    const _: () = assert!(size_of::<Tls>() <= 40, "glue.c reserves 40 bytes");

    unsafe extern "C" {
        safe fn k32mem_glue_tls() -> *const Tls;
    }

    #[inline]
    pub fn get() -> &'static Tls {
        // SAFETY: the glue returns this thread's storage, zeroed at first and large enough.
        let tls = unsafe { &*k32mem_glue_tls() };
        if tls.state.get().is_null() {
            tls.state.set(BLANK.as_ptr().cast());
        }
        tls
    }

    #[inline]
    pub fn state() -> *const () {
        get().state.get()
    }
}

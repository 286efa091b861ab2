//! The library's whole thread-local segment.
//!
//! It uses the initial-exec model, two instructions an access, and so must fit the small reserve
//! that the loader keeps for `dlopen`. Anything larger hangs off a `Root`. musl keeps no such
//! reserve, so there an access asks the loader.

use core::cell::Cell;
use core::ptr;
use core::sync::atomic::{AtomicPtr, AtomicUsize};

// What the roots point at until they are set, so that the fast path needs no null check.
pub static NO_THREAD: [AtomicUsize; 513] = [const { AtomicUsize::new(0) }; 513];
/// Two keys that no program knows.
static NO_CACHE: [AtomicPtr<AtomicUsize>; 2] =
    [const { AtomicPtr::new(ptr::from_ref(&NO_THREAD).cast_mut().cast()) }; 2];

/// The arena's pointers.
#[derive(Clone, Copy)]
pub enum Root {
    Thread,
    /// The cache that the last call to name a heap used.
    Recent,
    /// The cache for calls that name none.
    Home,
    /// The little heap used last.
    Little,
}

const ROOTS: usize = 4;

#[repr(C)]
pub struct Tls {
    roots: [Cell<*const ()>; ROOTS],
    /// The thread's innermost `__try` block.
    pub innermost_block: Cell<*mut ()>,
    pub last_error: Cell<u32>,
    pub(super) thread_id: Cell<u32>,
    /// The handle table's: the entry that this thread freed last, and where its search goes on.
    pub handle_hint: Cell<u32>,
    pub handle_cursor: Cell<u16>,
    /// For reports: some low bits of the stack pointer where the current call began.
    pub call_depth: Cell<u16>,
    /// The heap profile's: how far this thread is from its next sample.
    pub profile_countdown: Cell<u32>,
    /// For reports: the current call.
    pub call: Cell<u8>,
    /// Inside another library's GetLastError or SetLastError.
    pub(super) in_namesake: Cell<bool>,
    /// The arena's: frees made without a state, or its mark for a thread that has ended.
    pub stateless_calls: Cell<u8>,
    /// The low byte of OS/2's own last error.
    pub pm_error: Cell<u8>,
}

#[inline(always)]
fn blank(which: Root) -> *const () {
    if matches!(which, Root::Thread) { NO_THREAD.as_ptr().cast() } else { NO_CACHE.as_ptr().cast() }
}

/// `root`, or None for the blank.
#[inline(always)]
pub fn own_root(which: Root) -> Option<*const ()> {
    Some(root(which)).filter(|&target| target != blank(which))
}

pub fn clear_root(which: Root) {
    set_root(which, blank(which));
}

pub use access::{get, root, set_root};

// `thread_local!` would call `__tls_get_addr` on every access.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", not(target_env = "musl"))))]
core::arch::global_asm!(
    ".pushsection .tdata,\"awT\",@progbits",
    ".balign 8",
    ".globl k32mem_tls",
    ".hidden k32mem_tls",
    ".type k32mem_tls,@object",
    "k32mem_tls:",
    ".quad {no_thread}, {no_cache}, {no_cache}, {no_cache}",
    ".zero {size} - 8 * {roots}",
    ".size k32mem_tls, {size}",
    ".popsection",
    no_thread = sym NO_THREAD,
    no_cache = sym NO_CACHE,
    roots = const ROOTS,
    size = const size_of::<Tls>(),
);

#[cfg(target_arch = "x86_64")]
mod access {
    use super::{Root, Tls};
    use core::arch::asm;

    /// `Tls` is not `Sync`, so the reference cannot leave the thread that it lives as long as.
    #[inline(always)]
    pub fn get() -> &'static Tls {
        let tls: *const Tls;
        // SAFETY: the thread pointer plus the symbol's offset is this thread's copy of it.
        unsafe {
            #[cfg(not(target_env = "musl"))]
            asm!("mov {0}, fs:[0]", "add {0}, [rip + k32mem_tls@GOTTPOFF]",
                 out(reg) tls, options(nostack, pure, nomem));
            #[cfg(target_env = "musl")]
            asm!("add {}, fs:[0]", inout(reg) offset() => tls, options(nostack, pure, nomem));
            &*tls
        }
    }

    #[cfg(target_env = "musl")]
    #[inline(always)]
    fn offset() -> usize {
        let offset: usize;
        // SAFETY: a descriptor's function changes only rax and the flags, and musl's never allocates.
        unsafe {
            asm!("lea rax, [rip + k32mem_tls@TLSDESC]", "call [rax + k32mem_tls@TLSCALL]",
                 out("rax") offset, options(pure, nomem));
        }
        offset
    }

    #[cfg(not(target_env = "musl"))]
    #[inline(always)]
    fn offset() -> usize {
        let offset: usize;
        // SAFETY: reads a word that the loader has set.
        unsafe {
            asm!("mov {}, [rip + k32mem_tls@GOTTPOFF]",
                 out(reg) offset, options(nostack, pure, nomem, preserves_flags));
        }
        offset
    }

    /// Runs `$code` with the root's place as `{place}`, a constant that the instruction can hold.
    macro_rules! at_root {
        ($which:expr, $code:literal, $($rest:tt)*) => {
            match $which {
                Root::Thread => asm!($code, place = const 0, $($rest)*),
                Root::Recent => asm!($code, place = const 8, $($rest)*),
                Root::Home => asm!($code, place = const 16, $($rest)*),
                Root::Little => asm!($code, place = const 24, $($rest)*),
            }
        };
    }

    #[inline(always)]
    pub fn root(which: Root) -> *const () {
        let target: *const ();
        // SAFETY: reads one of the first fields of this thread's `Tls`.
        unsafe {
            at_root!(which, "mov {target}, fs:[{tls} + {place}]", tls = in(reg) offset(),
                     target = lateout(reg) target, options(nostack, pure, readonly, preserves_flags));
        }
        target
    }

    #[inline(always)]
    pub fn set_root(which: Root, target: *const ()) {
        // SAFETY: writes the same field.
        unsafe {
            at_root!(which, "mov fs:[{tls} + {place}], {target}", tls = in(reg) offset(),
                     target = in(reg) target, options(nostack, preserves_flags));
        }
    }
}

#[cfg(all(target_arch = "aarch64", not(target_env = "musl")))]
mod access {
    use super::{Root, Tls};

    #[inline(always)]
    pub fn get() -> &'static Tls {
        let (thread, offset): (*const Tls, usize);
        // SAFETY: the thread pointer plus the symbol's offset is this thread's copy of it.
        unsafe {
            core::arch::asm!("mrs {0}, tpidr_el0", "adrp {1}, :gottprel:k32mem_tls",
                             "ldr {1}, [{1}, :gottprel_lo12:k32mem_tls]", out(reg) thread, out(reg) offset,
                             options(nostack, pure, nomem, preserves_flags));
            &*thread.wrapping_byte_add(offset)
        }
    }

    #[inline(always)]
    pub fn root(which: Root) -> *const () {
        get().roots[which as usize].get()
    }

    #[inline(always)]
    pub fn set_root(which: Root, target: *const ()) {
        get().roots[which as usize].set(target);
    }
}

#[cfg(all(target_arch = "x86", not(target_env = "musl")))]
#[path = "cpu/x86_tls.rs"]
mod access;

#[cfg(not(any(
    target_arch = "x86_64",
    all(any(target_arch = "aarch64", target_arch = "x86"), not(target_env = "musl"))
)))]
mod access {
    use super::{Root, Tls};

    const _: () = assert!(size_of::<Tls>() <= 64, "glue.c reserves 64 bytes");

    unsafe extern "C" {
        safe fn k32mem_glue_tls() -> *const Tls;
    }

    #[inline]
    pub fn get() -> &'static Tls {
        // SAFETY: the glue returns this thread's storage, zeroed at first and large enough.
        let tls = unsafe { &*k32mem_glue_tls() };
        if tls.roots[0].get().is_null() {
            let all = [Root::Thread, Root::Recent, Root::Home, Root::Little];
            all.into_iter().for_each(|which| tls.roots[which as usize].set(super::blank(which)));
        }
        tls
    }

    #[inline]
    pub fn root(which: Root) -> *const () {
        get().roots[which as usize].get()
    }

    #[inline]
    pub fn set_root(which: Root, target: *const ()) {
        get().roots[which as usize].set(target);
    }
}

//! `tls.rs`'s fast access on 32-bit x86.

use super::{NO_CACHE, NO_THREAD, ROOTS, Root, Tls};
use core::arch::{asm, global_asm};

global_asm!(
    ".pushsection .tdata,\"awT\",@progbits",
    ".balign 4",
    ".globl k32mem_tls",
    ".hidden k32mem_tls",
    ".type k32mem_tls,@object",
    "k32mem_tls:",
    ".long {no_thread}, {no_cache}, {no_cache}, {no_cache}",
    ".zero {size} - 4 * {roots}",
    ".size k32mem_tls, {size}",
    ".popsection",
    no_thread = sym NO_THREAD,
    no_cache = sym NO_CACHE,
    roots = const ROOTS,
    size = const size_of::<Tls>(),
);

/// Finding the global offset table takes a call. The compiler makes one for the function's statics, so
/// this works back from a static's address and makes no second one.
#[inline(always)]
fn offset() -> usize {
    let offset: usize;
    // SAFETY: reads a word that the loader has set.
    unsafe {
        asm!("subl ${anchor}@GOTOFF, {0}", "movl k32mem_tls@GOTNTPOFF({0}), {0}",
             inout(reg) NO_THREAD.as_ptr().addr() => offset, anchor = sym NO_THREAD,
             options(att_syntax, nostack, pure, nomem));
    }
    offset
}

/// `Tls` is not `Sync`, so the reference cannot leave the thread that it lives as long as.
#[inline(always)]
pub fn get() -> &'static Tls {
    let tls: usize;
    // SAFETY: the thread pointer plus the symbol's offset is this thread's copy of it.
    unsafe {
        asm!("add {}, gs:[0]", inout(reg) offset() => tls, options(nostack, pure, nomem));
        &*core::ptr::with_exposed_provenance(tls)
    }
}

/// Runs `$code` with the root's place as `{place}`, a constant that the instruction can hold.
macro_rules! at_root {
    ($which:expr, $code:literal, $($rest:tt)*) => {
        match $which {
            Root::Thread => asm!($code, place = const 0, $($rest)*),
            Root::Recent => asm!($code, place = const 4, $($rest)*),
            Root::Home => asm!($code, place = const 8, $($rest)*),
            Root::Little => asm!($code, place = const 12, $($rest)*),
        }
    };
}

#[inline(always)]
pub fn root(which: Root) -> *const () {
    let target: *const ();
    // SAFETY: reads one of the first fields of this thread's `Tls`.
    unsafe {
        at_root!(which, "mov {target}, gs:[{tls} + {place}]", tls = in(reg) offset(),
                 target = lateout(reg) target, options(nostack, pure, readonly, preserves_flags));
    }
    target
}

#[inline(always)]
pub fn set_root(which: Root, target: *const ()) {
    // SAFETY: writes the same field.
    unsafe {
        at_root!(which, "mov gs:[{tls} + {place}], {target}", tls = in(reg) offset(),
                 target = in(reg) target, options(nostack, preserves_flags));
    }
}

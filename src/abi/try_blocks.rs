//! What the macros of `k32mem_try.h` call. A program has no other use for these.

use super::exceptions::EXCEPTION_POINTERS;
use super::types::{BOOL, DWORD, LONG, PVOID, ULONG_PTR};
use crate::os::cpu::save_and_go_to;
use crate::os::output;
use crate::win32::exceptions::blocks::{self, Block, Visit};
use crate::win32::{self, exceptions::faults};
use core::mem::offset_of;

#[repr(C)]
pub struct _K32MEM_BLOCK {
    pub Reserved: [ULONG_PTR; 48],
    pub Token: ULONG_PTR,
    pub Pointers: *mut EXCEPTION_POINTERS,
    pub Answer: LONG,
    pub Landing: [PVOID; 5],
    pub Closure: [PVOID; 24],
}
pub type K32MEM_BLOCK = _K32MEM_BLOCK;

const _: () = assert!(offset_of!(Block, token) == offset_of!(K32MEM_BLOCK, Token));

#[repr(C)]
pub struct _K32MEM_SCOPE {
    pub Block: *mut K32MEM_BLOCK,
    pub Kind: DWORD,
    pub Jumping: BOOL,
}
pub type K32MEM_SCOPE = _K32MEM_SCOPE;

/// Enters a block and returns 0. Returns again, with a token, to run its filter or its __finally;
/// or goes to Landing for that, if there is one, with the token in the block.
/// cbindgen:prefix=K32MEM_RETURNS_TWICE
#[unsafe(no_mangle)]
#[unsafe(naked)]
pub unsafe extern "system" fn k32mem_try_enter(
    Block: *mut K32MEM_BLOCK,
    Kind: DWORD,
    Landing: PVOID,
) -> ULONG_PTR {
    save_and_go_to!(enter)
}

unsafe extern "C" fn enter(block: *mut Block, kind: DWORD, landing: usize) -> ULONG_PTR {
    // SAFETY: the macro's record, in its function's frame.
    unsafe { blocks::link(block, kind as usize, landing) };
    #[cfg(target_arch = "x86")]
    if landing != 0 {
        // The landing expects the stack pointer from before this call's arguments were pushed. gcc
        // saved it in the third word, or with -fcf-protection in the fourth, after a zero.
        // SAFETY: as above, and `__builtin_setjmp` has written the words that are read.
        unsafe {
            let saved = (&raw const (*block.cast::<K32MEM_BLOCK>()).Landing[2]).cast::<usize>();
            (*block).entry.stack = if *saved != 0 { *saved } else { *saved.add(1) };
        }
    }
    if faults::are_enabled() { 0 } else { enter_first() }
}

#[cold]
#[inline(never)]
extern "C" fn enter_first() -> ULONG_PTR {
    k32mem_enable_faults();
    core::hint::black_box(0)
}

/// Leaves a block. If that is by a jump, its __finally runs first.
/// cbindgen:prefix=K32MEM_RETURNS_TWICE_FOR_GCC
#[unsafe(no_mangle)]
pub unsafe extern "system" fn k32mem_try_leave(Scope: *const K32MEM_SCOPE) {
    // SAFETY: the macro passes its scope, whose block is linked.
    unsafe { blocks::unlink((*Scope).Block.cast(), (*Scope).Jumping) };
}

/// Gives a filter's answer. Returns, with the exception's code, only when the handler is to run.
/// cbindgen:prefix=K32MEM_RETURNS_TWICE
#[unsafe(no_mangle)]
#[unsafe(naked)]
pub unsafe extern "system" fn k32mem_try_answer(Token: PVOID, Answer: LONG) -> DWORD {
    save_and_go_to!(answer)
}

unsafe extern "C" fn answer(visit: *mut Visit, answer: LONG) -> ! {
    // SAFETY: a filter's token is its visit.
    unsafe { blocks::answer(visit, answer as isize) }
}

/// Ends a __finally that ran because its block was jumped out of or unwound.
/// cbindgen:prefix=K32MEM_NO_RETURN
#[unsafe(no_mangle)]
pub unsafe extern "system" fn k32mem_try_end_finally(Token: ULONG_PTR) {
    // SAFETY: the macro passes what `k32mem_try_enter` gave it.
    unsafe { blocks::end_finally(Token) }
}

/// Reports what the macros cannot do, and aborts: 0 is a break out of a __finally, 1 a lost
/// exception code, and 2 too large a filter.
/// cbindgen:prefix=K32MEM_NO_RETURN
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_try_refuse(Reason: DWORD) {
    let text = match Reason {
        0 => "break cannot leave a __finally; use goto",
        1 => "GetExceptionCode has lost its code among too many nested handlers; copy it first",
        _ => "a filter names too many local variables; move it to a function",
    };
    output::die(format_args!("{text}"))
}

/// Turns faults into exceptions from now on, as the first __try or PAGE_GUARD does.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_enable_faults() {
    win32::start();
    faults::enable();
}

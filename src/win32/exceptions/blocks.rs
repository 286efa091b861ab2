//! `__try` blocks. `k32mem_try.h` has the other half.
//!
//! Each block has a record in its function's frame, linked into a chain for the thread. The call that
//! links it can return again, as `setjmp` does, and the header's code then runs the filter or the
//! `__finally` statement. In a *visit* it returns with the stack pointer below the frames that are
//! live, so that they survive. The header makes the function reach its locals by the frame pointer.

use super::record::Pointers;
use crate::os::cpu::{self, Registers, save_and_go_to};
use crate::os::{output, signals, tls};
use core::ptr;

const EXCEPT: usize = 0;
const FINALLY: usize = 1;
/// Set in the token that a `__finally` part gets while the stack is unwound to a block.
const UNWINDING: usize = 1;
/// Covers the arguments that a function stores above its stack pointer.
const MOST_ARGUMENT_BYTES: usize = 64 << 10;
/// A block this little below the stack pointer is on the same stack, and so is dead.
const SAME_STACK: usize = 1 << 20;

#[repr(C)]
pub struct Block {
    pub entry: Registers,
    outer: *mut Block,
    /// `EXCEPT`, `FINALLY`, or more for a `__finally` part that no jump may leave the block through.
    kind: usize,
    /// Shows whether the record is still as `link` left it.
    seal: usize,
    /// Once the filter has chosen this block: where the handler starts, and the exception's code.
    handler: Registers,
    code: usize,
    _spare: [usize; 44 - 2 * size_of::<Registers>() / size_of::<usize>()],
    /// What the header's code is entered with: zero at first.
    pub token: usize,
    pointers: *mut Pointers,
}

#[derive(Default)]
#[repr(C)]
pub struct Visit {
    /// Where the filter gave its answer.
    answered_at: Registers,
    back: Registers,
}

fn innermost() -> *mut Block {
    tls::get().innermost_block.get().cast()
}

/// Whether this thread is in a block.
pub fn exist() -> bool {
    !innermost().is_null()
}

fn set_innermost(block: *mut Block) {
    tls::get().innermost_block.set(block.cast());
}

fn lost() -> ! {
    output::die(format_args!("a __try block was left by longjmp or by a switch of stacks"))
}

impl Block {
    #[inline(always)]
    fn fingerprint(&self) -> usize {
        !(ptr::from_ref(self).addr() ^ self.outer.addr().rotate_left(17)) ^ self.entry.code
    }

    /// Ends the process if the block's function has plainly gone. `stack` is the stack pointer.
    fn verify(&self, stack: usize) {
        let is_below = (1..SAME_STACK).contains(&stack.wrapping_sub(self.entry.stack));
        if self.seal != self.fingerprint() || (is_below && !signals::is_on_alternate_stack()) {
            lost();
        }
    }

    /// Returns what the header's code answers, and how far below its own the stack pointer was. A
    /// `__finally` part may reuse the record's memory meanwhile.
    ///
    /// # Safety
    /// The block's frame is live.
    unsafe fn visit(block: *mut Self, visit: *mut Visit) -> (isize, usize) {
        #[unsafe(naked)]
        extern "C" fn suspend(back: *mut Registers, entry: &Registers, token: usize) -> isize {
            save_and_go_to!(descend)
        }
        extern "C" fn descend(back: &Registers, entry: &Registers, token: usize) -> ! {
            let lowered =
                Registers { stack: entry.stack.wrapping_sub(depth(entry, back)), ..*entry };
            // SAFETY: the block's frame is live, and below `back` only this one is in use.
            unsafe { cpu::jump(&lowered, token) }
        }
        // SAFETY: the caller's promise; `visit` is the caller's own.
        unsafe {
            let (entry, token) = ((*block).entry, visit.expose_provenance());
            (*block).token = token;
            (suspend(&raw mut (*visit).back, &entry, token), depth(&entry, &(*visit).back))
        }
    }
}

/// How far a visit from `back` lowers the stack pointer. It keeps its alignment.
fn depth(entry: &Registers, back: &Registers) -> usize {
    let arguments = entry.frame.wrapping_sub(entry.stack).min(MOST_ARGUMENT_BYTES);
    entry.stack.wrapping_sub(back.stack).wrapping_add(arguments + 255) & !63
}

/// # Safety
/// `block` has its registers, and stays where it is until `unlink`.
#[inline(always)]
pub unsafe fn link(block: *mut Block, kind: usize, landing: usize) {
    let outer = innermost();
    if outer == block {
        lost();
    }
    // SAFETY: the caller's promise. The other fields may not be initialised.
    unsafe {
        ((*block).outer, (*block).kind, (*block).token) = (outer, kind, 0);
        if landing != 0 {
            (*block).entry.code = landing;
        }
        (*block).seal = (*block).fingerprint();
    }
    set_innermost(block);
}

/// Call as the block's statement is left. `jumping` is zero if that is by its end or by `__leave`, and
/// more than one if the jump is safe with any compiler.
///
/// # Safety
/// `block` is linked.
#[inline(always)]
pub unsafe fn unlink(block: *mut Block, jumping: i32) {
    // SAFETY: the caller's promise.
    unsafe {
        set_innermost((*block).outer);
        if (*block).kind != EXCEPT && jumping != 0 {
            finish_early(block, (*block).kind == FINALLY || jumping > 1);
        }
    }
}

/// # Safety
/// The block's frame is live.
#[cold]
unsafe fn finish_early(block: *mut Block, is_safe: bool) {
    if !is_safe {
        output::die(format_args!(
            "with this compiler, return, goto, break and continue cannot leave a __try that has a \
             __finally; use __leave"
        ));
    }
    // SAFETY: the caller's promise.
    unsafe { Block::visit(block, &mut Visit::default()) };
}

/// Asks the filters from the innermost out. True if one says to continue execution. If one chooses its
/// handler, this does not return.
pub fn search(pointers: *mut Pointers, stack: usize) -> bool {
    let (mut next, mut landmark, mut steps) = (innermost(), ptr::null_mut(), 0usize);
    // SAFETY: a linked block is live, unless the program jumped out of it; `verify` looks for that.
    while let Some(block) = unsafe { next.as_mut() } {
        block.verify(stack);
        // Blocks that were jumped out of and entered again can form a circle.
        steps += 1;
        if next == landmark {
            lost();
        } else if steps.is_power_of_two() {
            landmark = next;
        }
        let (target, mut visit) = (next, Visit::default());
        next = block.outer;
        if block.kind != EXCEPT {
            continue;
        }
        // The filter may be running already, and have raised this exception itself.
        let earlier = block.token;
        block.pointers = pointers;
        // SAFETY: as above.
        let answer = unsafe { (Block::visit(target, &mut visit), (*target).token = earlier).0 };
        match answer {
            (..0, _) => return true,
            (0, _) => {}
            // SAFETY: the block is linked, and `pointers` is the caller's.
            (_, depth) => unsafe {
                let stack = visit.answered_at.stack.wrapping_add(depth);
                (*target).handler = Registers { stack, ..visit.answered_at };
                (*target).code = (*(*pointers).record).code as usize;
                unwind(target)
            },
        }
    }
    false
}

/// Goes to the next `__finally` part inside `target`, or else to its handler.
///
/// # Safety
/// `target` is linked, and has been chosen.
unsafe fn unwind(target: *mut Block) -> ! {
    // SAFETY: `search` has verified the blocks up to the target, and their frames are live.
    unsafe {
        while let Some(block) = innermost().as_mut() {
            set_innermost(block.outer);
            if ptr::eq(block, target) {
                cpu::jump(&block.handler, block.code);
            } else if block.kind != EXCEPT {
                block.token = target.expose_provenance() | UNWINDING;
                cpu::jump(&block.entry, block.token);
            }
        }
    }
    lost()
}

/// Ends a filter's visit. If it chose the handler, the call that saved its registers returns later.
///
/// # Safety
/// `visit` is under way.
pub unsafe fn answer(visit: *mut Visit, answer: isize) -> ! {
    // SAFETY: the caller's promise.
    unsafe { cpu::jump(&raw const (*visit).back, answer as usize) }
}

/// Goes on with whatever made a `__finally` part run.
///
/// # Safety
/// `token` is what that part was given.
pub unsafe fn end_finally(token: usize) -> ! {
    // SAFETY: so it is a visit under way or a chosen block.
    unsafe {
        if token & UNWINDING == 0 {
            answer(ptr::with_exposed_provenance_mut(token), 0);
        }
        unwind(ptr::with_exposed_provenance_mut(token & !UNWINDING))
    }
}

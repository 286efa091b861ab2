//! Telling Valgrind's memcheck and AddressSanitizer about our blocks. Both are found at run time.

use super::cell::Relaxed;
use core::ops::Range;

// Valgrind's client requests.
const ALLOCATED: usize = 0x1301;
const FREED: usize = 0x1302;
const RESIZED: usize = 0x130B;
const MAKE_INACCESSIBLE: usize = 0x4D43_0000;

static MEMCHECK: Relaxed<bool> = Relaxed::zero();
static SANITIZER: Relaxed<bool> = Relaxed::zero();

unsafe extern "C" {
    safe fn k32mem_glue_has_sanitizer() -> bool;
    safe fn k32mem_glue_poison(start: usize, bytes: usize, poisoned: bool);
    safe fn k32mem_glue_leak_root(start: usize, bytes: usize, is_root: bool);
}

pub(super) fn start() {
    // Valgrind's other tools give this request no answer, so profiles show the real fast path.
    MEMCHECK.set(request([MAKE_INACCESSIBLE, 0, 0, 0, 0]) != 0);
    SANITIZER.set(k32mem_glue_has_sanitizer());
}

pub fn watching() -> bool {
    MEMCHECK.get() || SANITIZER.get()
}

pub fn under_memcheck() -> bool {
    MEMCHECK.get()
}

/// Returns zero unless a Valgrind tool answers.
#[cfg(target_arch = "x86_64")]
fn request([code, a, b, c, d]: [usize; 5]) -> usize {
    let (words, mut answer) = ([code, a, b, c, d, 0], 0);
    // SAFETY: on a real processor the rotations cancel out and nothing else happens.
    unsafe {
        core::arch::asm!("rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
                         in("rax") words.as_ptr(), inout("rdx") answer, options(nostack));
    }
    answer
}

#[cfg(not(target_arch = "x86_64"))]
fn request(_: [usize; 5]) -> usize {
    0
}

fn poison(bytes: Range<usize>, poisoned: bool) {
    if SANITIZER.get() {
        k32mem_glue_poison(bytes.start, bytes.len(), poisoned);
    }
}

/// Makes any access to `bytes` an error.
pub fn forbid(bytes: Range<usize>) {
    request([MAKE_INACCESSIBLE, bytes.start, bytes.len(), 0, 0]);
    poison(bytes, true);
}

/// Has LeakSanitizer look for pointers there. Valgrind follows mappings by itself.
pub(super) fn note_mapped(bytes: Range<usize>) {
    k32mem_glue_leak_root(bytes.start, bytes.len(), true);
}

pub(super) fn note_unmapped(bytes: Range<usize>) {
    k32mem_glue_leak_root(bytes.start, bytes.len(), false);
    poison(bytes, false);
}

/// A new block, uninitialised, with the rest of its `room` forbidden.
pub fn note_alloc(room: Range<usize>, address: usize, size: usize, fence: usize) {
    forbid(room);
    request([ALLOCATED, address, size, fence, 0]);
    poison(address..address + size, false);
}

pub fn note_resize(address: usize, old: usize, new: usize, fence: usize) {
    if new == 0 {
        // Valgrind takes a resize to nothing for an error.
        note_free(address, old, fence);
        request([ALLOCATED, address, 0, fence, 0]);
    } else {
        request([RESIZED, address, old, new, fence]);
        poison(address..address + old, true);
        poison(address..address + new, false);
    }
}

pub fn note_free(address: usize, size: usize, fence: usize) {
    request([FREED, address, fence, 0, 0]);
    poison(address..address + size, true);
}

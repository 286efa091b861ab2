//! Telling Valgrind's memcheck and AddressSanitizer about our blocks. Both are found at run time.

use super::cell::Relaxed;
use super::mman;
use super::{environment, errno};
use core::ops::Range;
use core::ptr;

// Valgrind's client requests.
const RUNNING_ON_VALGRIND: usize = 0x1001;
const ALLOCATED: usize = 0x1301;
const FREED: usize = 0x1302;
const RESIZED: usize = 0x130B;
const MAKE_INACCESSIBLE: usize = 0x4D43_0000;
const MAKE_UNDEFINED: usize = 0x4D43_0001;

/// Under Valgrind, with a tool that takes our requests or ignores them.
static REQUESTS: Relaxed<bool> = Relaxed::zero();
static MEMCHECK: Relaxed<bool> = Relaxed::zero();
static SANITIZER: Relaxed<bool> = Relaxed::zero();

unsafe extern "C" {
    safe fn k32mem_glue_has_sanitizer() -> bool;
    safe fn k32mem_glue_shadow(address: usize) -> usize;
    safe fn k32mem_glue_poison(start: usize, bytes: usize, poisoned: bool);
    safe fn k32mem_glue_leak_root(start: usize, bytes: usize, is_root: bool);
}

pub(super) fn start() {
    REQUESTS.set(ask_valgrind([RUNNING_ON_VALGRIND, 0, 0, 0, 0]) != 0 && !under_dhat());
    // Valgrind's other tools give this request no answer, so profiles show the real fast path.
    MEMCHECK.set(request([MAKE_INACCESSIBLE, 0, 0, 0, 0]) != 0);
    SANITIZER.set(k32mem_glue_has_sanitizer());
}

/// DHAT warns of every request that is meant for a tool, so it has to be known without one.
fn under_dhat() -> bool {
    const MARK: &[u8] = b"/vgpreload_dhat-";
    let preloaded = environment::variable(c"LD_PRELOAD").unwrap_or_default();
    preloaded.windows(MARK.len()).any(|part| part == MARK)
}

pub fn watching() -> bool {
    MEMCHECK.get() || SANITIZER.get()
}

pub fn under_valgrind() -> bool {
    REQUESTS.get()
}

/// Makes room below a stack pointer usable, which Valgrind would otherwise object to.
pub fn note_stack_in_use(bytes: Range<usize>) {
    request([MAKE_UNDEFINED, bytes.start, bytes.len(), 0, 0]);
}

pub fn under_memcheck() -> bool {
    MEMCHECK.get()
}

/// Returns zero unless a Valgrind tool answers.
fn request(words: [usize; 5]) -> usize {
    if REQUESTS.get() { ask_valgrind(words) } else { 0 }
}

#[cfg(target_arch = "x86_64")]
fn ask_valgrind([code, a, b, c, d]: [usize; 5]) -> usize {
    let (words, mut answer) = ([code, a, b, c, d, 0], 0);
    // SAFETY: on a real processor the rotations cancel out and nothing else happens.
    unsafe {
        core::arch::asm!("rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
                         in("rax") words.as_ptr(), inout("rdx") answer, options(nostack));
    }
    answer
}

#[cfg(target_arch = "x86")]
fn ask_valgrind([code, a, b, c, d]: [usize; 5]) -> usize {
    let (words, mut answer) = ([code, a, b, c, d, 0], 0);
    // SAFETY: on a real processor the rotations cancel out and nothing else happens.
    unsafe {
        core::arch::asm!("rol edi, 3", "rol edi, 13", "rol edi, 29", "rol edi, 19", "xchg ebx, ebx",
                         in("eax") words.as_ptr(), inout("edx") answer, options(nostack));
    }
    answer
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "x86")))]
fn ask_valgrind(_: [usize; 5]) -> usize {
    0
}

fn poison(bytes: Range<usize>, poisoned: bool) {
    if !SANITIZER.get() {
        return;
    }
    let cleared = (!poisoned).then(|| drop_shadow(&bytes)).flatten();
    let cleared = cleared.unwrap_or(bytes.end..bytes.end);
    for rest in [bytes.start..cleared.start, cleared.end..bytes.end] {
        k32mem_glue_poison(rest.start, rest.len(), poisoned);
    }
}

/// Unpoisons the middle of a long range, and returns that part. The sanitizer's own call would
/// write a zero for every eight bytes, and so make its shadow of untouched memory resident.
fn drop_shadow(bytes: &Range<usize>) -> Option<Range<usize>> {
    /// Has whole pages of shadow, at any page size.
    const STEP: usize = 1 << 20;
    let middle = bytes.start.checked_next_multiple_of(STEP)?..bytes.end / STEP * STEP;
    if middle.is_empty() {
        return None;
    }
    let shadow = k32mem_glue_shadow(middle.start)..k32mem_glue_shadow(middle.end);
    let start = ptr::with_exposed_provenance_mut(shadow.start);
    // SAFETY: these private pages describe only our range, and zeros there mean "accessible".
    let advise = || unsafe { mman::madvise(start, shadow.len(), libc::MADV_DONTNEED) };
    (errno::preserved(advise) == 0).then_some(middle)
}

/// Makes any access to `bytes` an error.
pub fn forbid(bytes: Range<usize>) {
    request([MAKE_INACCESSIBLE, bytes.start, bytes.len(), 0, 0]);
    poison(bytes, true);
}

/// Has LeakSanitizer look for pointers there. Valgrind follows mappings by itself.
pub fn note_mapped(bytes: Range<usize>) {
    k32mem_glue_leak_root(bytes.start, bytes.len(), true);
}

pub fn note_unmapped(bytes: Range<usize>) {
    k32mem_glue_leak_root(bytes.start, bytes.len(), false);
    poison(bytes, false);
}

/// A new block, uninitialised, with the rest of its `room` forbidden.
pub fn note_alloc(room: Range<usize>, address: usize, size: usize, fence: usize) {
    forbid(room.start..address);
    forbid(address + size..room.end);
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
        poison(address + new.min(old)..address + old, true);
        poison(address..address + new, false);
    }
}

pub fn note_free(address: usize, size: usize, fence: usize) {
    request([FREED, address, fence, 0, 0]);
    poison(address..address + size, true);
}

//! Return addresses, and names for them.

use super::{errno, loader};
use core::ffi::c_void;
use core::fmt;

unsafe extern "C" {
    // Unlike glibc's backtrace(), the compiler's unwinder loads nothing and calls no malloc.
    fn _Unwind_Backtrace(
        step: unsafe extern "C" fn(*mut c_void, *mut c_void) -> i32,
        state: *mut c_void,
    ) -> i32;
    fn _Unwind_Find_FDE(address: *const c_void, bases: *mut [usize; 3]) -> *const c_void;
    fn _Unwind_GetIP(context: *mut c_void) -> usize;
    fn _Unwind_GetCFA(context: *mut c_void) -> usize;
}

/// The unwinder aborts if it lacks the tables for its own frame. A fully static program without
/// `--eh-frame-hdr` has them only from its first ordinary constructor to its last such destructor.
fn can_unwind() -> bool {
    // SAFETY: the address is only looked up, and the three words of the result have room.
    !unsafe { _Unwind_Find_FDE(can_unwind as *const c_void, &mut [0; 3]) }.is_null()
}

/// Elsewhere an export jumps to its slow half, and so leaves no frame to pass over. With arguments on
/// the stack it has to call.
fn is_own_code(address: usize) -> bool {
    unsafe extern "C" {
        safe fn k32mem_glue_is_own_code(address: usize) -> bool;
    }
    cfg!(target_arch = "x86") && k32mem_glue_is_own_code(address)
}

/// Fills `frames` with return addresses, from the first frame whose stack pointer is `wanted`.
pub fn capture(frames: &mut [usize], wanted: &dyn Fn(usize) -> bool) {
    struct State<'a> {
        frames: &'a mut [usize],
        count: usize,
        wanted: &'a dyn Fn(usize) -> bool,
    }
    unsafe extern "C" fn step(context: *mut c_void, state: *mut c_void) -> i32 {
        const GO_ON: i32 = 0;
        const STOP: i32 = 5;
        // SAFETY: the unwinder passes its own context, and the state that we gave it.
        let (state, address, stack) = unsafe {
            (&mut *state.cast::<State<'_>>(), _Unwind_GetIP(context), _Unwind_GetCFA(context))
        };
        if state.count != 0 || ((state.wanted)(stack) && !is_own_code(address)) {
            let Some(frame) = state.frames.get_mut(state.count) else { return STOP };
            *frame = address;
            state.count += 1;
        }
        GO_ON
    }
    let mut state = State { frames, count: 0, wanted };
    errno::preserved(|| {
        // SAFETY: `step` reads its last argument as what is passed here.
        can_unwind().then(|| unsafe { _Unwind_Backtrace(step, (&raw mut state).cast()) })
    });
}

/// A return address. It shows as a symbol, if the loader knows one, and as what addr2line takes.
pub struct Frame(pub usize);

/// The alternate form leaves the symbol out.
impl fmt::Display for Frame {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Inside the call, so that the line is the caller's and not the next.
        let address = self.0 - 1;
        let Some(module) = loader::module(address) else { return write!(out, "{address:#x}") };
        if let Some(symbol) = module.symbol.filter(|_| !out.alternate()) {
            write!(out, "{} ", symbol.to_bytes().escape_ascii())?;
        }
        let path = module.path.to_bytes();
        path.utf8_chunks().try_for_each(|chunk| out.write_str(chunk.valid()))?;
        write!(out, "+{:#x}", address - module.bias)
    }
}

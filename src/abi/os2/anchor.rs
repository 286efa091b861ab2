//! The calls that need no INCL_ switch.

use super::types::{BOOL, HAB, PVOID, USHORT};
use crate::os::memory;
use crate::os2::error::{self, PmError};
use crate::os2::segments;

/// An anchor block stands for the calling thread, so one value serves them all.
const ANCHOR: usize = 0x0001_0001;

/// Returns the thread's anchor block. fsOptions must be 0.
#[unsafe(no_mangle)]
pub extern "system" fn WinInitialize(fsOptions: USHORT) -> HAB {
    if fsOptions != 0 {
        PmError::InvalidFlag.set();
        return core::ptr::null_mut();
    }
    memory::pointer(ANCHOR)
}

/// Forgets the thread's last error. Returns FALSE if hab is not an anchor block.
#[unsafe(no_mangle)]
pub extern "system" fn WinTerminate(hab: HAB) -> BOOL {
    (hab.addr() == ANCHOR).then(error::take_last).is_some().into()
}

/// Turns an offset in the heap of WinCreateHeap(0, 0, ...) into a pointer; 0 gives NULL.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_near_pointer(offset: USHORT) -> PVOID {
    memory::pointer(segments::near_address(offset))
}

//! INCL_WINERRORS.

use super::types::{ERRORID, HAB, USHORT};
use crate::os2::error;

pub const PMERR_PARAMETER_OUT_OF_RANGE: USHORT = 0x1003;
pub const PMERR_INVALID_SELECTOR: USHORT = 0x1008;
pub const PMERR_INVALID_HHEAP: USHORT = 0x100C;
pub const PMERR_INVALID_HEAP_POINTER: USHORT = 0x100D;
pub const PMERR_INVALID_HEAP_SIZE_PARM: USHORT = 0x100E;
pub const PMERR_INVALID_HEAP_SIZE: USHORT = 0x100F;
pub const PMERR_INVALID_HEAP_SIZE_WORD: USHORT = 0x1010;
pub const PMERR_HEAP_OUT_OF_MEMORY: USHORT = 0x1011;
pub const PMERR_HEAP_MAX_SIZE_REACHED: USHORT = 0x1012;
pub const PMERR_INVALID_FLAG: USHORT = 0x1019;

/// Returns the thread's latest error, with its severity in the high word, and resets it to 0.
#[unsafe(no_mangle)]
pub extern "system" fn WinGetLastError(hab: HAB) -> ERRORID {
    _ = hab;
    error::take_last()
}

//! INCL_DOSMEMMGR.

use super::types::{PSEL, PULONG, SEL, USHORT};
use crate::os2::error::DosError;
use crate::os2::segments;

pub const SEG_NONSHARED: USHORT = 0;
pub const SEG_GIVEABLE: USHORT = 1;
pub const SEG_GETTABLE: USHORT = 2;
pub const SEG_DISCARDABLE: USHORT = 4;
pub const SEG_SIZEABLE: USHORT = 8;

fn code(result: Result<(), DosError>) -> USHORT {
    result.err().map_or(0, |error| error as USHORT)
}

/// # Safety
/// `place` is null or has room for a `T`.
unsafe fn yielding<T>(place: *mut T, call: impl FnOnce() -> Result<T, DosError>) -> USHORT {
    if place.is_null() {
        return DosError::InvalidParameter as USHORT;
    }
    // SAFETY: the caller's promise.
    code(call().map(|value| unsafe { place.write_unaligned(value) }))
}

/// Makes a segment of usSize bytes, where 0 means 65,536. Returns 0 or an error code.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn DosAllocSeg(usSize: USHORT, psel: PSEL, fsAttr: USHORT) -> USHORT {
    // SAFETY: the caller passes null or a place for the result.
    unsafe { yielding(psel, || segments::alloc(usSize, fsAttr)) }
}

/// Resizes a segment, which keeps its selector. Returns 0 or an error code.
#[unsafe(no_mangle)]
pub extern "system" fn DosReallocSeg(usNewSize: USHORT, sel: SEL) -> USHORT {
    code(segments::realloc(usNewSize, sel))
}

/// Frees a segment, and any heap in it. Returns 0 or an error code.
#[unsafe(no_mangle)]
pub extern "system" fn DosFreeSeg(sel: SEL) -> USHORT {
    code(segments::free(sel))
}

/// Stores a segment's size in bytes. Returns 0 or an error code.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn DosSizeSeg(sel: SEL, pulSize: PULONG) -> USHORT {
    // SAFETY: the caller passes null or a place for the result.
    unsafe { yielding(pulSize, || segments::size(sel).map(|size| size as u32)) }
}

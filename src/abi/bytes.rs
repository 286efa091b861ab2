//! Copying and filling. Macros on Windows, but C# and Visual Basic import them by name.

use super::types::{BYTE, LPCVOID, PVOID, SIZE_T};
use core::ptr;

/// # Safety
/// Both ranges are valid, unless they are empty.
unsafe fn copy(destination: PVOID, source: LPCVOID, length: SIZE_T) {
    if length != 0 {
        // SAFETY: the caller's promise.
        unsafe { ptr::copy(source.cast::<u8>(), destination.cast(), length) };
    }
}

/// # Safety
/// The range is valid, unless it is empty.
pub(super) unsafe fn fill(destination: PVOID, length: SIZE_T, byte: BYTE) -> PVOID {
    if length != 0 {
        // SAFETY: the caller's promise.
        unsafe { destination.cast::<u8>().write_bytes(byte, length) };
    }
    destination
}

/// Copies Length bytes. The ranges may overlap.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn CopyMemory(Destination: PVOID, Source: LPCVOID, Length: SIZE_T) {
    // SAFETY: the caller passes that many bytes.
    unsafe { copy(Destination, Source, Length) };
}

/// The same as CopyMemory.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn RtlCopyMemory(Destination: PVOID, Source: LPCVOID, Length: SIZE_T) {
    // SAFETY: the caller passes that many bytes.
    unsafe { copy(Destination, Source, Length) };
}

/// Copies Length bytes. The ranges may overlap.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn MoveMemory(Destination: PVOID, Source: LPCVOID, Length: SIZE_T) {
    // SAFETY: the caller passes that many bytes.
    unsafe { copy(Destination, Source, Length) };
}

/// The same as MoveMemory.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn RtlMoveMemory(Destination: PVOID, Source: LPCVOID, Length: SIZE_T) {
    // SAFETY: the caller passes that many bytes.
    unsafe { copy(Destination, Source, Length) };
}

/// Sets Length bytes to Fill.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn FillMemory(Destination: PVOID, Length: SIZE_T, Fill: BYTE) {
    // SAFETY: the caller passes that many bytes.
    unsafe { fill(Destination, Length, Fill) };
}

/// The same as FillMemory.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn RtlFillMemory(Destination: PVOID, Length: SIZE_T, Fill: BYTE) {
    // SAFETY: the caller passes that many bytes.
    unsafe { fill(Destination, Length, Fill) };
}

/// Sets Length bytes to zero.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn ZeroMemory(Destination: PVOID, Length: SIZE_T) {
    // SAFETY: the caller passes that many bytes.
    unsafe { fill(Destination, Length, 0) };
}

/// The same as ZeroMemory.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn RtlZeroMemory(Destination: PVOID, Length: SIZE_T) {
    // SAFETY: the caller passes that many bytes.
    unsafe { fill(Destination, Length, 0) };
}

/// ZeroMemory that no compiler can leave out. Returns Destination.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn SecureZeroMemory(Destination: PVOID, Length: SIZE_T) -> PVOID {
    // SAFETY: the caller passes that many bytes.
    unsafe { fill(Destination, Length, 0) }
}

/// The same as SecureZeroMemory.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn RtlSecureZeroMemory(Destination: PVOID, Length: SIZE_T) -> PVOID {
    // SAFETY: the caller passes that many bytes.
    unsafe { fill(Destination, Length, 0) }
}

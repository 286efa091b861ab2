//! The process, its environment and its debugger.

use super::constants::ERROR_ENVVAR_NOT_FOUND;
use super::types::*;
use crate::os::file::File;
use crate::path::terminated;
use crate::{error, os};

#[unsafe(no_mangle)]
pub extern "system" fn GetCurrentProcessId() -> DWORD {
    // SAFETY: no arguments.
    unsafe { libc::getpid() as DWORD }
}

/// Calls exit. Linux keeps the low 8 bits of the code; a failure that would become 0 becomes 255.
#[unsafe(no_mangle)]
pub extern "system" fn ExitProcess(code: UINT) -> ! {
    // SAFETY: no pointers.
    unsafe { libc::exit(if code != 0 && code as u8 == 0 { 255 } else { code as i32 }) }
}

/// Copies a text if it fits, and returns its length; or else the room that it needs.
///
/// # Safety
/// `buffer` is null or has `room` bytes.
unsafe fn give(parts: [&[u8]; 2], buffer: LPSTR, room: DWORD) -> DWORD {
    let length = parts[0].len() + parts[1].len();
    if buffer.is_null() || length >= room as usize {
        return length as DWORD + 1;
    }
    for (index, &byte) in parts.into_iter().flatten().chain(&[0]).enumerate() {
        // SAFETY: the buffer is longer than the text.
        unsafe { buffer.add(index).write(byte) };
    }
    length as DWORD
}

/// Letter case matters in the name.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetEnvironmentVariableA(
    name: LPCSTR,
    buffer: LPSTR,
    room: DWORD,
) -> DWORD {
    error::or(0, || {
        error::require(!name.is_null(), ERROR_ENVVAR_NOT_FOUND)?;
        // SAFETY: the caller passes a string.
        let value = unsafe { libc::getenv(name.cast()) };
        error::require(!value.is_null(), ERROR_ENVVAR_NOT_FOUND)?;
        // SAFETY: getenv gives a string, and the caller passes such a buffer.
        Ok(unsafe { give([terminated(value.cast()), b""], buffer, room) })
    })
}

/// TMPDIR, or else /tmp, ending in a slash.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn GetTempPathA(room: DWORD, buffer: LPSTR) -> DWORD {
    // SAFETY: getenv gives null or a string.
    let folder: &[u8] = unsafe { terminated(libc::getenv(c"TMPDIR".as_ptr()).cast()) };
    let folder = if folder.is_empty() { b"/tmp" } else { folder };
    // SAFETY: the caller passes such a buffer.
    unsafe { give([folder.strip_suffix(b"/").unwrap_or(folder), b"/"], buffer, room) }
}

/// Whether a debugger, or anything else, traces the process.
#[unsafe(no_mangle)]
pub extern "system" fn IsDebuggerPresent() -> BOOL {
    const LABEL: &[u8] = b"\nTracerPid:\t";
    let mut text = [0; 1024];
    os::errno::preserved(|| {
        if let Ok(file) = File::open(c"/proc/self/status", libc::O_RDONLY, 0) {
            // SAFETY: the buffer has that length.
            unsafe { libc::read(file.0, text.as_mut_ptr().cast(), text.len()) };
        }
    });
    text.windows(LABEL.len() + 1).any(|it| it.starts_with(LABEL) && !it.ends_with(b"0")).into()
}

/// Raises SIGTRAP.
#[unsafe(no_mangle)]
pub extern "system" fn DebugBreak() {
    // SAFETY: no pointers.
    unsafe { libc::raise(libc::SIGTRAP) };
}

/// Writes to standard error, which is where a debugger shows a program's text on Linux.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn OutputDebugStringA(text: LPCSTR) {
    // SAFETY: the caller passes null or a string.
    os::complain(unsafe { terminated(text) });
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn OutputDebugStringW(text: LPCWSTR) {
    // SAFETY: the caller passes null or a string.
    for letter in char::decode_utf16(unsafe { terminated(text) }.iter().copied()) {
        os::complain(letter.unwrap_or('\u{FFFD}').encode_utf8(&mut [0; 4]).as_bytes());
    }
}

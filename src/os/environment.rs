//! Environment variables, also before libc has been initialised.

use core::ffi::{CStr, c_char};

unsafe extern "C" {
    /// Gives null in a set-uid program.
    fn secure_getenv(name: *const c_char) -> *const c_char;
    /// The kernel's list while libc has none yet, as in `.preinit_array`. Otherwise null.
    safe fn k32mem_glue_early_environment() -> *const *const c_char;
}

/// None in a set-uid program. Use the value at once: the program may change it.
pub fn variable(name: &CStr) -> Option<&'static [u8]> {
    // SAFETY: both sources give C strings or null.
    let text =
        |it: *const c_char| (!it.is_null()).then(|| unsafe { CStr::from_ptr(it) }.to_bytes());
    let early = k32mem_glue_early_environment();
    if early.is_null() {
        // SAFETY: the name is a C string.
        return text(unsafe { secure_getenv(name.as_ptr()) });
    }
    // SAFETY: the list is read only up to the null that ends it.
    let mut entries = (0..).map_while(|index| text(unsafe { *early.add(index) }));
    entries.find_map(|entry| entry.strip_prefix(name.to_bytes())?.strip_prefix(b"="))
}

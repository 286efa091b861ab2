//! The library's version.

use super::types::LPCSTR;

/// Returns the version of the library that is loaded, in the form of K32MEM_VERSION.
#[unsafe(no_mangle)]
pub extern "system" fn k32mem_version() -> LPCSTR {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr()
}

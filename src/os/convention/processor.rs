//! Other processors have no entry points, and their tables are never entered. On AArch64, Windows code
//! keeps its thread's block in x18, which any Linux function may overwrite before it calls back.

pub const IS_SERVED: bool = false;
pub const STRIDE: usize = 0;

pub type Handler = unsafe extern "C" fn(*mut core::ffi::c_void) -> i32;

macro_rules! nothing {
    ($($target:expr)?) => {
        ""
    };
}

pub(crate) use {nothing as from_linux, nothing as from_windows, nothing as shared};

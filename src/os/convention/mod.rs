//! Windows' calling convention, for machine code that was built for Windows.
//!
//! A *table* is a naked function that holds one piece of code every `STRIDE` bytes. So an index gives
//! an address, and the loader has nothing to relocate. Each processor's file has these items.
//!
//! | Item | Job |
//! |---|---|
//! | `IS_SERVED` | Whether there are entry points at all |
//! | `from_windows!` | Code that Windows code can call. It calls `$target` with `.Lk32mem_words` words of arguments |
//! | `from_linux!` | Code that goes on to `$target` |
//! | `shared!` | What ends a table |
//! | `Handler` | A Windows function that takes a pointer and returns a `LONG` |

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "x86", path = "x86.rs")]
mod processor;

use core::ffi::c_void;
use core::mem;
pub use processor::{IS_SERVED, STRIDE};
pub(crate) use processor::{from_linux, from_windows, shared};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Convention {
    Linux,
    Windows,
}

/// A function of the program's that takes a pointer and returns a `LONG`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Callback {
    pub address: usize,
    pub convention: Convention,
}

impl Callback {
    /// # Safety
    /// There is such a function, and it accepts `argument`.
    pub unsafe fn call(self, argument: *mut c_void) -> i32 {
        type Native = unsafe extern "C" fn(*mut c_void) -> i32;
        // SAFETY: the caller's promise.
        unsafe {
            match self.convention {
                Convention::Linux => mem::transmute::<usize, Native>(self.address)(argument),
                Convention::Windows => {
                    mem::transmute::<usize, processor::Handler>(self.address)(argument)
                }
            }
        }
    }
}

/// Defines a table, whose pieces are made by the macro `$piece`. Each label is unique in the library.
///
/// A piece reaches its function by a local second name, which no other library's definition can take.
macro_rules! table {
    ($name:ident, $piece:ident: $($label:expr => $function:path, $words:expr;)*) => {
        #[unsafe(naked)]
        extern "C" fn $name() {
            core::arch::naked_asm!(
                ".cfi_startproc",
                $(
                    concat!(".set .Lk32mem_", $label, ", {}"),
                    ".set .Lk32mem_words, {}",
                    "2:",
                    $crate::os::convention::$piece!(concat!(".Lk32mem_", $label)),
                    ".org 2b + {stride}, 0xCC",
                )*
                $crate::os::convention::shared!(),
                ".cfi_endproc",
                $(sym $function, const $words,)*
                stride = const $crate::os::convention::STRIDE,
            )
        }
    };
}
pub(crate) use table;

pub fn piece(table: extern "C" fn(), index: usize) -> usize {
    table as usize + index * STRIDE
}

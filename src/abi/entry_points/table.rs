//! An entry point for each export that has a Windows name. `build.rs` lists them.

use super::substitutes;
use crate::abi;
use crate::os::convention;

/// What both conventions pass alike, in a register or in whole words of the stack.
#[diagnostic::on_unimplemented(
    message = "an entry point cannot pass `{Self}` on unchanged",
    note = "give the export a substitute in src/abi/entry_points/substitutes.rs"
)]
trait Plain: Sized {
    const WORDS: usize = size_of::<Self>().div_ceil(size_of::<usize>());
}

impl Plain for () {}
impl Plain for i32 {}
impl Plain for u32 {}
impl Plain for i64 {}
impl Plain for u64 {}
impl Plain for isize {}
impl Plain for usize {}
impl<T> Plain for *const T {}
impl<T> Plain for *mut T {}

trait Signature: Copy {
    const WORDS: usize;
}

macro_rules! signatures {
    ($($all:ident)*) => {
        impl<R: Plain, $($all: Plain),*> Signature for unsafe extern "system" fn($($all),*) -> R {
            const WORDS: usize = 0 $(+ $all::WORDS)*;
        }
        signatures!(@shorter $($all)*);
    };
    (@shorter $first:ident $($rest:ident)*) => { signatures!($($rest)*); };
    (@shorter) => {};
}
signatures!(A B C D E F G H I J K L);

const fn words<F: Signature>(_: F) -> usize {
    F::WORDS
}

macro_rules! entry_points {
    ($($name:literal => $function:path, ($($parameter:ty),*);)*) => {
        /// One string, since a list of strings would need relocating.
        const NAMES: &str = concat!($($name, " "),*);
        convention::table!(entry_points, from_windows: $(
            $name => $function, words($function as unsafe extern "system" fn($($parameter),*) -> _);
        )*);
    };
}
include!(concat!(env!("OUT_DIR"), "/entry_points.rs"));

pub fn find(name: &[u8]) -> Option<usize> {
    // What kernel32 exports with this prefix, psapi exports without.
    let is_it = |ours: &[u8]| ours == name || ours.strip_prefix(b"K32") == Some(name);
    let index = NAMES.split_ascii_whitespace().map(str::as_bytes).position(is_it)?;
    Some(convention::piece(entry_points, index))
}

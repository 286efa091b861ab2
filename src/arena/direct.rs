//! What `src/malloc/direct.h` relies on, in the order of its own list.

use super::cache::backing::{Cache, HOME_KEY};
use super::pages::PAGE;
use super::span::class::{SMALL_CLASS, SMALL_MAX};
use super::span::map::RECENT;
use super::span::record::{HINT_BITS, Span};
use crate::os::tls::{self, Root};
use core::ffi::c_void;
use core::mem::offset_of;

/// Raise this when the steps of `Cached::alloc` or `Cached::free` change.
const PROTOCOL: usize = 2;
const WORD: usize = size_of::<usize>();

#[rustfmt::skip]
pub static LAYOUT: [usize; 18] = [
    PROTOCOL, HOME_KEY, SMALL_MAX, PAGE, HINT_BITS, RECENT.len(),
    Root::Thread as usize * WORD, Root::Home as usize * WORD,
    offset_of!(Cache, bins.bins.top), offset_of!(Cache, bins.bins.floor),
    offset_of!(Cache, bins.bins.limit),
    offset_of!(Span, minus_start), offset_of!(Span, inverse), offset_of!(Span, slots),
    offset_of!(Span, shift), offset_of!(Span, user), offset_of!(Span, owner), size_of::<Span>(),
];

pub fn places() -> [*const c_void; 3] {
    [core::ptr::from_ref(tls::get()).cast(), SMALL_CLASS.as_ptr().cast(), RECENT.as_ptr().cast()]
}

//! Which exported call a thread is in, for reports.

use super::modes;
use crate::os::tls;
use core::fmt;

macro_rules! calls {
    ($($name:ident),*) => {
        /// Each is named as the program knows it.
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        #[allow(non_camel_case_types)]
        #[repr(u8)]
        pub enum Call { $($name),* }

        const ALL: &[Call] = &[$(Call::$name),*];
    };
}

calls!(
    exit,
    HeapAlloc,
    HeapReAlloc,
    HeapFree,
    HeapDestroy,
    HeapValidate,
    GlobalAlloc,
    GlobalReAlloc,
    GlobalFree,
    LocalAlloc,
    LocalReAlloc,
    LocalFree,
    CreateFileMapping,
    OpenFileMapping,
    MapViewOfFile,
    DuplicateHandle,
    k32mem_handle_from_fd,
    k32mem_handle_from_object,
    malloc,
    calloc,
    aligned_alloc,
    realloc,
    free
);

/// Enough of a stack address to order it among those within 128 KiB, which our own frames are.
#[inline(always)]
fn depth(address: usize) -> u16 {
    (address >> 2) as u16
}

impl Call {
    /// Notes that this call starts here: reports leave out the frames from this one down.
    #[inline(always)]
    pub fn begin(self) {
        if modes::active() {
            let marker = 0u8;
            tls::get().call.set(self as u8);
            tls::get().call_depth.set(depth(core::ptr::from_ref(&marker).addr()));
        }
    }

    /// Whether the frame with this stack pointer, one of ours or the next, made the current call.
    pub(super) fn is_outside(stack: usize) -> bool {
        depth(stack).wrapping_sub(tls::get().call_depth.get()) as i16 > 0
    }

    pub(super) fn current() -> Self {
        Self::numbered(tls::get().call.get())
    }

    pub(super) fn numbered(number: u8) -> Self {
        ALL.get(usize::from(number)).copied().unwrap_or(Self::exit)
    }

    /// Whether this comes here with a moveable object's lock held.
    pub(super) fn may_hold_an_object(self) -> bool {
        matches!(self, Self::GlobalReAlloc | Self::LocalReAlloc)
    }

    /// Whether this frees what `origin` allocated, one being Global and the other Local.
    pub(super) fn crosses_families(self, origin: Self) -> bool {
        matches!(
            (origin, self),
            (Self::LocalAlloc | Self::LocalReAlloc, Self::GlobalFree)
                | (Self::GlobalAlloc | Self::GlobalReAlloc, Self::LocalFree)
        )
    }
}

impl fmt::Display for Call {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, out)
    }
}

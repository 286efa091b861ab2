//! The state word that says whether a slot holds a block, and of what size.

use super::class::{SMALL_CLASSES, SMALL_MAX};
use crate::collections::store;
use crate::os::cell::Relaxed;
use crate::os::memory;
use core::ptr;
use core::sync::atomic::AtomicU16;
use core::sync::atomic::Ordering::Release;

/// State words: zero, a small block's size plus one, or `WIDE`; with `TAGGED` on top.
pub const TAGGED: u16 = 1 << 15;
/// The block is its span's only one, and its size is in the record.
pub const WIDE: u16 = TAGGED - 1;
const _: () = assert!(SMALL_MAX + 1 < WIDE as usize);

#[repr(transparent)]
pub struct State(pub(super) AtomicU16);

impl State {
    /// Makes the slot hold a block of `size` bytes. The slot is small, and the caller's alone. A
    /// tag is in the mirror already.
    #[inline(always)]
    pub fn set_small(&self, size: usize, tagged: bool) {
        self.0.store(size as u16 + 1 + if tagged { TAGGED } else { 0 }, Release);
    }

    /// The same for the one slot of a medium or large span.
    #[inline(always)]
    fn set_wide(&self, size: usize, tag: Option<u16>) {
        let field = ptr::from_ref(self).addr() - size_of::<usize>();
        // SAFETY: a wide span's only state word comes straight after its `wide_size`.
        unsafe { &*memory::pointer::<Relaxed<usize>>(field) }.set(size);
        self.publish(WIDE, tag);
    }

    #[inline(always)]
    pub fn set(&self, class: usize, size: usize, tag: Option<u16>) {
        if class < SMALL_CLASSES {
            self.publish(size as u16 + 1, tag)
        } else {
            self.set_wide(size, tag)
        }
    }

    #[inline(always)]
    fn publish(&self, word: u16, tag: Option<u16>) {
        if let Some((tag, mirror)) = tag.and_then(|tag| Some((tag, self.mirror()?))) {
            mirror.set(tag);
        }
        self.0.store(if tag.is_some() { word | TAGGED } else { word }, Release);
    }

    /// Where the tag goes. It must exist before the slot is given one.
    #[inline(always)]
    pub fn mirror(&self) -> Option<&Relaxed<u16>> {
        // SAFETY: state words exist only in records from a store, and mirrors stay mapped.
        unsafe {
            store::mirror(ptr::from_ref(self).addr()).map(|address| &*memory::pointer(address))
        }
    }

    /// Makes the mirror, if `tag` needs it. None if memory has run out.
    #[inline]
    pub fn prepare_for(&self, tag: Option<u16>) -> Option<()> {
        if tag.is_none() || self.mirror().is_some() {
            return Some(());
        }
        // SAFETY: as in `mirror`.
        unsafe { store::make_mirror(ptr::from_ref(self).addr()) }
    }

    #[inline(always)]
    pub(super) fn tag(&self, word: u16) -> Option<u16> {
        (word & TAGGED != 0).then(|| self.mirror().map(Relaxed::get))?
    }
}

/// A slot on its way to or from a bin.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Slot {
    pub address: usize,
    pub state: &'static State,
}

/// A live block, as seen at one moment.
#[derive(Clone, Copy)]
pub struct Block {
    pub address: usize,
    pub size: usize,
    /// Sixteen bits that the block's owner had stored with it.
    pub tag: Option<u16>,
}

//! From an address to a block, and the right to change it.
//!
//! Taking a nonzero state word out, which only one thread can do, is what entitles a call to free or
//! move the block.

use super::map;
use super::record::Span;
use super::state::{Block, Slot, TAGGED, WIDE};
use crate::os::owner::Held;
use crate::os::threads;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Release};

/// How a call may change a span's state words.
#[derive(Clone, Copy)]
pub enum Access {
    /// No other thread exists, or the call only reads.
    Alone,
    /// The caller is the span's user. It needs no serial: the record cannot become its own afresh
    /// during the call.
    User(Held<'static>),
    /// Other threads may change the words too, and the record, which has this serial.
    Checked(usize),
}

impl Access {
    #[inline(always)]
    pub fn as_user(span: &'static Span) -> Option<Self> {
        span.user.held().map(Self::User)
    }

    /// Suits any caller, but is slower.
    #[inline(always)]
    pub fn general(span: &Span) -> Self {
        if threads::only_one() { Self::Alone } else { Self::Checked(span.serial()) }
    }
}

/// The start of a slot of a heap, found without touching the slot.
pub struct Place {
    span: &'static Span,
    pub class: usize,
    index: usize,
    access: Access,
    address: usize,
}

impl Place {
    /// `key` is not zero. Misses if a span far away has taken the map's entry.
    #[inline(always)]
    pub fn find(key: usize, address: usize) -> Option<Self> {
        Self::find_with(key, address, |span| Some(Access::general(span)))
    }

    /// `find`, which also misses unless the caller is the span's user.
    #[inline(always)]
    pub fn find_as_user(key: usize, address: usize) -> Option<Self> {
        Self::find_with(key, address, Access::as_user)
    }

    /// `find`, which also misses if `access` gives none.
    #[inline(always)]
    pub fn find_with(
        key: usize,
        address: usize,
        access: impl FnOnce(&'static Span) -> Option<Access>,
    ) -> Option<Self> {
        let (span, class) = map::likely_span(address)?;
        Self::within(span, class, key, address, access(span)?)
    }

    /// Slower than `find`, and never misses.
    #[inline]
    pub fn find_surely(key: usize, address: usize) -> Option<Self> {
        let span = map::recall_span(address)?;
        Self::within(span, span.class(), key, address, Access::general(span))
    }

    /// `find`, given what `map::likely_span` said.
    #[inline(always)]
    pub fn within(
        span: &'static Span,
        class: usize,
        key: usize,
        address: usize,
        access: Access,
    ) -> Option<Self> {
        span.is_of(key, class).then_some(())?;
        Some(Self { span, class, index: span.slot_at(address)?, access, address })
    }

    /// The block here, if there is one.
    #[inline(always)]
    pub fn live(self) -> Option<Live> {
        self.live_if(|word| word != 0)
    }

    /// The same, if its having a tag or not is as `tagged` says.
    #[inline(always)]
    pub fn live_with(self, tagged: bool) -> Option<Live> {
        self.live_if(|word| is_of_kind(word, tagged))
    }

    /// `live_with` and `claim` in one. A swap needs fewer registers than a compare-and-swap, and
    /// with no load before it, a line that another core wrote last is fetched once.
    #[inline(always)]
    pub fn claim_to_free(self, tagged: bool) -> Option<Claim> {
        let Access::Checked(serial) = self.access else {
            return self.live_with(tagged)?.claim();
        };
        let slot = Slot { address: self.address, state: self.span.state(self.index) };
        self.span.user.is_shared().then_some(())?;
        let word = (self.span.serial() == serial).then(|| slot.state.0.swap(0, AcqRel))?;
        if is_of_kind(word, tagged) && self.span.serial() == serial {
            return Some(Claim(Live { span: self.span, slot, word, access: self.access }));
        }
        if word != 0 {
            _ = slot.state.0.compare_exchange(0, word, AcqRel, Acquire);
        }
        None
    }

    #[inline(always)]
    fn live_if(self, suits: impl FnOnce(u16) -> bool) -> Option<Live> {
        let slot = Slot { address: self.address, state: self.span.state(self.index) };
        let word = slot.state.0.load(Acquire);
        suits(word).then_some(Live { span: self.span, slot, word, access: self.access })
    }
}

#[inline(always)]
fn is_of_kind(word: u16, tagged: bool) -> bool {
    if tagged { word & TAGGED != 0 } else { word as i16 > 0 }
}

/// A block that was live a moment ago. Changing it fails if another call has done so first, or if
/// another thread is its span's `user`.
#[derive(Clone, Copy)]
pub struct Live {
    pub span: &'static Span,
    pub slot: Slot,
    word: u16,
    access: Access,
}

impl Live {
    #[inline(always)]
    pub fn size(self) -> usize {
        self.span.size(self.word)
    }

    /// `size`, for a block known to be small and without a tag.
    #[inline(always)]
    pub fn small_size(self) -> usize {
        usize::from(self.word) - 1
    }

    #[inline(always)]
    pub fn block(self) -> Block {
        let tag = self.slot.state.tag(self.word);
        Block { address: self.slot.address, size: self.size(), tag }
    }

    /// Of two threads that try at once, one succeeds.
    #[inline(always)]
    fn replace(self, word: u16) -> Option<()> {
        let state = &self.slot.state.0;
        let store = || state.store(word, Release);
        let serial = match self.access {
            Access::Alone => {
                store();
                return Some(());
            }
            Access::User(held) => return held.change(store),
            Access::Checked(serial) => serial,
        };
        // A stale caller may sleep, at any point, while the record goes to another span.
        let is_current = || self.span.serial() == serial;
        let is_same = || state.load(Acquire) == self.word && is_current();
        let user = &self.span.user;
        if let Some(stored) = user.held().and_then(|held| held.change(|| is_same().then(store))) {
            return stored;
        }
        (!user.is_another()).then_some(())?;
        is_current().then(|| state.compare_exchange(self.word, word, AcqRel, Acquire))?.ok()?;
        if !is_current() {
            _ = state.compare_exchange(word, self.word, AcqRel, Acquire);
            return None;
        }
        Some(())
    }

    #[inline(always)]
    pub fn claim(self) -> Option<Claim> {
        self.replace(0).map(|()| Claim(self))
    }

    /// Gives the block a size that its slot holds. It never looks free meanwhile.
    #[inline(always)]
    pub fn set_size(self, size: usize) -> Option<()> {
        if self.word & !TAGGED != WIDE {
            return self.set_small_size(size);
        }
        self.replace(self.word).map(|()| self.span.wide_size.set(size))
    }

    #[inline(always)]
    pub fn set_small_size(self, size: usize) -> Option<()> {
        self.replace(self.word & TAGGED | (size as u16 + 1))
    }

    /// None also if memory has run out.
    pub fn set_tag(self, tag: u16) -> Option<()> {
        self.slot.state.prepare_for(Some(tag))?;
        self.slot.state.mirror()?.set(tag);
        self.replace(self.word | TAGGED)
    }
}

/// A block that one call has to itself. To every other call it looks free.
#[must_use]
pub struct Claim(Live);

impl Claim {
    #[inline(always)]
    pub fn block(&self) -> Block {
        self.0.block()
    }

    /// The caller puts the slot in a bin or returns it to its span.
    #[inline(always)]
    pub fn into_live(self) -> Live {
        self.0
    }

    /// Puts the block back, with a size that its slot holds.
    pub fn restore_with_size(self, size: usize) {
        self.0.slot.state.set(self.0.span.class(), size, self.block().tag);
    }
}

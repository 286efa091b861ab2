//! One tracked block: the room around it, its patterns, and what the tools are told.
//!
//! The block lies in its *room*, which is an arena block or, in guard mode, a mapping whose last
//! page is inaccessible.

use super::guarded;
use super::modes::{Modes, ModesCell};
use super::stacks::Stack;
use super::verdict::{Damage, Subject, Verdict};
use crate::arena::{self, Block, Change, Request};
use crate::collections::list::{Links, linked};
use crate::collections::tree::{Branches, Tree, node};
use crate::os::cell::{Ref, Relaxed, Zeroed};
use crate::os::memory::{self, Access};
use crate::os::options::{self, Switches};
use crate::os::tools;
use core::ops::Range;

pub const FENCE: usize = 16;
const TOLERANT_PADDING: usize = 64;
const GUARD_BYTE: u8 = 0xAB;
const FRESH_BYTE: u8 = 0xCD;
const FREED_BYTE: u8 = 0xDD;
/// Filling all of a huge block would give it memory that the program may never use.
const MOST_FILLED: usize = 1 << 20;

pub struct Record {
    /// Keyed by the block's address inverted, or Valgrind would find every leak reachable from here.
    branches: Branches<Record>,
    delayed: Links<Record>,
    /// The tree that holds this record, and the heap that its room is from.
    pub tree: Ref<Tree<Record>>,
    heap: Ref<arena::Heap>,
    pub modes: ModesCell,
    /// The block's offset in its room, and the room's length without any guard page.
    front: Relaxed<usize>,
    room_bytes: Relaxed<usize>,
    guarded: Relaxed<bool>,
    pub size: Relaxed<usize>,
    /// The tag plus one.
    tag: Relaxed<u32>,
    pub is_freed: Relaxed<bool>,
    pub allocated_by: Ref<Stack>,
    pub freed_by: Ref<Stack>,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Record {}

node!(Record, branches);
linked!(Record, delayed);

/// `bytes` lie in a room that the caller holds.
fn fill(bytes: Range<usize>, value: u8) {
    // SAFETY: as just said; every caller in this file passes part of `self`'s room.
    unsafe { memory::pointer::<u8>(bytes.start).write_bytes(value, bytes.len()) };
}

/// The address of the first of such `bytes` that is not `value`.
fn changed(mut bytes: Range<usize>, value: u8) -> Option<usize> {
    // SAFETY: as in `fill`. Volatile, since the program may be writing there even now.
    bytes.find(|&address| unsafe { memory::pointer::<u8>(address).read_volatile() } != value)
}

impl Record {
    fn rear(&self) -> usize {
        match (self.modes.has(Modes::FENCES), options::has(Switches::TOLERANT)) {
            (true, _) => 2 * FENCE,
            (false, true) => TOLERANT_PADDING,
            (false, false) => 0,
        }
    }

    /// Finds room for a block that may grow to `capacity`, and returns the block's address.
    pub fn make_room(
        &self,
        heap: &'static arena::Heap,
        modes: Modes,
        capacity: usize,
        request: Request,
    ) -> Option<usize> {
        self.heap.set(Some(heap));
        self.modes.set(modes);
        let align = request.align;
        let mut front = if self.modes.has(Modes::FENCES) { align.max(FENCE) } else { 0 };
        let guarded = options::has(Switches::GUARD).then(|| {
            let tail = capacity.max(1).checked_next_multiple_of(align)?;
            let bytes = tail.checked_add(front)?.checked_next_multiple_of(memory::page_size())?;
            let start = guarded::map(bytes, align, arena::access(heap.is_executable()))?;
            front = bytes - tail;
            Some((start, bytes))
        });
        self.guarded.set(guarded.flatten().is_some());
        let (start, bytes) = guarded.flatten().or_else(|| {
            // Whole units of 16, since clearing goes that far.
            let bytes =
                capacity.checked_next_multiple_of(FENCE)?.checked_add(front + self.rear())?;
            Some((
                heap.alloc(Request {
                    align,
                    ..Request::new(bytes, request.zero && !tools::watching())
                })?,
                bytes,
            ))
        })?;
        self.front.set(front);
        self.room_bytes.set(bytes);
        self.is_freed.set(false);
        self.freed_by.set(None);
        Some(start + front)
    }

    pub fn address(&self) -> usize {
        !self.branches.key()
    }

    pub fn room(&self) -> Range<usize> {
        let start = self.address() - self.front.get();
        start..start + self.room_bytes.get()
    }

    pub fn set_tag(&self, tag: Option<u16>) {
        self.tag.set(tag.map_or(0, |tag| u32::from(tag) + 1));
    }

    pub fn block(&self) -> Block {
        let tag = self.tag.get().checked_sub(1).map(|tag| tag as u16);
        Block { address: self.address(), size: self.size.get(), tag }
    }

    pub fn subject(&self) -> Subject {
        Subject {
            block: self.block(),
            heap: self.heap.get().map_or(0, arena::Heap::key),
            allocated_by: self.allocated_by.get(),
            freed_by: self.freed_by.get(),
        }
    }

    fn front_fence(&self) -> Range<usize> {
        self.address() - FENCE..self.address()
    }

    fn rear_fence(&self) -> Range<usize> {
        let end = self.address() + self.size.get();
        end..self.room().end.min(end + self.rear())
    }

    fn filled(&self, from: usize) -> Range<usize> {
        self.address() + from
            ..self.address() + self.size.get().min(from.saturating_add(MOST_FILLED))
    }

    /// Turns fresh room into a block.
    pub fn open(&self, size: usize, zero: bool) {
        self.size.set(size);
        tools::note_alloc(self.room(), self.address(), size, FENCE);
        if self.modes.has(Modes::PATTERNS) {
            fill(self.front_fence(), GUARD_BYTE);
        }
        // Unless a tool is to see them written, the zeros are there: fresh pages stay untouched.
        self.prepare_from(if zero && !tools::watching() { size } else { 0 }, zero);
    }

    /// Sets the bytes that the block has gained, and those after its end.
    fn prepare_from(&self, old: usize, zero: bool) {
        let (address, size) = (self.address(), self.size.get());
        if zero && size > old {
            // Up to a multiple of 8 as on Windows, unless those bytes are a fence.
            let end = if self.modes.has(Modes::FENCES) { size } else { size.next_multiple_of(8) };
            fill(address + old..address + end, 0);
        } else if self.modes.has(Modes::PATTERNS) {
            fill(self.filled(old), FRESH_BYTE);
        }
        if self.modes.has(Modes::PATTERNS) {
            fill(self.rear_fence(), GUARD_BYTE);
        } else if !self.modes.has(Modes::FENCES) && size >= old {
            // A string that lacks room for its terminator finds one.
            fill(self.rear_fence(), 0);
        }
    }

    /// Resizes the block where it is, if its room allows or can be made to.
    pub fn resize(&self, size: usize, zero: bool) -> Option<()> {
        let spare = if self.guarded.get() { 0 } else { self.rear() };
        let needed = size.checked_next_multiple_of(FENCE)?.checked_add(self.front.get() + spare)?;
        if needed > self.room_bytes.get() {
            let (room, heap) = (self.room(), self.heap.get()?);
            let old = heap.block(room.start).filter(|_| !self.guarded.get())?;
            heap.resize(Change { old, size: needed, zero: false, may_move: false })?;
            self.room_bytes.set(needed);
            tools::forbid(room.end..room.start + needed);
        }
        let old = self.size.get();
        self.size.set(size);
        tools::note_resize(self.address(), old, size, FENCE);
        self.prepare_from(old, zero);
        Some(())
    }

    /// Ends the block's life. Its room is still held.
    pub fn close(&self) {
        self.is_freed.set(true);
        tools::note_free(self.address(), self.size.get(), FENCE);
        let room = self.room();
        if self.guarded.get() {
            // If the kernel refuses, a late access merely goes unnoticed.
            _ = memory::protect(room.clone(), Access::empty());
            // SAFETY: the block is freed.
            unsafe { memory::discard(room.start, room.len()) };
        } else if self.modes.has(Modes::PATTERNS) {
            fill(self.filled(0), FREED_BYTE);
        }
    }

    pub fn release_room(&self) {
        let room = self.room();
        if self.guarded.get() {
            // SAFETY: the block is freed.
            unsafe { guarded::unmap(room) };
        } else if let Some(heap) = self.heap.get() {
            heap.free(room.start, |_| ());
        }
    }

    /// Whether the program has written where it should not.
    pub fn verify(&self) -> Verdict {
        if !self.modes.has(Modes::PATTERNS) || (self.is_freed.get() && self.guarded.get()) {
            return Ok(());
        }
        let late = || changed(self.filled(0), FREED_BYTE).map(Damage::AfterFree);
        let damage = changed(self.rear_fence(), GUARD_BYTE)
            .map(Damage::Overrun)
            .or_else(|| changed(self.front_fence(), GUARD_BYTE).map(Damage::Underrun))
            .or_else(|| self.is_freed.get().then(late)?);
        damage.map_or(Ok(()), |damage| Err((damage, self.subject())))
    }
}

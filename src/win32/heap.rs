//! A Win32 heap: blocks, with flags and, if it has a maximum size, a budget.

use super::error::{self, Error};
use super::gate::Gate;
use super::handles;
use crate::arena::{Block, Change, Request, Traits, cost};
use crate::collections::list::{Links, linked};
use crate::diagnostics::{self, Call};
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::memory::{self, Access};
use crate::os::options::{self, Switches};
use crate::os::output;

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Flags: u32 {
        const NO_SERIALIZE = 0x1;
        const GROWABLE = 0x2;
        const GENERATE_EXCEPTIONS = 0x4;
        const ZERO_MEMORY = 0x8;
        const REALLOC_IN_PLACE_ONLY = 0x10;
        const TAIL_CHECKING_ENABLED = 0x20;
        const FREE_CHECKING_ENABLED = 0x40;
        const DISABLE_COALESCE_ON_FREE = 0x80;
        const CREATE_SEGMENT_HEAP = 0x100;
        const CREATE_ALIGN_16 = 0x1_0000;
        const CREATE_ENABLE_TRACING = 0x2_0000;
        const CREATE_ENABLE_EXECUTE = 0x4_0000;
    }
}

impl Flags {
    /// Either turns `check` on for a new heap.
    const CHECKING: Self = Self::TAIL_CHECKING_ENABLED.union(Self::FREE_CHECKING_ENABLED);
    /// The flags that change what a successful call does.
    pub const SHAPING: Self = Self::ZERO_MEMORY.union(Self::REALLOC_IN_PLACE_ONLY);
}

/// Why a call on a block failed. Each API family has its own way to say so.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Failure {
    NoRoom,
    BadBlock,
}

pub struct Heap {
    pub(super) blocks: diagnostics::Heap,
    flags: Relaxed<u32>,
    /// Zero for a growable heap.
    budget: Relaxed<usize>,
    pub(super) gate: Gate,
    pub compatibility: Relaxed<u32>,
    /// In the registry's list.
    links: Links<Heap>,
}

linked!(Heap, links);

static TERMINATE_ON_CORRUPTION: Relaxed<bool> = Relaxed::zero();

/// From now on, a refused free ends the process.
pub fn terminate_on_corruption() {
    TERMINATE_ON_CORRUPTION.set(true);
}

/// Every free that is refused comes here, and so does every reallocation of a bad block. `heap` is
/// what `handle` names, if anything.
#[cold]
pub fn note_refused_free(call: Call, heap: Option<&Heap>, handle: usize, address: usize) {
    // Ported code passes NULL to ReAlloc on purpose, and checks the result.
    if address == 0 {
        return;
    }
    diagnostics::note_refusal(heap.map(|heap| &heap.blocks), handle, address);
    if TERMINATE_ON_CORRUPTION.get() {
        output::die(format_args!(
            "heap corruption: {call} of {address:#x}, which is not a live block of that heap"
        ));
    }
}

/// The largest block of a heap with a maximum size.
fn largest_bounded() -> usize {
    if options::has(Switches::WIN64) { 0xFF000 } else { 0x7FFF7 }
}

// SAFETY: only atomics.
unsafe impl Zeroed for Heap {}

impl Heap {
    pub(super) const fn dead() -> Self {
        Self {
            blocks: diagnostics::Heap::dead(),
            flags: Relaxed::zero(),
            budget: Relaxed::zero(),
            gate: Gate::new(),
            compatibility: Relaxed::zero(),
            links: Links::new(),
        }
    }

    /// The budget that HeapCreate's sizes ask for, if any. Nothing is set aside, but sizes that
    /// Windows could not have committed and reserved are refused.
    pub(super) fn budget(initial: usize, maximum: usize) -> error::Result<Option<usize>> {
        const PLAUSIBLE: usize = 1 << 30;
        let mappable = |bytes, access| {
            // SAFETY: just mapped, and not handed out.
            let probe = |start| unsafe { memory::unmap(start, bytes) };
            bytes <= PLAUSIBLE || memory::map(bytes, 1, access).map(probe).is_some()
        };
        if !mappable(initial, Access::DATA) || !mappable(maximum, Access::empty()) {
            return Err(Error::NotEnoughMemory);
        }
        Ok((maximum != 0).then(|| maximum.max(initial).next_multiple_of(memory::page_size())))
    }

    pub(super) fn open(&'static self, handle: usize, flags: Flags, budget: Option<usize>) {
        self.flags.set(flags.bits());
        self.budget.set(budget.unwrap_or(0));
        self.compatibility.set(0);
        let (executable, diverted) =
            (flags.contains(Flags::CREATE_ENABLE_EXECUTE), self.needs_slow_path());
        let traits = Traits { executable, budget, diverted };
        self.blocks.open(handle, traits, flags.intersects(Flags::CHECKING));
    }

    /// Even while it is not locked.
    fn needs_slow_path(&self) -> bool {
        self.flags().intersects(Flags::SHAPING)
    }

    pub(super) fn close(&self) {
        self.blocks.close();
        // Those who wait for the lock wake up to find the handle dead.
        self.gate.open();
    }

    /// False if another thread holds the lock.
    pub(super) fn try_lock(&self) -> bool {
        if self.flags().contains(Flags::NO_SERIALIZE) {
            return true;
        }
        let depth = self.gate.try_shut();
        if depth == Some(1) {
            self.blocks.divert(true);
        }
        depth.is_some()
    }

    pub fn unlock(&self) -> error::Result<()> {
        if self.flags().contains(Flags::NO_SERIALIZE) {
            return Ok(());
        }
        if !self.gate.is_mine() {
            return Err(Error::NotOwner);
        }
        if self.gate.step_back() {
            self.reopen();
        }
        Ok(())
    }

    /// For the child of a fork.
    pub(super) fn unlock_for_absent_holder(&self) {
        if !self.gate.admits_me() {
            self.reopen();
        }
    }

    fn reopen(&self) {
        self.blocks.divert(self.needs_slow_path());
        self.gate.open();
    }

    /// Zero for a growable heap.
    pub(super) fn maximum(&self) -> usize {
        self.budget.get()
    }

    /// The largest block that the budget allows now.
    pub(super) fn largest_affordable(&self) -> usize {
        match self.budget.get() {
            0 => usize::MAX,
            _ => self.blocks.arena.unspent().saturating_sub(cost(0)).min(largest_bounded()),
        }
    }

    #[inline]
    pub fn handle(&self) -> usize {
        self.blocks.key()
    }

    #[inline]
    pub fn flags(&self) -> Flags {
        Flags::from_bits_retain(self.flags.get())
    }

    /// Charges the budget for a block going from `old` bytes, or nothing, to no fewer `new`.
    #[inline]
    fn spend(&self, old: Option<usize>, new: usize) -> Result<(), Failure> {
        let affordable =
            || new <= largest_bounded() && self.blocks.arena.spend(cost(new) - old.map_or(0, cost));
        if self.budget.get() == 0 || affordable() {
            return Ok(());
        }
        self.blocks.note_failure();
        Err(Failure::NoRoom)
    }

    /// The reverse of `spend`.
    #[inline]
    fn refund(&self, old: usize, new: Option<usize>) {
        if self.budget.get() != 0 {
            self.blocks.arena.refund(cost(old) - new.map_or(0, cost));
        }
    }

    #[inline]
    pub fn alloc(&'static self, flags: Flags, mut request: Request) -> Result<usize, Failure> {
        request.zero |= (flags | self.flags()).contains(Flags::ZERO_MEMORY);
        self.spend(None, request.size)?;
        self.blocks.alloc(request).ok_or_else(|| {
            self.refund(request.size, None);
            Failure::NoRoom
        })
    }

    #[inline]
    pub fn block(&self, address: usize) -> Option<Block> {
        self.blocks.block(address)
    }

    /// Frees a block. If it is a moveable object's data, the object is left discarded.
    #[inline]
    pub fn free(&'static self, address: usize) -> Result<(), Failure> {
        let release = |block: Block| {
            if let Some(tag) = block.tag {
                handles::redirect(tag, address, 0);
            }
            self.refund(block.size, None);
        };
        self.blocks.free(address, release).ok_or(Failure::BadBlock)
    }

    /// Resizes a block. If it is a moveable object's data, the object follows it.
    pub fn resize(
        &'static self,
        flags: Flags,
        address: usize,
        size: usize,
    ) -> Result<usize, Failure> {
        let flags = flags | self.flags();
        let block @ Block { size: old, tag, .. } = self.block(address).ok_or(Failure::BadBlock)?;
        if size > old {
            self.spend(Some(old), size)?;
        }
        let must_stay = size <= old && options::has(Switches::TOLERANT);
        let may_move = !must_stay && !flags.contains(Flags::REALLOC_IN_PLACE_ONLY);
        let zero = flags.contains(Flags::ZERO_MEMORY);
        let Some(new) = self.blocks.resize(Change { old: block, size, zero, may_move }) else {
            self.refund(size.max(old), Some(old));
            return Err(Failure::NoRoom);
        };
        if size < old {
            self.refund(old, Some(size));
        }
        if let Some(tag) = tag.filter(|_| new != address) {
            handles::redirect(tag, address, new);
        }
        Ok(new)
    }
}

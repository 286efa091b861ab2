//! A Win32 heap: an arena heap with flags and, if it has a maximum size, a budget.

use super::error::{self, Error};
use super::handles;
use crate::arena::{self, Block, Request};
use crate::os::cell::{Relaxed, Zeroed};
use crate::os::memory::{self, Access};
use crate::os::options::{self, Switches};
use core::sync::atomic::{AtomicUsize, Ordering};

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
    const UNSUPPORTED: Self = Self::TAIL_CHECKING_ENABLED
        .union(Self::FREE_CHECKING_ENABLED)
        .union(Self::GENERATE_EXCEPTIONS)
        .union(Self::CREATE_ENABLE_TRACING);
    /// The flags that change what a successful call does.
    pub const SHAPING: Self = Self::ZERO_MEMORY.union(Self::REALLOC_IN_PLACE_ONLY);

    pub fn for_creation(bits: u32) -> error::Result<Self> {
        let flags = Self::from_bits(bits).ok_or(Error::InvalidParameter)?;
        if flags.intersects(Self::UNSUPPORTED) { Err(Error::NotSupported) } else { Ok(flags) }
    }
}

/// Why a call on a block failed. Each API family has its own way to say so.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Failure {
    NoRoom,
    BadBlock,
}

pub struct Heap {
    pub(super) arena: arena::Heap,
    flags: Relaxed<u32>,
    /// Zero for a growable heap.
    budget: Relaxed<usize>,
    spent: AtomicUsize,
}

// SAFETY: only atomics.
unsafe impl Zeroed for Heap {}

/// What a block takes from a budget.
fn cost(size: usize) -> usize {
    size.next_multiple_of(16) + 16
}

impl Heap {
    pub(super) const fn dead() -> Self {
        Self {
            arena: arena::Heap::dead(),
            flags: Relaxed::zero(),
            budget: Relaxed::zero(),
            spent: AtomicUsize::new(0),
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

    pub(super) fn open(&self, handle: usize, flags: Flags, budget: Option<usize>) {
        self.flags.set(flags.bits());
        self.budget.set(budget.unwrap_or(0));
        self.spent.store(0, Ordering::Relaxed);
        let diverted = budget.is_some() || flags.intersects(Flags::SHAPING);
        self.arena.open(handle, flags.contains(Flags::CREATE_ENABLE_EXECUTE), diverted);
    }

    pub(super) fn close(&self) {
        self.arena.close();
    }

    #[inline]
    pub fn handle(&self) -> usize {
        self.arena.key()
    }

    #[inline]
    pub fn flags(&self) -> Flags {
        Flags::from_bits_retain(self.flags.get())
    }

    /// Charges the budget for a block going from `old` bytes, or nothing, to no fewer `new`.
    #[inline]
    fn spend(&self, old: Option<usize>, new: usize) -> Result<(), Failure> {
        let budget = self.budget.get();
        if budget == 0 {
            return Ok(());
        }
        let largest = if options::has(Switches::WIN64) { 0xFF000 } else { 0x7FFF7 };
        if new > largest {
            return Err(Failure::NoRoom);
        }
        let added = cost(new) - old.map_or(0, cost);
        let charge = |spent: usize| Some(spent + added).filter(|&total| total <= budget);
        let charged = self.spent.fetch_update(Ordering::Relaxed, Ordering::Relaxed, charge);
        charged.map(drop).map_err(|_| Failure::NoRoom)
    }

    /// The reverse of `spend`.
    #[inline]
    fn refund(&self, old: usize, new: Option<usize>) {
        if self.budget.get() != 0 {
            self.spent.fetch_sub(cost(old) - new.map_or(0, cost), Ordering::Relaxed);
        }
    }

    #[inline]
    pub fn alloc(&'static self, flags: Flags, mut request: Request) -> Result<usize, Failure> {
        request.zero |= (flags | self.flags()).contains(Flags::ZERO_MEMORY);
        self.spend(None, request.size)?;
        self.arena.alloc(request).ok_or_else(|| {
            self.refund(request.size, None);
            Failure::NoRoom
        })
    }

    #[inline]
    pub fn block(&self, address: usize) -> Option<Block> {
        self.arena.block(address)
    }

    /// Frees a block. If it is a moveable object's data, the object is left discarded.
    #[inline]
    pub fn free(&'static self, address: usize) -> Result<(), Failure> {
        let claim = self.arena.claim(address).ok_or(Failure::BadBlock)?;
        if let Some(tag) = claim.tag() {
            handles::redirect(tag, address, 0);
        }
        self.refund(claim.size(), None);
        self.arena.free(claim);
        Ok(())
    }

    /// Resizes a block. If it is a moveable object's data, the object follows it.
    pub fn resize(
        &'static self,
        flags: Flags,
        address: usize,
        size: usize,
    ) -> Result<usize, Failure> {
        let flags = flags | self.flags();
        let claim = self.arena.claim(address).ok_or(Failure::BadBlock)?;
        let (old, tag) = (claim.size(), claim.tag());
        if size > old && self.spend(Some(old), size).is_err() {
            claim.restore();
            return Err(Failure::NoRoom);
        }
        let may_move = !flags.contains(Flags::REALLOC_IN_PLACE_ONLY);
        let Some(new) =
            self.arena.resize(claim, size, flags.contains(Flags::ZERO_MEMORY), may_move)
        else {
            self.refund(size, Some(old));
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

    /// Makes a block the data of a moveable object, or no longer that.
    pub(super) fn retag(&self, address: usize, tag: Option<u16>) -> Result<(), Failure> {
        self.arena.claim(address).map(|claim| claim.retag(tag)).ok_or(Failure::BadBlock)
    }
}

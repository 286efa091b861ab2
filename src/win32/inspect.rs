//! Walking, summing up, validating and tuning a heap.

use super::error::{Error, Result};
use super::global;
use super::heap::{Flags, Heap};
use crate::arena::{Cursor, Piece};
use core::ops::Range;

/// HeapCompatibilityInformation's value for the low-fragmentation heap.
const LOW_FRAGMENTATION: u32 = 2;

pub struct Summary {
    pub allocated: usize,
    pub committed: usize,
    pub reserved: usize,
    /// Zero for a growable heap.
    pub maximum: usize,
    pub addresses: Range<usize>,
}

/// A step of a walk after the region entry.
pub struct Entry {
    pub address: usize,
    pub size: usize,
    pub busy: bool,
    /// The handle, for a moveable object's data.
    pub moveable: Option<usize>,
}

impl Heap {
    pub fn walk(&self, cursor: Option<Cursor>) -> Result<Entry> {
        let step = self.blocks.walk(cursor).map_err(|_| Error::InvalidParameter)?;
        let piece = step.ok_or(Error::NoMoreItems)?;
        Ok(match piece {
            Piece::Block(block) => {
                let moveable = global::handle_of(block);
                Entry { address: block.address, size: block.size, busy: true, moveable }
            }
            Piece::Free { address, bytes } => {
                Entry { address, size: bytes, busy: false, moveable: None }
            }
        })
    }

    /// `summary` for a walk's region, which has addresses even in a new heap.
    pub fn region(&self) -> Summary {
        self.blocks.arena.materialise();
        self.summary()
    }

    pub fn summary(&self) -> Summary {
        let usage = self.blocks.usage();
        let (maximum, committed) = (self.maximum(), usage.held_bytes.max(usage.block_bytes));
        Summary {
            allocated: usage.block_bytes,
            committed,
            reserved: committed.max(maximum),
            maximum,
            addresses: usage.addresses,
        }
    }

    /// Checks one block or, given zero, the whole heap.
    pub fn validate(&self, address: usize) -> bool {
        self.blocks.validate(address)
    }

    /// Returns the size of the largest free block.
    pub fn compact(&self) -> usize {
        self.blocks.compact().min(self.largest_affordable())
    }

    /// Gives up the heap's free pages, for `arena::trim` to return to the system.
    pub fn release_free_pages(&self) {
        self.blocks.arena.compact();
    }

    /// The value is only remembered: every heap here is of the low-fragmentation kind.
    pub fn set_compatibility(&self, value: u32) -> Result<()> {
        if self.flags().contains(Flags::NO_SERIALIZE)
            || (value == LOW_FRAGMENTATION && self.maximum() != 0)
        {
            return Err(Error::InvalidParameter);
        }
        if value != LOW_FRAGMENTATION && value != self.compatibility.get() {
            return Err(Error::GenFailure);
        }
        self.compatibility.set(value);
        Ok(())
    }
}

//! Where a new allocation or view may lie.

use super::{GRANULARITY, Protection};
use crate::arena;
use crate::os::memory::{self, Access};
use crate::os::numa;
use crate::win32::error::{Error, Result};
use core::ops::Range;

/// The default is anywhere, on any node.
#[derive(Clone, Copy, Default)]
pub struct Placement {
    pub address: usize,
    pub lowest: usize,
    /// The last byte allowed, or zero.
    pub highest: usize,
    pub align: usize,
    pub node: Option<u32>,
}

impl Placement {
    pub fn is_bounded(&self) -> bool {
        self.lowest | self.highest | self.align != 0
    }

    pub fn is_anywhere(&self) -> bool {
        self.address == 0 && !self.is_bounded()
    }

    pub fn checked(self) -> Result<Self> {
        let ends_well = self.highest < memory::ADDRESS_END
            && self.highest > self.lowest
            && (self.highest + 1).is_multiple_of(memory::page_size());
        let valid = (self.address == 0 || !self.is_bounded())
            && (self.align == 0 || (self.align.is_power_of_two() && self.align >= GRANULARITY))
            && self.lowest.is_multiple_of(GRANULARITY)
            && self.lowest < memory::ADDRESS_END
            && (self.highest == 0 || ends_well)
            && self.node.is_none_or(numa::exists);
        valid.then_some(self).ok_or(Error::InvalidParameter)
    }

    /// Maps zeroed pages for the program, on a multiple of `unit`. An address is rounded down.
    pub(super) fn map(
        &self,
        bytes: usize,
        unit: usize,
        protection: Protection,
    ) -> Result<Range<usize>> {
        // Memory that the heaps keep for reuse may be what stands in the way.
        self.try_map(bytes, unit, protection.access()).or_else(|error| match error {
            Error::NotEnoughMemory if arena::trim() => {
                self.try_map(bytes, unit, protection.access())
            }
            _ => Err(error),
        })
    }

    fn try_map(&self, bytes: usize, unit: usize, access: Access) -> Result<Range<usize>> {
        let (base, align) = (self.address & !(unit - 1), self.align.max(unit));
        let bytes = super::pages_of(self.address, bytes)?.end - base;
        let end = if self.highest == 0 { memory::ADDRESS_END } else { self.highest + 1 };
        let start = match (self.address, base) {
            (0, _) if self.lowest | self.highest == 0 => {
                memory::try_map_for_program(bytes, align, access)?
            }
            (0, _) => memory::map_for_program_within(self.lowest..end, bytes, align, access)?,
            (_, 0) => return Err(Error::InvalidParameter),
            _ => memory::map_for_program_at(base, bytes, access)?,
        };
        Ok(start..start + bytes)
    }
}

//! Segments. Each is mapped whole at `selector << 16`, so a pointer equals the far pointer it once
//! was, and growing never moves it.

use super::error::DosError;
use super::heap::Heap;
use crate::os::cell::Relaxed;
use crate::os::loader;
use crate::os::lock::{Guard, Lock};
use crate::os::memory::{self, Access, Refusal};
use core::ops::Range;

pub const SEGMENT: usize = 1 << 16;
/// Clear of the lowest addresses and of AddressSanitizer's shadow.
const SELECTORS: Range<usize> = 0x1000..0x7FFF;
const STAND_IN_SIZE: usize = 4096;

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Flags: u16 {
        const GIVEABLE = 1;
        const GETTABLE = 2;
        const DISCARDABLE = 4;
        const SIZEABLE = 8;
    }
}

/// Guards every change to the table.
pub(super) static LOCK: Lock = Lock::new();
#[unsafe(link_section = ".bss.k32mem_tables")]
static TABLE: [Segment; SELECTORS.end] =
    [const { Segment { heap: Relaxed::zero(), size: Relaxed::zero(), flags: Relaxed::zero() } };
        SELECTORS.end];
/// Selectors are issued in rotation, so that a stale handle stays dead for as long as can be.
static LAST_ISSUED: Relaxed<usize> = Relaxed::zero();
/// The selector that stands in for the program's automatic data segment.
static STAND_IN: Relaxed<u16> = Relaxed::zero();

pub struct Segment {
    /// The address of its heap's record, or zero.
    pub heap: Relaxed<usize>,
    /// Zero if the selector is not issued.
    size: Relaxed<u32>,
    flags: Relaxed<u16>,
}

impl Segment {
    /// The entry for the segment that `address` would be in, issued or not.
    #[inline(always)]
    pub fn around(address: usize) -> Option<&'static Self> {
        TABLE.get(address / SEGMENT)
    }

    pub fn size(&self) -> usize {
        self.size.get() as usize
    }

    pub(super) fn set_size(&self, size: usize) {
        self.size.set(size as u32);
    }
}

pub fn base(selector: u16) -> usize {
    usize::from(selector) * SEGMENT
}

/// The table, locked.
pub struct Segments {
    _guard: Guard<'static>,
}

/// Selectors to leave alone: programs take bits 16 to 31 of a static's address for their data
/// segment's selector, and that must not name one of ours.
struct Avoided([u64; SEGMENT / 64]);

impl Avoided {
    /// Call it with our lock held: then no fork can leave the loader's lock taken in the child.
    fn now() -> Self {
        let mut bits = [0; SEGMENT / 64];
        loader::for_each_loaded_range(&mut |range| {
            for selector in (range.start / SEGMENT..range.end.div_ceil(SEGMENT)).take(SEGMENT) {
                bits[selector % SEGMENT / 64] |= 1 << (selector % 64);
            }
        });
        Self(bits)
    }

    fn contains(&self, selector: usize) -> bool {
        self.0[selector / 64] & 1 << (selector % 64) != 0
    }
}

impl Segments {
    pub fn lock() -> Self {
        super::start();
        Self { _guard: LOCK.lock() }
    }

    pub fn get(&self, selector: u16) -> Option<&'static Segment> {
        Segment::around(base(selector)).filter(|segment| segment.size() != 0)
    }

    pub fn add(&self, size: usize, flags: Flags) -> Option<u16> {
        let avoided = Avoided::now();
        let next = (LAST_ISSUED.get() + 1).max(SELECTORS.start);
        let candidates = (next..SELECTORS.end).chain(SELECTORS.start..next);
        for selector in candidates.filter(|&at| TABLE[at].size() == 0 && !avoided.contains(at)) {
            match memory::map_for_program_at(selector * SEGMENT, SEGMENT, Access::DATA) {
                Ok(_) => {
                    TABLE[selector].set_size(size);
                    TABLE[selector].flags.set(flags.bits());
                    LAST_ISSUED.set(selector);
                    return Some(selector as u16);
                }
                Err(Refusal::Taken) => {}
                Err(_) => break,
            }
        }
        None
    }

    /// Unmaps an issued segment that has no heap.
    pub fn remove(&self, selector: u16) {
        TABLE[usize::from(selector)].set_size(0);
        // SAFETY: `add` mapped it, and the program has given it up.
        unsafe { memory::unmap_for_program(base(selector), SEGMENT) };
    }

    pub fn stand_in(&self) -> Option<u16> {
        if STAND_IN.get() == 0 {
            STAND_IN.set(self.add(STAND_IN_SIZE, Flags::empty())?);
        }
        Some(STAND_IN.get())
    }
}

/// The address of an offset in the stand-in; zero for offset zero, or while there is no stand-in.
pub fn near_address(offset: u16) -> usize {
    match (STAND_IN.get(), offset) {
        (0, _) | (_, 0) => 0,
        (selector, _) => base(selector) + usize::from(offset),
    }
}

/// A size of zero means a whole segment.
fn bytes(size: u16) -> usize {
    usize::from(size.wrapping_sub(1)) + 1
}

pub fn alloc(size: u16, flags: u16) -> Result<u16, DosError> {
    let flags = Flags::from_bits(flags).ok_or(DosError::InvalidParameter)?;
    Segments::lock().add(bytes(size), flags).ok_or(DosError::NotEnoughMemory)
}

pub fn realloc(size: u16, selector: u16) -> Result<(), DosError> {
    let segments = Segments::lock();
    let segment = segments.get(selector).ok_or(DosError::AccessDenied)?;
    let flags = Flags::from_bits_retain(segment.flags.get());
    let shared = flags.intersects(Flags::GIVEABLE | Flags::GETTABLE);
    let may_shrink = segment.heap.get() == 0 && (!shared || flags.contains(Flags::SIZEABLE));
    if bytes(size) < segment.size() && !may_shrink {
        return Err(DosError::AccessDenied);
    }
    segment.set_size(bytes(size));
    Ok(())
}

pub fn free(selector: u16) -> Result<(), DosError> {
    let segments = Segments::lock();
    let segment = segments.get(selector).filter(|_| selector != STAND_IN.get());
    Heap::evict(&segments, segment.ok_or(DosError::AccessDenied)?);
    segments.remove(selector);
    Ok(())
}

pub fn size(selector: u16) -> Result<usize, DosError> {
    Segments::lock().get(selector).map(Segment::size).ok_or(DosError::AccessDenied)
}

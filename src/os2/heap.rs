//! The Presentation Manager heap. As on OS/2, the caller serialises the calls on one heap.

use super::blocks::{Block, Blocks, UNIT, UNITS};
use super::error::PmError;
use super::header::{HEADER_BYTES, Header};
use super::segments::{self, SEGMENT, Segment, Segments};
use crate::os::memory::{self, Access};

const DEFAULT_GROWTH: u16 = 512;
/// Programs keep flags in the low bits of a near pointer.
const FLAG_BITS: usize = 3;

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Options: u16 {
        const MOVEABLE = 1;
        const VALID_SIZE = 2;
    }
}

/// WinCreateHeap's arguments.
pub struct Plan {
    pub selector: u16,
    pub size: u16,
    pub growth: u16,
    pub dedicated: (u16, u16),
    pub options: u16,
}

/// In a mapping of its own, which starts as zeros.
#[repr(C)]
pub struct Heap {
    /// The address of the control block: one unit that we set aside and never use.
    handle: usize,
    /// Zero for a plain heap.
    header_units: usize,
    checks_sizes: bool,
    owns_segment: bool,
    growth: usize,
    pub(super) blocks: Blocks,
    /// For each unit, how far the compaction under way moves it.
    pub(super) slides: [u16; UNITS],
}

type Result<T> = core::result::Result<T, PmError>;

fn record_bytes() -> usize {
    size_of::<Heap>().next_multiple_of(memory::page_size())
}

impl Heap {
    /// Returns the new heap's handle.
    pub fn create(plan: &Plan) -> Result<usize> {
        let options =
            Options::from_bits(plan.options).filter(|&options| options != Options::VALID_SIZE);
        let options = options.ok_or(PmError::InvalidFlag)?;
        if plan.dedicated.0 > plan.dedicated.1 {
            return Err(PmError::ParameterOutOfRange);
        }
        let segments = Segments::lock();
        let record = memory::map(record_bytes(), 1, Access::DATA).ok_or(PmError::OutOfMemory)?;
        // SAFETY: just mapped; zeros are a valid `Heap`.
        let heap = unsafe { &mut *memory::pointer::<Self>(record) };
        // SAFETY: nothing refers to the record yet.
        let undo = |_: &PmError| unsafe { memory::unmap(record, record_bytes()) };
        let segment = heap.place(&segments, plan).inspect_err(undo)?;

        heap.header_units =
            if options.contains(Options::MOVEABLE) { HEADER_BYTES / UNIT } else { 0 };
        heap.checks_sizes = options.contains(Options::VALID_SIZE);
        heap.growth = if plan.growth == 0 { DEFAULT_GROWTH } else { plan.growth }.into();
        let (least, most) = plan.dedicated;
        let dedicated = (most != 0).then(|| heap.length(least)..=heap.length(most));
        let units = heap.handle % SEGMENT / UNIT + 1..segment.size() / UNIT;
        heap.blocks.open(units, heap.length(0), dedicated);
        segment.heap.set(record);
        Ok(heap.handle)
    }

    /// Finds or makes the segment, and sets the handle.
    fn place(&mut self, segments: &Segments, plan: &Plan) -> Result<&'static Segment> {
        let mut size = usize::from(plan.size);
        let selector = match (plan.selector, size) {
            (0, 0) => segments.stand_in().ok_or(PmError::OutOfMemory)?,
            (selector, _) if size == 0 || segments.get(selector).is_some() => selector,
            // Also for a selector that the program made out of a static's address.
            _ => {
                (size, self.owns_segment) = (size.max(UNIT), true);
                segments.add(size, segments::Flags::GETTABLE).ok_or(PmError::OutOfMemory)?
            }
        };
        let segment = segments.get(selector).filter(|segment| segment.heap.get() == 0);
        let segment = segment.ok_or(PmError::InvalidSelector)?;
        let start = if size == 0 { Some(0) } else { segment.size().checked_sub(size) };
        let start = start
            .map(|start| start.next_multiple_of(UNIT))
            .filter(|start| start + UNIT <= segment.size());
        self.handle = segments::base(selector) + start.ok_or(PmError::InvalidHeapSize)?;
        Ok(segment)
    }

    /// # Safety
    /// No other thread uses this heap while the result lives.
    #[inline(always)]
    pub unsafe fn open<'a>(handle: usize) -> Result<&'a mut Self> {
        let record = Segment::around(handle).map_or(0, |segment| segment.heap.get());
        // SAFETY: the table holds only live records, and the caller has this one to itself.
        let heap = unsafe { memory::pointer::<Self>(record).as_mut() };
        heap.filter(|heap| heap.handle == handle).ok_or(PmError::InvalidHeap)
    }

    pub fn destroy(handle: usize) -> Result<()> {
        let segments = Segments::lock();
        // SAFETY: only fields that never change are read, and the lock keeps the record mapped.
        let owns_segment = unsafe { Self::open(handle) }?.owns_segment;
        Self::evict(&segments, Segment::around(handle).ok_or(PmError::InvalidHeap)?);
        if owns_segment {
            segments.remove((handle / SEGMENT) as u16);
        }
        Ok(())
    }

    /// Ends the heap in a segment, if it has one.
    pub(super) fn evict(_locked: &Segments, segment: &Segment) {
        if let record @ 1.. = segment.heap.get() {
            segment.heap.set(0);
            // SAFETY: `create` mapped it, and the table no longer refers to it.
            unsafe { memory::unmap(record, record_bytes()) };
        }
    }

    /// The address of a unit of the segment.
    #[inline(always)]
    pub fn address(&self, at: usize) -> usize {
        (self.handle & !(SEGMENT - 1)) + at * UNIT
    }

    #[inline(always)]
    fn is_moveable(&self) -> bool {
        self.header_units != 0
    }

    /// `at` is a live block of a moveable heap.
    #[inline(always)]
    pub(super) fn header(&self, at: usize) -> Header {
        // SAFETY: blocks lie in the segment, and `self` shows that the heap is ours for now.
        unsafe { Header::at(self.address(at)) }
    }

    /// The units that a block of `size` bytes takes.
    #[inline(always)]
    fn length(&self, size: u16) -> usize {
        self.header_units + usize::from(size.max(1)).div_ceil(UNIT)
    }

    /// Makes a live block and returns the address of its data.
    #[inline(always)]
    fn establish(&mut self, at: usize, size: u16, variable: usize) -> usize {
        self.blocks.mark_live(at, self.length(size), size);
        if self.is_moveable() {
            self.header(at).write(variable, size);
        }
        self.address(at + self.header_units)
    }

    /// `alloc`, if the dedicated list for this very size has a block.
    #[inline(always)]
    pub fn alloc_exact(&mut self, size: u16) -> Option<usize> {
        let at = self.blocks.take_exact(self.length(size))?;
        Some(self.establish(at, size, 0))
    }

    pub fn alloc(&mut self, size: u16) -> Result<usize> {
        let at = self.find_room(self.length(size), &mut 0)?;
        Ok(self.establish(at, size, 0))
    }

    /// The lists, then reorganising, then growth. `watched` is a block's position, kept up to date.
    fn find_room(&mut self, length: usize, watched: &mut usize) -> Result<usize> {
        self.adopt_segment_size();
        if let Some(at) = self.blocks.take(length) {
            return Ok(at);
        }
        if self.reorganise() {
            *watched -= self.slide(*watched);
        }
        if let Some(at) = self.blocks.take(length) {
            return Ok(at);
        }
        self.grow(length)?;
        self.blocks.take(length).ok_or(PmError::MaxSizeReached)
    }

    /// False if all the free space was in one piece at the end already.
    fn reorganise(&mut self) -> bool {
        match (self.blocks.scattered, self.is_moveable()) {
            (0, _) => return false,
            (_, true) => self.compact(),
            (_, false) => self.blocks.rebuild(|block| block.at),
        }
        true
    }

    fn grow(&mut self, length: usize) -> Result<()> {
        if self.blocks.top + length > UNITS {
            return Err(PmError::MaxSizeReached);
        }
        let _segments = Segments::lock();
        let segment = Segment::around(self.handle).ok_or(PmError::InvalidHeap)?;
        segment.set_size(SEGMENT.min(segment.size() + self.growth.max(length * UNIT)));
        self.adopt_segment_size();
        Ok(())
    }

    /// The segment grows by `grow`, and also by the program's DosReallocSeg.
    fn adopt_segment_size(&mut self) {
        self.blocks.end = Segment::around(self.handle).map_or(0, Segment::size) / UNIT;
    }

    /// The live block that a program means by `pointer` and `size`, with its true size.
    #[inline(always)]
    fn block(&self, pointer: usize, size: u16) -> Result<(Block, u16)> {
        let (high, offset) = (pointer / SEGMENT, (pointer % SEGMENT) & !FLAG_BITS);
        let extended = || offset >= SEGMENT / 2 && (high == usize::MAX / SEGMENT || high == 0xFFFF);
        let ours = high == self.handle / SEGMENT || high == 0 || extended();
        let block = self.blocks.at((offset / UNIT).wrapping_sub(self.header_units));
        let live = block
            .filter(|_| ours && offset.is_multiple_of(UNIT))
            .and_then(|block| Some((block, block.size?)));
        let (block, actual) = live.ok_or(PmError::InvalidPointer)?;
        if !self.is_moveable() {
            // The original works in steps of 4, so it forgives that much.
            let steps = |size: u16| size.saturating_sub(1) / 4;
            if size != actual && steps(size) != steps(actual) {
                return Err(PmError::InvalidSizeArgument);
            }
        } else if !self.header(block.at).has_size(actual) || (self.checks_sizes && size != actual) {
            return Err(PmError::InvalidSizeWord);
        }
        Ok((block, actual))
    }

    #[inline(always)]
    pub fn free(&mut self, pointer: usize, size: u16) -> Result<()> {
        let (block, _) = self.block(pointer, size)?;
        self.blocks.release(block.at, block.length);
        Ok(())
    }

    pub fn realloc(&mut self, pointer: usize, old_size: u16, size: u16) -> Result<usize> {
        let (mut old, old_size) = self.block(pointer, old_size)?;
        let length = self.length(size);
        if size <= old_size {
            if length < old.length {
                self.blocks.release(old.at + length, old.length - length);
            }
            let variable = if self.is_moveable() { self.header(old.at).variable() } else { 0 };
            return Ok(self.establish(old.at, size, variable) | pointer & FLAG_BITS);
        }
        let at = self.find_room(length, &mut old.at)?;
        let data = self.establish(at, size, 0);
        if self.is_moveable() {
            self.hand_over(old, old_size, at);
        }
        let from = memory::pointer::<u8>(self.address(old.at + self.header_units));
        // SAFETY: two live blocks of the segment, each of at least that size.
        unsafe { from.copy_to(memory::pointer(data), old_size.into()) };
        self.blocks.release(old.at, old.length);
        Ok(data | pointer & FLAG_BITS)
    }

    /// The largest size that can be allocated without growing.
    pub fn available(&mut self, reorganise: bool) -> u16 {
        self.adopt_segment_size();
        if reorganise {
            self.reorganise();
        }
        (self.blocks.longest().saturating_sub(self.header_units) * UNIT) as u16
    }
}

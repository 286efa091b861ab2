//! The OS/2 heap and segments. No block is registered, so none may move unasked.

use crate::contents::Contents;
use crate::input::{Input, pointer};
use kernel32::abi::os2::{anchor::*, heap::*, segments::*};
use std::collections::{BTreeMap, BTreeSet};

const SEGMENT: usize = 1 << 16;
/// What a near pointer keeps of an address, without the program's two flag bits.
const OFFSET: usize = 0xFFFC;

struct Heap {
    owns_segment: bool,
    /// By address.
    blocks: BTreeMap<usize, Contents>,
}

#[derive(Default)]
pub struct Os2 {
    /// Selectors, but for the data segment's stand-in, which is never freed.
    segments: BTreeSet<usize>,
    heaps: BTreeMap<usize, Heap>,
}

fn segment_size(selector: usize) -> Option<usize> {
    let mut size = 0;
    // SAFETY: `size` is a place for the result.
    (unsafe { DosSizeSeg(selector as u16, &mut size) } == 0).then_some(size as usize)
}

fn is_stand_in(selector: usize) -> bool {
    selector != 0 && k32mem_near_pointer(1).addr() / SEGMENT == selector
}

impl Heap {
    fn add(&mut self, handle: usize, address: usize, size: u16) {
        let (size, selector) = (usize::from(size), handle / SEGMENT);
        assert!(address / SEGMENT == selector && address.is_multiple_of(4));
        assert!(Some(address % SEGMENT + size) <= segment_size(selector));
        if let Some((start, block)) = self.blocks.range(..address + size.max(1)).next_back() {
            assert!(start + block.size.max(1) <= address, "blocks overlap");
        }
        self.blocks.insert(address, Contents::write(address, size, (address / 2) as u8));
    }

    fn check(&self) {
        self.blocks.iter().for_each(|(&address, block)| block.check(address, SEGMENT));
    }
}

impl Os2 {
    pub fn call(&mut self, input: &mut Input) {
        match input.byte() % 16 {
            call @ ..5 => self.segment_call(call, input),
            call => self.heap_call(call, input),
        }
    }

    fn segment_call(&mut self, call: u8, input: &mut Input) {
        let (selector, size) = (input.address(self.segments.iter()) as u16, input.short_size());
        let bytes = if size == 0 { SEGMENT } else { size.into() };
        let live = self.segments.contains(&selector.into());
        let issued = live || is_stand_in(selector.into());
        assert_eq!(segment_size(selector.into()).is_some(), issued);
        match call {
            0 => {
                let (mut new, flags) = (0, input.flags(&[0, 1, 2, 8, 10]) as u16);
                // SAFETY: `new` is a place for the result.
                assert_eq!(unsafe { DosAllocSeg(size, &mut new, flags) } == 0, flags < 16);
                assert!(flags >= 16 || self.segments.insert(new.into()));
                assert!(flags >= 16 || segment_size(new.into()) == Some(bytes));
            }
            1 if DosReallocSeg(size, selector) == 0 => {
                assert!(issued && segment_size(selector.into()) == Some(bytes));
            }
            1 => assert!(!issued || Some(bytes) < segment_size(selector.into())),
            2 => {
                assert_eq!(DosFreeSeg(selector) == 0, live);
                if self.segments.remove(&selector.into()) {
                    self.heaps.retain(|handle, _| handle / SEGMENT != selector.into());
                }
            }
            _ => {
                let [growth, least, most] = [(); 3].map(|()| input.short_size());
                let options = input.flags(&[0, 1, 3]) as u16;
                let handle = WinCreateHeap(selector, size, growth, least, most, options);
                if let handle @ 1.. = input.note(handle) {
                    let selector = handle / SEGMENT;
                    assert!(self.heaps.keys().all(|other| other / SEGMENT != selector));
                    let owns_segment = !is_stand_in(selector) && self.segments.insert(selector);
                    self.heaps.insert(handle, Heap { owns_segment, blocks: [].into() });
                }
            }
        }
    }

    fn heap_call(&mut self, call: u8, input: &mut Input) {
        let (value, size) = (input.address(self.heaps.keys()), input.short_size());
        let handle = pointer(value);
        let Some(heap) = self.heaps.get_mut(&value) else {
            let block = pointer(input.address([].iter()));
            // SAFETY: there is one thread.
            unsafe {
                assert!(WinAllocMem(handle, size).is_null() && WinLockHeap(handle).is_null());
                assert!(WinReallocMem(handle, block, size, size).is_null());
                assert_eq!(WinFreeMem(handle, block, size), block);
                assert_eq!(WinAvailMem(handle, 1, size), u16::MAX);
            }
            return assert_eq!(WinDestroyHeap(handle), handle);
        };
        let given = input.address(heap.blocks.keys());
        let given = if input.byte() < 224 { given } else { given % SEGMENT };
        let address = (value / SEGMENT * SEGMENT) | (given & OFFSET);
        let actual = heap.blocks.get(&address).map(|block| block.size as u16);
        let claimed = actual.filter(|_| input.byte() < 224).unwrap_or_else(|| input.short_size());
        let proper = actual == Some(claimed) && (given == address || given == address % SEGMENT);
        match call {
            5..=9 => {
                // SAFETY: there is one thread.
                let (room, new) = unsafe { (WinAvailMem(handle, 0, 0), WinAllocMem(handle, size)) };
                match input.note(new) {
                    0 => assert!(size.max(1) > room),
                    new => heap.add(value, new, size),
                }
            }
            10 | 11 => {
                // SAFETY: there is one thread.
                let freed = unsafe { WinFreeMem(handle, pointer(given), claimed) }.is_null();
                assert!(freed || !proper);
                assert!(!freed || given == 0 || heap.blocks.remove(&address).is_some());
            }
            12 | 13 => {
                // SAFETY: there is one thread.
                match input.note(unsafe { WinReallocMem(handle, pointer(given), claimed, size) }) {
                    0 => assert!(!proper || size > claimed),
                    new => {
                        assert_eq!(new % 4, given % 4);
                        let old = heap.blocks.remove(&address).expect("a live block");
                        old.check(new & !3, size.into());
                        heap.add(value, new & !3, size);
                    }
                }
            }
            14 => {
                // SAFETY: there is one thread.
                let (before, after) =
                    unsafe { (WinAvailMem(handle, 0, 0), WinAvailMem(handle, 1, 0)) };
                assert!(before <= after);
                heap.check();
            }
            _ => self.destroy(value),
        }
    }

    fn destroy(&mut self, handle: usize) {
        let heap = self.heaps.remove(&handle).expect("a live heap");
        heap.check();
        assert!(WinDestroyHeap(pointer(handle)).is_null());
        assert_eq!(segment_size(handle / SEGMENT).is_none(), heap.owns_segment);
        if heap.owns_segment {
            self.segments.remove(&(handle / SEGMENT));
        }
    }

    pub fn finish(mut self) {
        while let Some(&handle) = self.heaps.keys().next() {
            self.destroy(handle);
        }
        self.segments.iter().for_each(|&selector| assert_eq!(DosFreeSeg(selector as u16), 0));
    }
}

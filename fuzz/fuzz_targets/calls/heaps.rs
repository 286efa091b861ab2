//! The Heap, Global, Local and malloc calls, which share the process heap.

use crate::contents::{Contents, assert_zero};
use crate::input::{Input, pointer};
use kernel32::abi::{global::*, heap::*, inspect::*, local::*, malloc::*};
use std::collections::{BTreeMap, BTreeSet};

const MOVEABLE: u32 = 0x2;
const ZEROINIT: u32 = 0x40;
const MODIFY: u32 = 0x80;
const INVALID_HANDLE: u32 = 0x8000;
const ENTRY_BUSY: u16 = 0x4;
/// Batches stop here, or one input could take seconds.
const MOST_BLOCKS: usize = 1024;

/// PROCESS_HEAP_ENTRY as C sees it. The library's own has private fields.
#[derive(Default)]
#[repr(C)]
struct WalkEntry {
    data: usize,
    size: u32,
    overhead_and_region: [u8; 2],
    flags: u16,
    union: [usize; 3],
}

const _: () = assert!(size_of::<WalkEntry>() == size_of::<PROCESS_HEAP_ENTRY>());

struct Object {
    data: usize,
    locks: u8,
}

pub struct Heaps {
    process: usize,
    heaps: BTreeSet<usize>,
    /// By address: the heap, and the contents.
    blocks: BTreeMap<usize, (usize, Contents)>,
    objects: BTreeMap<usize, Object>,
}

/// The copy of the data pointer that a live handle points at.
fn published(handle: usize) -> usize {
    // SAFETY: programs may read through a live handle.
    unsafe { pointer::<usize>(handle).read() }
}

impl Heaps {
    pub fn new() -> Self {
        let process = GetProcessHeap().addr();
        Self { process, heaps: [process].into(), blocks: [].into(), objects: [].into() }
    }

    fn size(&self, heap: usize, address: usize) -> Option<usize> {
        self.blocks.get(&address).filter(|block| block.0 == heap).map(|block| block.1.size)
    }

    fn add(&mut self, heap: usize, address: usize, size: usize, zeroed: bool) {
        assert!(address != 0 && address.is_multiple_of(16) && self.heaps.contains(&heap));
        if let Some((start, block)) = self.blocks.range(..address + size.max(1)).next_back() {
            assert!(start + block.1.size.max(1) <= address, "blocks overlap");
        }
        if zeroed {
            assert_zero(address, 0..size);
        }
        let contents = Contents::write(address, size, (self.blocks.len() * 2) as u8);
        self.blocks.insert(address, (heap, contents));
    }

    /// An object follows its data, however that was moved or freed.
    fn redirect(&mut self, old: usize, new: usize) {
        self.objects.values_mut().filter(|object| object.data == old).for_each(|it| it.data = new);
    }

    fn remove(&mut self, address: usize) {
        self.blocks.remove(&address);
        self.redirect(address, 0);
    }

    fn resized(&mut self, old: usize, new: usize, size: usize, zeroed: bool) {
        let (heap, contents) = self.blocks.remove(&old).expect("only a live block is resized");
        contents.check(new, size);
        if zeroed {
            assert_zero(new, contents.size..size);
        }
        self.add(heap, new, size, false);
        self.redirect(old, new);
    }

    fn check(&self, address: usize) {
        if let Some((_, contents)) = self.blocks.get(&address) {
            contents.check(address, usize::MAX);
        }
    }

    /// The heap is sound, and a walk finds exactly the model's blocks.
    fn audit(&self, heap: usize) {
        let live = self.heaps.contains(&heap);
        assert_eq!(HeapValidate(pointer(heap), 0, pointer(0)) != 0, live);
        let mut entry = WalkEntry::default();
        let mut walked = Vec::new();
        // SAFETY: `entry` is what the last call left.
        while unsafe { HeapWalk(pointer(heap), (&raw mut entry).cast()) } != 0 {
            if entry.flags & ENTRY_BUSY != 0 {
                walked.push((entry.data, entry.size as usize));
            }
        }
        walked.sort_unstable();
        let blocks = self.blocks.keys().filter_map(|&at| Some((at, self.size(heap, at)?)));
        assert_eq!(walked, blocks.collect::<Vec<_>>());
    }

    pub fn heap_call(&mut self, input: &mut Input) {
        let (call, heap) = (input.byte() % 12, input.address(self.heaps.iter()));
        // These exceptions cannot be continued, and Rust cannot leave a handler by longjmp.
        let flags = input.flags(&[0, 0, 1, 8, 0x10, 0x18]) & !HEAP_GENERATE_EXCEPTIONS;
        let (handle, live) = (pointer(heap), self.heaps.contains(&heap));
        let zeroed = flags & HEAP_ZERO_MEMORY != 0;
        let address = if call < 6 { input.address(self.blocks.keys()) } else { 0 };
        let (block, known) = (pointer(address), self.size(heap, address));
        self.check(address);
        match call {
            0 | 1 => {
                let freed = HeapFree(handle, flags, block) != 0;
                assert_eq!(freed, known.is_some() || address == 0);
                if known.is_some() {
                    self.remove(address);
                }
            }
            2 | 3 => {
                let size = input.new_size(known);
                if let new @ 1.. = input.note(HeapReAlloc(handle, flags, block, size)) {
                    assert!(known.is_some());
                    assert!(new == address || flags & HEAP_REALLOC_IN_PLACE_ONLY == 0);
                    self.resized(address, new, size, zeroed);
                }
            }
            4 => assert_eq!(HeapSize(handle, flags, block), known.unwrap_or(usize::MAX)),
            5 if address == 0 => self.audit(heap),
            5 => assert_eq!(HeapValidate(handle, flags, block) != 0, known.is_some()),
            6..=8 => {
                let size = input.size();
                match input.note(HeapAlloc(handle, flags, size)) {
                    0 => assert!(heap != self.process || size > 1 << 32),
                    new => self.add(heap, new, size, zeroed),
                }
            }
            9 => {
                let (initial, maximum) = (input.size(), input.size());
                // A heap with a checking flag aborts at the first bad pointer, as it should.
                let flags = flags & !(HEAP_TAIL_CHECKING_ENABLED | HEAP_FREE_CHECKING_ENABLED);
                let new = input.note(HeapCreate(flags, initial, maximum));
                assert!(new == 0 || self.heaps.insert(new));
            }
            10 => {
                let destroyed = HeapDestroy(handle) != 0;
                assert_eq!(destroyed, live && heap != self.process);
                if destroyed {
                    self.heaps.remove(&heap);
                    self.blocks.retain(|_, block| block.0 != heap);
                }
            }
            _ => {
                assert_eq!(HeapLock(handle) != 0, live);
                let largest = HeapCompact(handle, flags);
                assert!(live || largest == 0);
                assert_eq!(HeapUnlock(handle) != 0, live);
            }
        }
    }

    /// Many valid calls on one private heap. Single calls seldom fill a little heap far enough for it
    /// to merge its free slots or be promoted.
    pub fn batch(&mut self, input: &mut Input) {
        let mut private = self.heaps.iter().copied().filter(|&heap| heap != self.process);
        let heap = private.nth(usize::from(input.byte() / 64)).unwrap_or_else(|| {
            let new = input.note(HeapCreate(0, 0, 0));
            assert!(new != 0 && self.heaps.insert(new));
            new
        });
        let (handle, call, count) =
            (pointer(heap), input.byte() % 6, usize::from(input.byte() % 80));
        let own = self.blocks.iter().filter(|(_, block)| block.0 == heap).map(|(&at, _)| at);
        let chosen: Vec<_> = own.step_by(usize::from(input.byte() % 4) + 1).take(count).collect();
        let flags = if input.byte() & 1 == 0 { 0 } else { HEAP_ZERO_MEMORY };
        match call {
            0 | 1 => {
                let (first, step) = (usize::from(input.short_size()), usize::from(input.byte()));
                for index in 0..count.min(MOST_BLOCKS.saturating_sub(self.blocks.len())) {
                    let size = first + index * step;
                    // A bounded heap may be full.
                    if let new @ 1.. = input.note(HeapAlloc(handle, flags, size)) {
                        self.add(heap, new, size, flags != 0);
                        // Free slots that are too short for the next block call for merging.
                        if call == 1 && index % 8 != 0 {
                            assert_ne!(HeapFree(handle, 0, pointer(new)), 0);
                            self.remove(new);
                        }
                    }
                }
            }
            2 | 3 => {
                for address in chosen {
                    self.check(address);
                    assert_ne!(HeapFree(handle, 0, pointer(address)), 0);
                    self.remove(address);
                }
            }
            4 => {
                // A range of its own, grown and shrunk.
                let mut large = || (1 << 20) + 1 + (usize::from(input.byte()) << 14);
                let [first, rest @ ..] = [large(), large(), large()];
                let mut address = input.note(HeapAlloc(handle, flags, first));
                if address == 0 {
                    return;
                }
                self.add(heap, address, first, flags != 0);
                for size in rest {
                    let resized = HeapReAlloc(handle, flags, pointer(address), size);
                    if let new @ 1.. = input.note(resized) {
                        self.resized(address, new, size, flags != 0);
                        address = new;
                    }
                }
            }
            _ => {
                let size = input.short_size().into();
                for old in chosen {
                    self.check(old);
                    match input.note(HeapReAlloc(handle, flags, pointer(old), size)) {
                        0 => assert_eq!(
                            Some(HeapSize(handle, 0, pointer(old))),
                            self.size(heap, old)
                        ),
                        new => self.resized(old, new, size, flags != 0),
                    }
                }
            }
        }
    }

    pub fn malloc_call(&mut self, input: &mut Input) {
        let (call, address) = (input.byte() % 10, input.address(self.blocks.keys()));
        let (block, known) = (pointer(address), self.size(self.process, address));
        self.check(address);
        match call {
            0..=2 => {
                let align = match input.byte() {
                    shift @ ..224 => 1 << (shift % 24),
                    _ => input.size(),
                };
                let size = input.size();
                match input.note(k32mem_aligned_alloc(align, size)) {
                    0 => assert!(!align.is_power_of_two() || size.max(align) > 1 << 32),
                    new => {
                        assert!(align.is_power_of_two() && new.is_multiple_of(align));
                        self.add(self.process, new, size, false);
                    }
                }
            }
            3 => {
                let (count, each) = (usize::from(input.byte() % 4), input.size());
                let size = count.saturating_mul(each);
                match input.note(k32mem_calloc(count, each)) {
                    0 => assert!(size > 1 << 32),
                    new => self.add(self.process, new, size, true),
                }
            }
            4..=6 => {
                let size = input.new_size(known);
                match input.note(k32mem_realloc(block, size)) {
                    0 if known.is_some() && size == 0 => self.remove(address),
                    0 => assert!(size > 1 << 32 || (known.is_none() && address != 0)),
                    new if address == 0 => self.add(self.process, new, size, false),
                    new => {
                        assert!(known.is_some() && size != 0);
                        self.resized(address, new, size, false);
                    }
                }
            }
            7 | 8 => {
                k32mem_free(block);
                if known.is_some() {
                    self.remove(address);
                }
            }
            _ => _ = k32mem_malloc_trim(),
        }
        let size = self.size(self.process, address);
        assert_eq!(k32mem_malloc_usable_size(block), size.unwrap_or(0));
    }

    pub fn global_call(&mut self, input: &mut Input) {
        let (call, local) = (input.byte() % 10, input.byte() & 1 != 0);
        macro_rules! either {
            ($global:ident, $local:ident, $($argument:expr),*) => {
                if local { $local($($argument),*) } else { $global($($argument),*) }
            };
        }
        let flags = input.flags(&[0, 2, 2, 0x40, 0x42, 0x82, 0x102, 0x180, 0xF02, 0x2002]);
        let zeroed = flags & ZEROINIT != 0;
        let value = match input.byte() % 3 {
            0 => input.address(self.blocks.keys()),
            _ => input.address(self.objects.keys()),
        };
        let (memory, fixed) = (pointer(value), self.size(self.process, value));
        let object = self.objects.get(&value).map(|object| (object.data, object.locks));
        let data = object.map_or(value, |object| object.0);
        let live = fixed.is_some() || object.is_some();
        self.check(data);
        match call {
            0..=2 => {
                let size = input.size();
                match input.note(either!(GlobalAlloc, LocalAlloc, flags, size)) {
                    0 => assert!(size > 1 << 32),
                    new if flags & MOVEABLE == 0 => self.add(self.process, new, size, zeroed),
                    new => {
                        let data = input.note(pointer::<u8>(published(new)));
                        assert_eq!(data == 0, size == 0);
                        assert!(self.objects.insert(new, Object { data, locks: 0 }).is_none());
                        if data != 0 {
                            self.add(self.process, data, size, zeroed);
                        }
                    }
                }
            }
            3 => {
                let result = either!(GlobalFree, LocalFree, memory).addr();
                assert_eq!(result, if live { 0 } else { value });
                if live {
                    self.objects.remove(&value);
                    self.remove(data);
                }
            }
            4 | 5 => {
                let size = input.size();
                let new = input.note(either!(GlobalReAlloc, LocalReAlloc, memory, size, flags));
                assert!(new == 0 || live);
                match object {
                    _ if new == 0 => {}
                    None if flags & MODIFY == 0 => {
                        assert!(new == value || flags & MOVEABLE != 0);
                        self.resized(value, new, size, zeroed);
                    }
                    None if new != value => {
                        let object = self.objects.entry(new).or_insert(Object { data, locks: 0 });
                        assert_eq!(object.data, data);
                    }
                    Some((_, locks)) if flags & MODIFY == 0 => {
                        assert_eq!(new, value);
                        let moved = input.note(pointer::<u8>(published(value)));
                        assert_eq!(moved == 0, size == 0);
                        assert!(moved == data || data == 0 || locks == 0 || flags & MOVEABLE != 0);
                        match (data, moved) {
                            (_, 0) => self.remove(data),
                            (0, _) => self.add(self.process, moved, size, zeroed),
                            _ => self.resized(data, moved, size, zeroed),
                        }
                        self.objects.insert(value, Object { data: moved, locks });
                    }
                    _ => assert_eq!(new, value),
                }
            }
            6 => {
                let locked = either!(GlobalLock, LocalLock, memory).addr();
                // Readable memory of any kind may be a resource, which locks as itself.
                assert!(locked == data || (!live && locked == 0));
                if let Some(object) = self.objects.get_mut(&value).filter(|_| data != 0) {
                    object.locks = object.locks.saturating_add(1);
                }
            }
            7 => {
                let still_locked = either!(GlobalUnlock, LocalUnlock, memory) != 0;
                match self.objects.get_mut(&value) {
                    Some(object) => {
                        object.locks = object.locks.saturating_sub(1);
                        assert_eq!(still_locked, object.locks != 0);
                    }
                    None => assert_eq!(still_locked, !local),
                }
            }
            8 => {
                let least = usize::from(fixed.is_some() && !local);
                let size = self.size(self.process, data).unwrap_or(0).max(least);
                assert_eq!(either!(GlobalSize, LocalSize, memory), size);
                let flags = either!(GlobalFlags, LocalFlags, memory);
                assert_eq!(flags == INVALID_HANDLE, !live);
                assert_eq!(flags as u8, object.map_or(0, |object| object.1));
            }
            _ => {
                let owner = self.objects.iter().find(|(_, object)| object.data == value);
                let handle = if live { owner.map_or(value, |owner| *owner.0) } else { 0 };
                assert_eq!(either!(GlobalHandle, LocalHandle, memory).addr(), handle);
            }
        }
    }

    pub fn finish(mut self) {
        self.heaps.iter().for_each(|&heap| self.audit(heap));
        self.blocks.keys().for_each(|&address| self.check(address));
        for (handle, object) in self.objects {
            assert_eq!(published(handle), object.data);
            assert!(GlobalFree(pointer(handle)).is_null());
            self.blocks.remove(&object.data);
        }
        for (address, _) in self.blocks.into_iter().filter(|(_, block)| block.0 == self.process) {
            assert_ne!(HeapFree(pointer(self.process), 0, pointer(address)), 0);
        }
        for heap in self.heaps.into_iter().filter(|&heap| heap != self.process) {
            assert_ne!(HeapDestroy(pointer(heap)), 0);
        }
    }
}

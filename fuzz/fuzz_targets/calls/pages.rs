//! The Virtual calls.

use crate::input::{Input, pointer};
use kernel32::abi::virtual_memory::*;
use std::collections::BTreeMap;

const PROTECTIONS: &[u32] = &[4, 4, 1, 2, 0x20, 0x40, 0x104, 0x204];
/// The bits of a protection that are not modifiers.
const ACCESS: u32 = 0xFF;

#[derive(Clone, Copy)]
struct Page {
    /// Zero while only reserved.
    protection: u32,
    /// None after MEM_RESET, which leaves the contents undefined.
    first_byte: Option<u8>,
}

const RESERVED: Page = Page { protection: 0, first_byte: Some(0) };

#[derive(Default)]
pub struct Pages(BTreeMap<usize, Vec<Page>>);

fn page_size() -> usize {
    // SAFETY: the call takes no pointer.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

impl Pages {
    /// The pages that the bytes touch, if they lie in one reservation.
    fn range(&mut self, address: usize, size: usize) -> Option<&mut [Page]> {
        let (base, pages) = self.0.range_mut(..=address).next_back()?;
        let (offset, page) = (address - base, page_size());
        pages.get_mut(offset / page..=offset.checked_add(size.checked_sub(1)?)? / page)
    }

    /// Compares a page with the model, and changes it if it can be written.
    fn visit(&mut self, address: usize) {
        // SAFETY: zeros are valid for every field.
        let mut info: MEMORY_BASIC_INFORMATION = unsafe { std::mem::zeroed() };
        // SAFETY: `info` has the size given.
        let written = unsafe { VirtualQuery(pointer(address), &mut info, size_of_val(&info)) };
        let start = address & !(page_size() - 1);
        assert!(written == 0 || (info.BaseAddress.addr() == start && info.RegionSize != 0));
        let Some([page]) = self.range(address, 1) else { return };
        assert_eq!(info.State, if page.protection == 0 { MEM_RESERVE } else { MEM_COMMIT });
        assert_eq!(info.Protect & ACCESS, page.protection & ACCESS);
        if page.protection == PAGE_READWRITE {
            // SAFETY: the page is ours and writable; a fault here is a finding.
            let byte = unsafe { &mut *pointer::<u8>(start) };
            assert!(page.first_byte.is_none_or(|expected| expected == *byte));
            *byte = byte.wrapping_add(1);
            page.first_byte = page.first_byte.and(Some(*byte));
        }
        let protection = page.protection & ACCESS;
        let run = self.range(start, info.RegionSize).expect("a region ends with its reservation");
        assert!(run.iter().all(|page| page.protection & ACCESS == protection));
    }

    pub fn call(&mut self, input: &mut Input) {
        let call = input.byte() % 6;
        let address = if call == 0 { 0 } else { input.address(self.0.keys()) };
        let address = address.wrapping_add(if input.byte() < 128 { 0 } else { input.size() });
        let (size, protection) = (input.size(), input.flags(PROTECTIONS));
        match call {
            0..=2 => {
                let kind = input.flags(&[0x3000, 0x2000, 0x1000, 0x1000, 0x8_0000, 0x10_3000]);
                let start = input.note(VirtualAlloc(pointer(address), size, kind, protection));
                if start != 0 && (address == 0 || kind & MEM_RESERVE != 0) {
                    let bytes = if address == 0 { size } else { address + size - start };
                    assert!(start.is_multiple_of(1 << 16));
                    assert!(address == 0 || start == address & !0xFFFF);
                    if let Some((base, pages)) = self.0.range(..start + bytes).next_back() {
                        assert!(base + pages.len() * page_size() <= start, "reservations overlap");
                    }
                    let protection = if kind & MEM_COMMIT == 0 { 0 } else { protection };
                    let page = Page { protection, ..RESERVED };
                    self.0.insert(start, vec![page; bytes.div_ceil(page_size())]);
                    self.visit(start);
                } else if start != 0 {
                    for page in self.range(address, size).expect("inside a reservation") {
                        match kind & MEM_RESET {
                            0 => page.protection = protection,
                            _ => page.first_byte = None,
                        }
                    }
                }
            }
            3 => {
                let kind = input.flags(&[MEM_RELEASE, MEM_DECOMMIT]);
                let whole = self.0.get(&address).map_or(0, |pages| pages.len() * page_size());
                let freed = VirtualFree(pointer(address), size, kind) != 0;
                if kind == MEM_DECOMMIT {
                    let pages = self.range(address, if size == 0 { whole } else { size });
                    assert_eq!(freed, pages.map(|pages| pages.fill(RESERVED)).is_some());
                } else {
                    let valid = kind == MEM_RELEASE && size == 0;
                    assert_eq!(freed, valid && self.0.remove(&address).is_some());
                }
            }
            // Outside a reservation the call would obey, and protect the fuzzer's own memory.
            4 if self.range(address, 1).is_some() => {
                let mut old = 0;
                // SAFETY: `old` is a place for the result.
                if unsafe { VirtualProtect(pointer(address), size, protection, &mut old) } != 0 {
                    let pages = self.range(address, size).expect("inside one reservation");
                    assert_eq!(old & ACCESS, pages[0].protection & ACCESS);
                    assert!(pages.iter().all(|page| page.protection != 0));
                    pages.iter_mut().for_each(|page| page.protection = protection);
                }
            }
            _ => {}
        }
        self.visit(address);
    }

    pub fn finish(mut self) {
        for (base, pages) in self.0.clone() {
            self.visit(base + (pages.len() - 1) * page_size());
            assert_ne!(VirtualFree(pointer(base), 0, MEM_RELEASE), 0);
        }
    }
}

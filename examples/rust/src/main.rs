//! Code as it is written for Windows: Rust's allocator on the process heap, and a reservation.

use std::alloc::{GlobalAlloc, Layout};
use std::ptr::{null, null_mut};
use windows_sys::Win32::Foundation::GetLastError;
use windows_sys::Win32::System::Memory::{
    GetProcessHeap, HeapAlloc, HeapFree, HeapSize, MEM_COMMIT, MEM_RELEASE, MEM_RESERVE,
    MEMORY_BASIC_INFORMATION, PAGE_NOACCESS, PAGE_READWRITE, VirtualAlloc, VirtualFree,
    VirtualQuery,
};

struct ProcessHeap;

#[global_allocator]
static ALLOCATOR: ProcessHeap = ProcessHeap;

// SAFETY: blocks are distinct, and a layout that their alignment would not meet is refused.
unsafe impl GlobalAlloc for ProcessHeap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.align() > 2 * size_of::<usize>() {
            return null_mut();
        }
        // SAFETY: no preconditions.
        unsafe { HeapAlloc(GetProcessHeap(), 0, layout.size()).cast() }
    }

    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: the block came from `alloc`.
        unsafe { HeapFree(GetProcessHeap(), 0, block.cast()) };
    }
}

fn main() {
    let numbers: Vec<u32> = (0..25).collect();
    let mut region = MEMORY_BASIC_INFORMATION::default();
    // SAFETY: the vector is a block of the process heap, and nothing else uses the pages.
    unsafe {
        println!(
            "the vector's block: {} bytes",
            HeapSize(GetProcessHeap(), 0, numbers.as_ptr().cast())
        );

        let pages = VirtualAlloc(null(), 1 << 20, MEM_RESERVE, PAGE_NOACCESS);
        VirtualAlloc(pages, 1 << 16, MEM_COMMIT, PAGE_READWRITE);
        VirtualQuery(pages, &mut region, size_of_val(&region));
        println!("committed: {}, {} bytes", region.State == MEM_COMMIT, region.RegionSize);
        if VirtualFree(pages, 1, MEM_RELEASE) == 0 {
            println!("releasing with a size: error {}", GetLastError());
        }
        println!("released: {}", VirtualFree(pages, 0, MEM_RELEASE) != 0);
    }
}

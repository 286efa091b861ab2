//! COM's allocator. It is malloc, because .NET on Linux gives such blocks to free.

use super::types::{PVOID, SIZE_T};

#[unsafe(no_mangle)]
pub extern "system" fn CoTaskMemAlloc(size: SIZE_T) -> PVOID {
    // SAFETY: no pointers.
    unsafe { libc::malloc(size) }
}

/// Size 0 frees a block and gives NULL.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn CoTaskMemRealloc(block: PVOID, size: SIZE_T) -> PVOID {
    // SAFETY: the caller passes null or a block of malloc's.
    unsafe {
        if size == 0 && !block.is_null() {
            libc::free(block);
            return core::ptr::null_mut();
        }
        libc::realloc(block, size)
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn CoTaskMemFree(block: PVOID) {
    // SAFETY: the caller passes null or a block of malloc's.
    unsafe { libc::free(block) }
}

//! Microsoft's additions to malloc. They use the program's malloc, so that free takes their blocks.

use super::types::size_t;
use crate::os::errno;
use crate::{error, kernel32, offset_blocks};
use core::ffi::c_void;
use core::ptr::null_mut;

fn null(code: i32) -> *mut c_void {
    errno::set(code);
    null_mut()
}

/// Zeroes a block from `start` to the end of its room, which a later _recalloc takes for contents.
///
/// # Safety
/// `block` is null, or live and from this file or malloc.
unsafe fn zero_from(block: *mut c_void, start: usize) -> *mut c_void {
    if !block.is_null() {
        // SAFETY: the caller's promise; all of the room may be written.
        unsafe {
            let room = _aligned_msize(block, 1, 0);
            block.byte_add(start.min(room)).cast::<u8>().write_bytes(0, room.saturating_sub(start));
        }
    }
    block
}

/// The block's room: what was asked for, or with libc's malloc a little more.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn _msize(block: *mut c_void) -> size_t {
    if block.is_null() {
        errno::set(libc::EINVAL);
        return size_t::MAX;
    }
    // SAFETY: the caller passes a block of malloc's.
    unsafe { libc::malloc_usable_size(block) }
}

/// Resizes in place, or returns NULL.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn _expand(block: *mut c_void, size: size_t) -> *mut c_void {
    if block.is_null() {
        return null(libc::EINVAL);
    }
    // SAFETY: the caller passes a block of malloc's, which may be the process heap's.
    let fits = unsafe {
        let (heap, flags) = (kernel32::GetProcessHeap(), kernel32::HEAP_REALLOC_IN_PLACE_ONLY);
        match kernel32::k32mem_malloc_usable_size(block) {
            0 => size <= _msize(block),
            _ => !error::quietly(|| kernel32::HeapReAlloc(heap, flags, block, size)).is_null(),
        }
    };
    if fits { block } else { null(libc::ENOMEM) }
}

/// realloc that zeroes what it adds.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn _recalloc(
    block: *mut c_void,
    count: size_t,
    size: size_t,
) -> *mut c_void {
    let Some(size) = count.checked_mul(size) else { return null(libc::ENOMEM) };
    // SAFETY: the caller passes null or a block of malloc's.
    unsafe {
        let kept = if block.is_null() { 0 } else { _msize(block).min(size) };
        zero_from(libc::realloc(block, size), kept)
    }
}

/// Both free and _aligned_free take the block.
#[unsafe(no_mangle)]
pub extern "system" fn _aligned_malloc(size: size_t, alignment: size_t) -> *mut c_void {
    _aligned_offset_malloc(size, alignment, 0)
}

/// Unless the offset is a multiple of the alignment, only _aligned_free takes the block.
#[unsafe(no_mangle)]
pub extern "system" fn _aligned_offset_malloc(
    size: size_t,
    alignment: size_t,
    offset: size_t,
) -> *mut c_void {
    if !alignment.is_power_of_two() || offset != 0 && offset >= size {
        return null(libc::EINVAL);
    }
    let alignment = alignment.max(size_of::<usize>());
    if offset & (alignment - 1) != 0 {
        return offset_blocks::allocate(size, alignment, offset)
            .unwrap_or_else(|| null(libc::ENOMEM));
    }
    let mut block = null_mut();
    // SAFETY: a place for the block, which is then ours.
    unsafe {
        match libc::posix_memalign(&mut block, alignment, size) {
            0 => zero_from(block, size),
            code => null(code),
        }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn _aligned_free(block: *mut c_void) {
    // SAFETY: the caller passes null or a live block.
    unsafe { libc::free(offset_blocks::remove(block)) }
}

/// As _msize. The block itself tells its alignment and offset.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn _aligned_msize(
    block: *mut c_void,
    _alignment: size_t,
    _offset: size_t,
) -> size_t {
    // SAFETY: any other block is malloc's.
    offset_blocks::size(block).unwrap_or_else(|| unsafe { _msize(block) })
}

/// Gives the new block, and how many bytes it took over.
///
/// # Safety
/// `block` is null or a live block.
unsafe fn resize(
    block: *mut c_void,
    size: usize,
    alignment: usize,
    offset: usize,
) -> (*mut c_void, usize) {
    if block.is_null() {
        return (_aligned_offset_malloc(size, alignment, offset), 0);
    }
    // SAFETY: the caller's promise. No more is copied than either block holds.
    unsafe {
        let room = _aligned_msize(block, alignment, offset);
        let is_aligned =
            alignment.is_power_of_two() && block.addr().wrapping_add(offset) & (alignment - 1) == 0;
        if is_aligned
            && offset < size
            && size <= room
            && room - size < 16
            && offset_blocks::size(block).is_none()
        {
            return (zero_from(block, size), size);
        }
        let new =
            if size == 0 { null_mut() } else { _aligned_offset_malloc(size, alignment, offset) };
        if !new.is_null() {
            new.copy_from_nonoverlapping(block, room.min(size));
        }
        if !new.is_null() || size == 0 {
            _aligned_free(block);
        }
        (new, room.min(size))
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn _aligned_realloc(
    block: *mut c_void,
    size: size_t,
    alignment: size_t,
) -> *mut c_void {
    // SAFETY: the same contract.
    unsafe { resize(block, size, alignment, 0).0 }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn _aligned_offset_realloc(
    block: *mut c_void,
    size: size_t,
    alignment: size_t,
    offset: size_t,
) -> *mut c_void {
    // SAFETY: the same contract.
    unsafe { resize(block, size, alignment, offset).0 }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn _aligned_recalloc(
    block: *mut c_void,
    count: size_t,
    size: size_t,
    alignment: size_t,
) -> *mut c_void {
    // SAFETY: the same contract.
    unsafe { _aligned_offset_recalloc(block, count, size, alignment, 0) }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn _aligned_offset_recalloc(
    block: *mut c_void,
    count: size_t,
    size: size_t,
    alignment: size_t,
    offset: size_t,
) -> *mut c_void {
    let Some(size) = count.checked_mul(size) else { return null(libc::ENOMEM) };
    // SAFETY: the same contract.
    unsafe {
        let (new, kept) = resize(block, size, alignment, offset);
        zero_from(new, kept)
    }
}

//! Singly linked lists. They take a lock, so a pop never reads an entry that was freed meanwhile.

use super::types::{ULONG, USHORT};
use crate::os::lock;
use core::ptr::null_mut;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicPtr, AtomicUsize};

#[repr(C)]
pub struct SLIST_ENTRY(*mut SLIST_ENTRY);

#[repr(C)]
pub struct SLIST_HEADER {
    first: AtomicPtr<SLIST_ENTRY>,
    depth: AtomicUsize,
}

/// Runs `change` on the first entry and the depth, and returns the first entry from before.
fn update(
    list: Option<&SLIST_HEADER>,
    change: impl FnOnce(*mut SLIST_ENTRY, usize) -> (*mut SLIST_ENTRY, usize),
) -> *mut SLIST_ENTRY {
    let Some(list) = list else {
        super::fault();
        return null_mut();
    };
    lock::guarding(list, || {
        let before = list.first.load(Relaxed);
        let (first, depth) = change(before, list.depth.load(Relaxed));
        list.first.store(first, Relaxed);
        list.depth.store(depth, Relaxed);
        before
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn InitializeSListHead(list: *mut SLIST_HEADER) {
    // SAFETY: the caller passes room for one, and zeros are an empty list.
    _ = unsafe { super::store(list, core::mem::zeroed()) };
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn InterlockedPushEntrySList(
    list: Option<&SLIST_HEADER>,
    entry: *mut SLIST_ENTRY,
) -> *mut SLIST_ENTRY {
    // SAFETY: a chain of one.
    unsafe { InterlockedPushListSListEx(list, entry, entry, 1) }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn InterlockedPushListSListEx(
    list: Option<&SLIST_HEADER>,
    first: *mut SLIST_ENTRY,
    last: *mut SLIST_ENTRY,
    count: ULONG,
) -> *mut SLIST_ENTRY {
    // A fault, such as a guard page's, had better come before the lock is held.
    // SAFETY: the caller hands over the entries.
    unsafe { last.write_volatile(SLIST_ENTRY(null_mut())) };
    update(list, |before, depth| {
        // SAFETY: as above.
        unsafe { last.write(SLIST_ENTRY(before)) };
        (first, depth.wrapping_add(count as usize))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn InterlockedPopEntrySList(
    list: Option<&SLIST_HEADER>,
) -> *mut SLIST_ENTRY {
    update(list, |first, depth| {
        // SAFETY: an entry stays valid while it is listed.
        unsafe { first.as_ref() }.map_or((first, 0), |it| (it.0, depth.wrapping_sub(1)))
    })
}

#[unsafe(no_mangle)]
pub extern "system" fn InterlockedFlushSList(list: Option<&SLIST_HEADER>) -> *mut SLIST_ENTRY {
    update(list, |_, _| (null_mut(), 0))
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn RtlFirstEntrySList(list: *const SLIST_HEADER) -> *mut SLIST_ENTRY {
    // SAFETY: the caller passes null or a list.
    unsafe { list.as_ref() }.map_or(null_mut(), |list| list.first.load(Relaxed))
}

/// The number of entries, modulo 65,536.
#[unsafe(no_mangle)]
pub extern "system" fn QueryDepthSList(list: Option<&SLIST_HEADER>) -> USHORT {
    list.map_or(0, |list| list.depth.load(Relaxed) as USHORT)
}

//! Blocks that are aligned at an offset, and so start inside a block of malloc's.
//!
//! A table tells them from the rest, since the bytes before an ordinary block are not ours to read.

use crate::abi::types::PVOID;
use crate::os::lock;
use core::ptr::null_mut;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::Relaxed;

/// The start of malloc's block.
struct Record {
    next: AtomicPtr<Record>,
    block: PVOID,
    size: usize,
}

static BUCKETS: [AtomicPtr<Record>; 4093] = [const { AtomicPtr::new(null_mut()) }; _];

fn bucket(block: PVOID) -> &'static AtomicPtr<Record> {
    &BUCKETS[block.addr() % BUCKETS.len()]
}

/// `alignment` is a power of two, and `offset` at most `size`.
pub fn allocate(size: usize, alignment: usize, offset: usize) -> Option<PVOID> {
    let total = size.checked_add(alignment)?.checked_add(size_of::<Record>())?;
    // SAFETY: no pointers.
    let record = Some(unsafe { libc::malloc(total) }).filter(|it| !it.is_null())?.cast::<Record>();
    let earliest: PVOID = record.wrapping_add(1).cast();
    let padding = earliest.addr().wrapping_add(offset).wrapping_neg() & (alignment - 1);
    let block = earliest.wrapping_byte_add(padding);
    let first = bucket(block);
    lock::guarding(first, || {
        // SAFETY: the new block has room for it.
        unsafe { record.write(Record { next: first.load(Relaxed).into(), block, size }) };
        first.store(record, Relaxed);
    });
    Some(block)
}

/// Gives `found` the link to the block's record, and the record.
fn find<T>(block: PVOID, found: impl FnOnce(&AtomicPtr<Record>, &Record) -> T) -> Option<T> {
    let mut link = Some(bucket(block)).filter(|first| !first.load(Relaxed).is_null())?;
    lock::guarding(link, || {
        loop {
            // SAFETY: records live while they are listed, and the lock is held.
            let record = unsafe { link.load(Relaxed).as_ref() }?;
            if record.block == block {
                return Some(found(link, record));
            }
            link = &record.next;
        }
    })
}

pub fn size(block: PVOID) -> Option<usize> {
    find(block, |_, record| record.size)
}

/// Forgets the block if it is one of these, and returns what to give to free.
pub fn remove(block: PVOID) -> PVOID {
    find(block, |link, record| link.swap(record.next.load(Relaxed), Relaxed).cast())
        .unwrap_or(block)
}

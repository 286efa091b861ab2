//! Share modes, as advisory locks far past the end of any file.
//!
//! An opener marks what it does and what it denies, then looks for others' opposite marks. The locks
//! belong to the open file, so they bind this process too, and the kernel ends them.

use crate::error::{Result, SHARING_VIOLATION, require};
use crate::os::{errno, file};
use core::ffi::c_int;

/// The bytes of each mark. A descriptor that cannot read cannot share a byte, so it finds its own.
const WIDTH: i64 = 1 << 12;
const FIRST: i64 = i64::MAX - 8 * WIDTH;
const DENIES: u32 = 3;

fn start(mark: u32) -> i64 {
    FIRST + i64::from(mark) * WIDTH
}

fn marks(bits: u32) -> impl Iterator<Item = u32> {
    (0..2 * DENIES).filter(move |mark| bits >> mark & 1 != 0)
}

/// `uses` and `shares` are FILE_SHARE_ bits.
pub fn claim(fd: c_int, uses: u32, shares: u32) -> Result<()> {
    let denies = !shares & 7;
    let (kind, bytes) = match file::flags(fd)? & libc::O_ACCMODE {
        libc::O_WRONLY => (libc::F_WRLCK, 1..WIDTH),
        _ => (libc::F_RDLCK, 0..1),
    };
    for mark in marks(uses | denies << DENIES) {
        let mut bytes = bytes.clone();
        loop {
            let byte = start(mark) + bytes.next().ok_or(SHARING_VIOLATION)?;
            match file::lock(fd, libc::F_OFD_SETLK, kind, byte, 1) {
                Ok(_) => break,
                Err(_) if matches!(errno::get(), libc::EAGAIN | libc::EACCES) => {}
                Err(code) => return Err(code),
            }
        }
    }
    marks(denies | uses << DENIES).try_for_each(|mark| {
        let found = file::lock(fd, libc::F_OFD_GETLK, libc::F_WRLCK, start(mark), WIDTH)?;
        require(found == libc::F_UNLCK, SHARING_VIOLATION)
    })
}

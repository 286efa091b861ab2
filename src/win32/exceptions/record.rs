//! What handlers and filters are told, in Windows' layout, and what they answer.

use crate::os::cpu::Context;
use core::ptr;

pub const CONTINUE_EXECUTION: i32 = -1;
pub const EXECUTE_HANDLER: i32 = 1;
pub const NONCONTINUABLE: u32 = 1;
pub const MOST_PARAMETERS: usize = 15;

pub const GUARD_PAGE_VIOLATION: u32 = 0x8000_0001;
pub const ACCESS_VIOLATION: u32 = 0xC000_0005;
pub const IN_PAGE_ERROR: u32 = 0xC000_0006;
pub const NO_MEMORY: u32 = 0xC000_0017;
pub const NONCONTINUABLE_EXCEPTION: u32 = 0xC000_0025;
pub const UNEXPECTED_IO_ERROR: u32 = 0xC000_00E9;
pub const STACK_OVERFLOW: u32 = 0xC000_00FD;

#[repr(C)]
pub struct Record {
    pub code: u32,
    pub flags: u32,
    pub cause: *mut Record,
    pub address: usize,
    count: u32,
    parameters: [usize; MOST_PARAMETERS],
}

impl Record {
    pub fn new(code: u32, flags: u32, given: &[usize]) -> Self {
        let parameters = core::array::from_fn(|index| *given.get(index).unwrap_or(&0));
        let count = given.len().min(MOST_PARAMETERS) as u32;
        Self { code, flags, cause: ptr::null_mut(), address: 0, count, parameters }
    }
}

#[repr(C)]
pub struct Pointers {
    pub record: *mut Record,
    pub context: *mut Context,
}

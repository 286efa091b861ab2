//! Exceptions, and the handlers that serve every thread.

use super::types::{DWORD, LONG, PVOID, ULONG, ULONG_PTR};
use crate::os::convention::{Callback, Convention};
use crate::os::memory;
use crate::win32::exceptions::handlers::{self, Kind};
use crate::win32::exceptions::{self, record::Record};
use core::{mem, slice};

// The casts give the constants their type in C.
#[allow(clippy::unnecessary_cast)]
pub const STATUS_ACCESS_VIOLATION: DWORD = 0xC000_0005 as DWORD;
#[allow(clippy::unnecessary_cast)]
pub const STATUS_NO_MEMORY: DWORD = 0xC000_0017 as DWORD;
#[allow(clippy::unnecessary_cast)]
pub const STATUS_NONCONTINUABLE_EXCEPTION: DWORD = 0xC000_0025 as DWORD;
#[allow(clippy::unnecessary_cast)]
pub const STATUS_GUARD_PAGE_VIOLATION: DWORD = 0x8000_0001 as DWORD;
#[allow(clippy::unnecessary_cast)]
pub const STATUS_IN_PAGE_ERROR: DWORD = 0xC000_0006 as DWORD;
#[allow(clippy::unnecessary_cast)]
pub const STATUS_STACK_OVERFLOW: DWORD = 0xC000_00FD as DWORD;
pub const EXCEPTION_GUARD_PAGE: DWORD = STATUS_GUARD_PAGE_VIOLATION;
pub const EXCEPTION_IN_PAGE_ERROR: DWORD = STATUS_IN_PAGE_ERROR;
pub const EXCEPTION_STACK_OVERFLOW: DWORD = STATUS_STACK_OVERFLOW;
pub const EXCEPTION_READ_FAULT: DWORD = 0;
pub const EXCEPTION_WRITE_FAULT: DWORD = 1;
pub const EXCEPTION_EXECUTE_FAULT: DWORD = 8;
pub const EXCEPTION_ACCESS_VIOLATION: DWORD = STATUS_ACCESS_VIOLATION;
pub const EXCEPTION_NONCONTINUABLE_EXCEPTION: DWORD = STATUS_NONCONTINUABLE_EXCEPTION;
pub const EXCEPTION_NONCONTINUABLE: DWORD = 1;
pub const EXCEPTION_MAXIMUM_PARAMETERS: usize = 15;
pub const EXCEPTION_EXECUTE_HANDLER: LONG = 1;
pub const EXCEPTION_CONTINUE_SEARCH: LONG = 0;
pub const EXCEPTION_CONTINUE_EXECUTION: LONG = -1;

#[repr(C)]
pub struct _EXCEPTION_RECORD {
    pub ExceptionCode: DWORD,
    pub ExceptionFlags: DWORD,
    pub ExceptionRecord: *mut _EXCEPTION_RECORD,
    pub ExceptionAddress: PVOID,
    pub NumberParameters: DWORD,
    pub ExceptionInformation: [ULONG_PTR; EXCEPTION_MAXIMUM_PARAMETERS],
}
pub type EXCEPTION_RECORD = _EXCEPTION_RECORD;
pub type PEXCEPTION_RECORD = *mut EXCEPTION_RECORD;
pub type LPEXCEPTION_RECORD = *mut EXCEPTION_RECORD;

const _: () = assert!(size_of::<EXCEPTION_RECORD>() == size_of::<Record>());

/// Defined in k32mem_context.h.
pub struct _CONTEXT {}
pub type CONTEXT = _CONTEXT;
pub type PCONTEXT = *mut CONTEXT;

#[repr(C)]
pub struct _EXCEPTION_POINTERS {
    pub ExceptionRecord: PEXCEPTION_RECORD,
    pub ContextRecord: PCONTEXT,
}
pub type EXCEPTION_POINTERS = _EXCEPTION_POINTERS;
pub type PEXCEPTION_POINTERS = *mut EXCEPTION_POINTERS;
pub type LPEXCEPTION_POINTERS = *mut EXCEPTION_POINTERS;

pub type PVECTORED_EXCEPTION_HANDLER =
    Option<unsafe extern "system" fn(ExceptionInfo: *mut EXCEPTION_POINTERS) -> LONG>;
pub type PTOP_LEVEL_EXCEPTION_FILTER = PVECTORED_EXCEPTION_HANDLER;
pub type LPTOP_LEVEL_EXCEPTION_FILTER = PTOP_LEVEL_EXCEPTION_FILTER;

fn callback(handler: PVECTORED_EXCEPTION_HANDLER) -> Callback {
    let address = handler.map_or(0, |function| function as usize);
    Callback { address, convention: Convention::Linux }
}

/// # Safety
/// `address` is zero or a handler's.
unsafe fn handler_at(address: usize) -> PVECTORED_EXCEPTION_HANDLER {
    // SAFETY: the caller's promise; zero becomes None.
    unsafe { mem::transmute(memory::pointer::<()>(address)) }
}

/// Runs the vectored handlers, the filters of the thread's __try blocks, then the unhandled-exception
/// filter. Unless one takes the exception or continues a continuable one, the process ends.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn RaiseException(
    dwExceptionCode: DWORD,
    dwExceptionFlags: DWORD,
    nNumberOfArguments: DWORD,
    lpArguments: *const ULONG_PTR,
) {
    let count = EXCEPTION_MAXIMUM_PARAMETERS.min(nNumberOfArguments as usize);
    // SAFETY: the caller passes null or that many arguments.
    let given = || unsafe { slice::from_raw_parts(lpArguments, count) };
    let arguments = if lpArguments.is_null() { &[] } else { given() };
    let record =
        Record::new(dwExceptionCode, dwExceptionFlags & EXCEPTION_NONCONTINUABLE, arguments);
    exceptions::raise(record, format_args!("RaiseException"));
}

pub(super) fn add(kind: Kind, first: ULONG, handler: Callback) -> PVOID {
    let handle = if handler.address == 0 { None } else { handlers::add(kind, first != 0, handler) };
    memory::pointer(handle.unwrap_or(0))
}

/// Adds a handler, before the others if First is nonzero. Returns its handle, or NULL.
#[unsafe(no_mangle)]
pub extern "system" fn AddVectoredExceptionHandler(
    First: ULONG,
    Handler: PVECTORED_EXCEPTION_HANDLER,
) -> PVOID {
    add(Kind::Exception, First, callback(Handler))
}

/// Removes a handler. Returns 0 if there is none with that handle.
#[unsafe(no_mangle)]
pub extern "system" fn RemoveVectoredExceptionHandler(Handle: PVOID) -> ULONG {
    handlers::remove(Kind::Exception, Handle.addr()).into()
}

/// AddVectoredExceptionHandler for a handler that runs when execution is about to continue.
#[unsafe(no_mangle)]
pub extern "system" fn AddVectoredContinueHandler(
    First: ULONG,
    Handler: PVECTORED_EXCEPTION_HANDLER,
) -> PVOID {
    add(Kind::Continue, First, callback(Handler))
}

/// Removes such a handler. Returns 0 if there is none with that handle.
#[unsafe(no_mangle)]
pub extern "system" fn RemoveVectoredContinueHandler(Handle: PVOID) -> ULONG {
    handlers::remove(Kind::Continue, Handle.addr()).into()
}

/// Sets the function that is asked about an exception last, and returns the previous one.
#[unsafe(no_mangle)]
pub extern "system" fn SetUnhandledExceptionFilter(
    lpTopLevelExceptionFilter: LPTOP_LEVEL_EXCEPTION_FILTER,
) -> LPTOP_LEVEL_EXCEPTION_FILTER {
    // SAFETY: the previous filter comes back in the convention of the new one.
    unsafe { handler_at(handlers::set_filter(callback(lpTopLevelExceptionFilter))) }
}

//! Software exceptions. Hardware faults stay signals and never come here.

use super::types::{DWORD, LONG, PVOID, ULONG, ULONG_PTR};
use crate::os::{memory, output};
use crate::win32::exceptions;
use core::{fmt, mem, ptr, slice};

// The casts give the constants their type in C.
#[allow(clippy::unnecessary_cast)]
pub const STATUS_ACCESS_VIOLATION: DWORD = 0xC000_0005 as DWORD;
#[allow(clippy::unnecessary_cast)]
pub const STATUS_NO_MEMORY: DWORD = 0xC000_0017 as DWORD;
#[allow(clippy::unnecessary_cast)]
pub const STATUS_NONCONTINUABLE_EXCEPTION: DWORD = 0xC000_0025 as DWORD;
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

/// Incomplete: no registers are captured.
pub struct _CONTEXT {
    // As large as the real one, for callers in other languages that copy it.
    _zeros: [u128; 77],
}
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

fn address_of(handler: PVECTORED_EXCEPTION_HANDLER) -> usize {
    handler.map_or(0, |function| function as usize)
}

/// # Safety
/// `address` came from `address_of`.
unsafe fn handler_at(address: usize) -> PVECTORED_EXCEPTION_HANDLER {
    // SAFETY: the caller's promise; zero becomes None.
    unsafe { mem::transmute(memory::pointer::<()>(address)) }
}

/// Returns only if a handler continues a continuable exception.
pub(super) fn raise(
    code: DWORD,
    flags: DWORD,
    arguments: &[ULONG_PTR],
    origin: fmt::Arguments<'_>,
) {
    let mut record = EXCEPTION_RECORD {
        ExceptionCode: code,
        ExceptionFlags: flags & EXCEPTION_NONCONTINUABLE,
        ExceptionRecord: ptr::null_mut(),
        ExceptionAddress: raise as PVOID,
        NumberParameters: arguments.len() as DWORD,
        ExceptionInformation: core::array::from_fn(|index| *arguments.get(index).unwrap_or(&0)),
    };
    let mut context = CONTEXT { _zeros: [0; 77] };
    let mut pointers =
        EXCEPTION_POINTERS { ExceptionRecord: &mut record, ContextRecord: &mut context };
    let pointers = &raw mut pointers;
    // SAFETY: the program gave us these as handlers.
    let call = |address| unsafe { handler_at(address).map_or(0, |handler| handler(pointers)) };
    let continued = exceptions::dispatch(call);
    if continued && flags & EXCEPTION_NONCONTINUABLE == 0 {
        return;
    }
    let name = match code {
        STATUS_NO_MEMORY => " (STATUS_NO_MEMORY)",
        STATUS_ACCESS_VIOLATION => " (STATUS_ACCESS_VIOLATION)",
        _ => "",
    };
    let fault =
        if continued { "a handler tried to continue the noncontinuable" } else { "unhandled" };
    output::die(format_args!("{fault} exception 0x{code:08X}{name} in {origin}"));
}

/// Runs the vectored handlers, then the filter. Unless one leaves by longjmp or continues a
/// continuable exception, the process ends.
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
    raise(dwExceptionCode, dwExceptionFlags, arguments, format_args!("RaiseException"));
}

/// Adds a handler, before the others if First is nonzero. Returns its handle, or NULL.
#[unsafe(no_mangle)]
pub extern "system" fn AddVectoredExceptionHandler(
    First: ULONG,
    Handler: PVECTORED_EXCEPTION_HANDLER,
) -> PVOID {
    let handle = Handler.and_then(|_| exceptions::add_handler(First != 0, address_of(Handler)));
    memory::pointer(handle.unwrap_or(0))
}

/// Removes a handler. Returns 0 if there is none with that handle.
#[unsafe(no_mangle)]
pub extern "system" fn RemoveVectoredExceptionHandler(Handle: PVOID) -> ULONG {
    exceptions::remove_handler(Handle.addr()).into()
}

/// Sets the function that runs after the vectored handlers, and returns the previous one.
#[unsafe(no_mangle)]
pub extern "system" fn SetUnhandledExceptionFilter(
    lpTopLevelExceptionFilter: LPTOP_LEVEL_EXCEPTION_FILTER,
) -> LPTOP_LEVEL_EXCEPTION_FILTER {
    // SAFETY: the previous filter was stored here too.
    unsafe { handler_at(exceptions::set_filter(address_of(lpTopLevelExceptionFilter))) }
}

//! 32-bit x86. Under stdcall the function pops its arguments, and the stack is aligned to only 4 bytes.

pub const IS_SERVED: bool = true;
pub const STRIDE: usize = 64;

pub type Handler = unsafe extern "stdcall" fn(*mut core::ffi::c_void) -> i32;

macro_rules! from_windows {
    ($target:expr) => {
        concat!(
            "push ebp; .cfi_adjust_cfa_offset 4; .cfi_offset ebp, -8
            mov ebp, esp; .cfi_def_cfa_register ebp
            and esp, -16
            .rept -.Lk32mem_words & 3
            push eax
            .endr
            .set .Lk32mem_argument, 4 * .Lk32mem_words + 4
            .rept .Lk32mem_words
            push dword ptr [ebp + .Lk32mem_argument]
            .set .Lk32mem_argument, .Lk32mem_argument - 4
            .endr
            call ",
            $target,
            "
            leave; .cfi_def_cfa esp, 4; .cfi_restore ebp
            ret 4 * .Lk32mem_words"
        )
    };
}

macro_rules! from_linux {
    ($target:expr) => {
        concat!("jmp ", $target)
    };
}

macro_rules! shared {
    () => {
        ""
    };
}

pub(crate) use {from_linux, from_windows, shared};

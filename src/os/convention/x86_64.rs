//! x86-64. Windows passes four arguments in other registers, leaves room for them on the stack, and
//! expects rdi, rsi and xmm6 to xmm15 to survive a call.

pub const IS_SERVED: bool = true;
/// A piece has 23 bytes, and the assembler may pad a jump.
pub const STRIDE: usize = 32;

pub type Handler = unsafe extern "win64" fn(*mut core::ffi::c_void) -> i32;

macro_rules! from_windows {
    ($target:expr) => {
        // Only a jump can name a function that another object file defines, as in a debug build.
        concat!("lea rax, [rip + 3f]; mov r10d, offset .Lk32mem_words; jmp 4f; 3: jmp ", $target)
    };
}

macro_rules! from_linux {
    ($target:expr) => {
        concat!("jmp ", $target)
    };
}

/// Calls rax with r10 arguments. They are moved in aligned pairs, so one too many cannot fault.
macro_rules! shared {
    () => {
        r"4:
        push rbp; .cfi_adjust_cfa_offset 8; .cfi_offset rbp, -16
        mov rbp, rsp; .cfi_def_cfa_register rbp
        push rdi; push rsi; sub rsp, 160
        .irp n, 6,7,8,9,10,11,12,13,14,15
        movaps [rbp + 16 * \n - 272], xmm\n
        .endr
        mov rdi, rcx; mov rsi, rdx; mov rdx, r8; mov rcx, r9
        cmp r10d, 4; jbe 6f
        mov r8, [rbp + 48]; mov r9, [rbp + 56]
        inc r10d; and r10d, -2
        5:
        cmp r10d, 6; jbe 6f
        push qword ptr [rbp + 8 * r10 + 8]; push qword ptr [rbp + 8 * r10]
        sub r10d, 2; jmp 5b
        6:
        call rax
        .irp n, 6,7,8,9,10,11,12,13,14,15
        movaps xmm\n, [rbp + 16 * \n - 272]
        .endr
        mov rdi, [rbp - 8]; mov rsi, [rbp - 16]
        leave; .cfi_def_cfa rsp, 8; .cfi_restore rbp
        ret"
    };
}

pub(crate) use {from_linux, from_windows, shared};

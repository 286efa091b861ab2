//! x86-64.

use crate::os::address::Access;
use core::arch::{asm, naked_asm};

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Registers {
    pub rbx: usize,
    pub frame: usize,
    pub r12_to_r15: [usize; 4],
    pub stack: usize,
    pub code: usize,
}

macro_rules! save_and_go_to {
    ($target:path) => {
        core::arch::naked_asm!(
            "mov [rdi], rbx", "mov [rdi + 8], rbp", "mov [rdi + 16], r12", "mov [rdi + 24], r13",
            "mov [rdi + 32], r14", "mov [rdi + 40], r15",
            "lea rax, [rsp + 8]", "mov [rdi + 48], rax", "mov rax, [rsp]", "mov [rdi + 56], rax",
            "jmp {}", sym $target,
        )
    };
}
pub(crate) use save_and_go_to;

/// # Safety
/// The saved frame is live, and no frame that is left has anything to drop.
#[unsafe(naked)]
pub unsafe extern "C" fn jump(registers: *const Registers, result: usize) -> ! {
    naked_asm! {
        "mov rbx, [rdi]", "mov rbp, [rdi + 8]", "mov r12, [rdi + 16]", "mov r13, [rdi + 24]",
        "mov r14, [rdi + 32]", "mov r15, [rdi + 40]", "mov rdx, [rdi + 56]", "mov rsp, [rdi + 48]",
        "mov rax, rsi", "jmp rdx",
    }
}

#[repr(C, align(16))]
pub struct Context {
    homes: [u64; 6],
    flags: u32,
    mxcsr: u32,
    segments: [u16; 6],
    eflags: u32,
    debug: [u64; 6],
    /// rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, r8 to r15, rip.
    integers: [usize; 17],
    unused: [u64; 122],
}

/// `CONTEXT_CONTROL | CONTEXT_INTEGER`.
const FILLED: u32 = 0x10_0003;
/// Where a signal's context has each of `integers`.
const IN_SIGNAL: [u8; 17] = [13, 14, 12, 11, 15, 10, 9, 8, 0, 1, 2, 3, 4, 5, 6, 7, 16];

impl Context {
    fn new(integers: [usize; 17], eflags: u32) -> Self {
        let (homes, segments, debug, unused) = ([0; 6], [0; 6], [0; 6], [0; 122]);
        Self { homes, flags: FILLED, mxcsr: 0, segments, eflags, debug, integers, unused }
    }

    pub fn stack(&self) -> usize {
        self.integers[4]
    }

    pub fn code(&self) -> usize {
        self.integers[16]
    }

    /// Also restores the floating-point modes: the kernel has reset them for the signal handler, which
    /// may never return.
    pub fn of_signal(signal: &libc::ucontext_t) -> Self {
        /// The kernel's layout, which the libc crate hides for musl. FXSAVE's area begins with the
        /// x87 control word, and has MXCSR as its seventh 32-bit word.
        #[repr(C)]
        struct Machine([i64; 23], Option<&'static [u32; 7]>);
        let gregs = &signal.uc_mcontext.gregs;
        // SAFETY: the kernel passes null or its saved state, whose modes were valid a moment ago.
        unsafe {
            let Machine(_, state) = *(&raw const signal.uc_mcontext).cast();
            if let Some([control, .., mxcsr @ 1..=u32::MAX]) = state {
                asm!("fldcw [{}]", "ldmxcsr [{}]", in(reg) control, in(reg) mxcsr);
            }
        }
        let integers = IN_SIGNAL.map(|index| gregs[usize::from(index)] as usize);
        Self::new(integers, gregs[libc::REG_EFL as usize] as u32)
    }

    pub fn store_in_signal(&self, signal: &mut libc::ucontext_t) {
        let gregs = &mut signal.uc_mcontext.gregs;
        IN_SIGNAL
            .iter()
            .zip(self.integers)
            .for_each(|(&at, value)| gregs[at as usize] = value as i64);
        gregs[libc::REG_EFL as usize] = self.eflags.into();
    }

    pub fn fault_access(signal: &libc::ucontext_t) -> Access {
        const PAGE_FAULT: i64 = 14;
        let gregs = &signal.uc_mcontext.gregs;
        match gregs[libc::REG_ERR as usize] {
            _ if gregs[libc::REG_TRAPNO as usize] != PAGE_FAULT => Access::READ,
            error if error & 0x10 != 0 => Access::EXECUTE,
            error if error & 2 != 0 => Access::WRITE,
            _ => Access::READ,
        }
    }
}

pub fn with_context(mut work: &mut dyn FnMut(&mut Context)) {
    extern "C" fn call(work: &mut &mut dyn FnMut(&mut Context), integers: &mut [usize; 17]) {
        let mut context = Context::new(*integers, 0);
        work(&mut context);
        *integers = context.integers;
    }
    #[unsafe(naked)]
    extern "C" fn capture(work: &mut &mut dyn FnMut(&mut Context)) {
        naked_asm! {
            ".cfi_startproc", "sub rsp, 136", ".cfi_adjust_cfa_offset 136",
            ".set .Lat, 0", ".irp r, rax,rcx,rdx,rbx,rsp,rbp,rsi,rdi,r8,r9,r10,r11,r12,r13,r14,r15",
            "mov [rsp + .Lat], \\r", ".set .Lat, .Lat + 8", ".endr",
            "add qword ptr [rsp + 32], 144", "mov rax, [rsp + 136]", "mov [rsp + 128], rax",
            "mov rsi, rsp", "call {}",
            // The code's address goes on the new stack, for `ret`.
            "sub qword ptr [rsp + 32], 8", "mov rax, [rsp + 32]", "mov rcx, [rsp + 128]", "mov [rax], rcx",
            ".set .Lat, 0", ".irp r, rax,rcx,rdx,rbx,rax,rbp,rsi,rdi,r8,r9,r10,r11,r12,r13,r14,r15",
            "mov \\r, [rsp + .Lat]", ".set .Lat, .Lat + 8", ".endr",
            "mov rax, [rsp]", "mov rsp, [rsp + 32]", "ret", ".cfi_endproc",
            sym call,
        }
    }
    capture(&mut work);
}

/// Calls `work(data)` on the stack below `top`. The present stack, up to `end`, is copied there first
/// and put back afterwards, since another signal would take it to be unused.
///
/// # Safety
/// There is room below `top`, and `end` is the end of the present stack.
#[unsafe(naked)]
pub unsafe extern "C" fn call_on_stack(
    data: usize,
    work: extern "C" fn(usize),
    top: usize,
    end: usize,
) {
    naked_asm! {
        ".cfi_startproc", "push rbp", ".cfi_adjust_cfa_offset 8", ".cfi_offset rbp, -16",
        "mov rbp, rsp", ".cfi_def_cfa_register rbp",
        "mov r8, rdi", "mov r9, rsi", "sub rcx, rsp", "sub rdx, rcx", "and rdx, -16",
        "mov rax, rcx", "mov rsi, rsp", "mov rdi, rdx", "rep movsb",
        "mov rsp, rdx", "push rax", "push rax", "mov rdi, r8", "call r9",
        "pop rcx", "pop rcx", "mov rsi, rsp", "mov rsp, rbp", "mov rdi, rbp", "rep movsb",
        "pop rbp", "ret", ".cfi_endproc",
    }
}

//! AArch64. Jumps are made with `ret`, whose target needs no mark for branch protection.

use crate::os::address::{Access, pointer};
use crate::os::probe;
use core::arch::naked_asm;
use core::{array, ptr};

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Registers {
    pub x19_to_x28: [usize; 10],
    pub frame: usize,
    pub code: usize,
    pub d8_to_d15: [u64; 8],
    pub stack: usize,
}

macro_rules! save_and_go_to {
    ($target:path) => {
        core::arch::naked_asm!(
            "stp x19, x20, [x0]", "stp x21, x22, [x0, 16]", "stp x23, x24, [x0, 32]",
            "stp x25, x26, [x0, 48]", "stp x27, x28, [x0, 64]", "stp x29, x30, [x0, 80]",
            "stp d8, d9, [x0, 96]", "stp d10, d11, [x0, 112]", "stp d12, d13, [x0, 128]",
            "stp d14, d15, [x0, 144]", "mov x16, sp", "str x16, [x0, 160]",
            "b {}", sym $target,
        )
    };
}
pub(crate) use save_and_go_to;

/// # Safety
/// The saved frame is live, and no frame that is left has anything to drop.
#[unsafe(naked)]
pub unsafe extern "C" fn jump(registers: *const Registers, result: usize) -> ! {
    naked_asm! {
        "ldp x19, x20, [x0]", "ldp x21, x22, [x0, 16]", "ldp x23, x24, [x0, 32]",
        "ldp x25, x26, [x0, 48]", "ldp x27, x28, [x0, 64]", "ldp x29, x30, [x0, 80]",
        "ldp d8, d9, [x0, 96]", "ldp d10, d11, [x0, 112]", "ldp d12, d13, [x0, 128]",
        "ldp d14, d15, [x0, 144]", "ldr x16, [x0, 160]", "mov sp, x16",
        "mov x0, x1", "ret",
    }
}

/// x0 to x30, sp, pc.
type Integers = [usize; 33];

#[repr(C, align(16))]
pub struct Context {
    flags: u32,
    cpsr: u32,
    integers: Integers,
    unused: [u64; 80],
}

/// `CONTEXT_CONTROL | CONTEXT_INTEGER`.
const FILLED: u32 = 0x40_0003;

impl Context {
    fn new(integers: Integers, cpsr: u32) -> Self {
        Self { flags: FILLED, cpsr, integers, unused: [0; 80] }
    }

    pub fn stack(&self) -> usize {
        self.integers[31]
    }

    pub fn code(&self) -> usize {
        self.integers[32]
    }

    /// The kernel leaves the floating-point modes alone for a signal handler.
    pub fn of_signal(signal: &libc::ucontext_t) -> Self {
        let libc::mcontext_t { regs, sp, pc, pstate, .. } = &signal.uc_mcontext;
        let integer = |index| *regs.get(index).unwrap_or(if index == 31 { sp } else { pc });
        Self::new(array::from_fn(|index| integer(index) as usize), *pstate as u32)
    }

    pub fn store_in_signal(&self, signal: &mut libc::ucontext_t) {
        let libc::mcontext_t { regs, sp, pc, pstate, .. } = &mut signal.uc_mcontext;
        let places = regs.iter_mut().chain([sp, pc]);
        places.zip(self.integers).for_each(|(place, value)| *place = value as u64);
        *pstate = *pstate >> 32 << 32 | u64::from(self.cpsr);
    }

    pub fn fault_access(signal: &libc::ucontext_t) -> Access {
        const INSTRUCTION_ABORT: u32 = 0x20;
        const DATA_ABORT: u32 = 0x24;
        const WRITE: u32 = 1 << 6;
        const CACHE_MAINTENANCE: u32 = 1 << 8;
        let machine = &signal.uc_mcontext;
        match syndrome(machine).map(|bits| (bits >> 26, bits & (WRITE | CACHE_MAINTENANCE))) {
            Some((INSTRUCTION_ABORT, _)) => Access::EXECUTE,
            Some((DATA_ABORT, WRITE)) => Access::WRITE,
            Some(_) => Access::READ,
            None => access_of_instruction(machine.pc as usize, machine.fault_address as usize),
        }
    }
}

/// The processor's account of the fault, among the records that follow the registers.
fn syndrome(machine: &libc::mcontext_t) -> Option<u32> {
    const TAG: u32 = 0x4553_5201;
    const RECORDS_AT: usize = 288;
    const _: () = assert!(size_of::<libc::mcontext_t>() == RECORDS_AT + 4096);
    // SAFETY: the structure's last field, which libc keeps private.
    let records = unsafe { &*ptr::from_ref(machine).byte_add(RECORDS_AT).cast::<[u32; 1024]>() };
    let mut rest = &records[..];
    loop {
        match *rest {
            [TAG, _, bits, ..] => return Some(bits),
            [tag, bytes, ..] if tag != 0 && bytes >= 16 => rest = rest.get(bytes as usize / 4..)?,
            _ => return None,
        }
    }
}

/// For emulators, which give no syndrome. In doubt it is a write: a write that was taken for a read
/// would be tried again for ever on a page that can be read.
fn access_of_instruction(code: usize, fault: usize) -> Access {
    if fault == code {
        return Access::EXECUTE;
    }
    // SAFETY: the kernel has just read there.
    let instruction = || unsafe { pointer::<u32>(code & !3).read_volatile() };
    if probe::is_readable(code) && only_reads(instruction()) { Access::READ } else { Access::WRITE }
}

fn only_reads(instruction: u32) -> bool {
    /// Masks, values and answers. The first row that matches decides.
    const FORMS: [(u32, u32, bool); 14] = [
        (0x3F20_FC00, 0x3820_C000, true),  // LDAPR
        (0x3F20_0C00, 0x3820_0000, false), // Atomic arithmetic and swaps
        (0x3F20_0400, 0x3820_0400, true),  // Loads through a signed pointer
        (0x3FA0_0000, 0x08A0_0000, false), // Compare and swap
        (0xBFA0_0000, 0x0820_0000, false), // The same for a pair
        (0x3B00_0000, 0x1800_0000, true),  // Literals
        (0x3B20_0C00, 0x1900_0400, false), // Block copies and fills
        (0x1E80_0000, 0x1880_0000, true),  // Loads that extend the sign
        (0x0A40_0000, 0x0840_0000, true),  // All other plain, paired and vector loads
        (0xFE00_0000, 0xE400_0000, false), // SVE stores
        (0x9E00_0000, 0x8400_0000, true),  // SVE loads
        (0xFFFF_FFE0, 0xD50B_7420, false), // DC ZVA
        (0xFFFF_F0E0, 0xD50B_7020, true),  // Cache maintenance
        (0xFF20_0000, 0xE000_0000, true),  // SME loads
    ];
    FORMS.iter().find(|(mask, value, _)| instruction & mask == *value).is_some_and(|form| form.2)
}

pub fn with_context(mut work: &mut dyn FnMut(&mut Context)) {
    extern "C" fn call(work: &mut &mut dyn FnMut(&mut Context), integers: &mut Integers) {
        let mut context = Context::new(*integers, 0);
        work(&mut context);
        *integers = context.integers;
    }
    #[unsafe(naked)]
    extern "C" fn capture(work: &mut &mut dyn FnMut(&mut Context)) {
        naked_asm! {
            ".cfi_startproc", "sub sp, sp, 272", ".cfi_adjust_cfa_offset 272",
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30",
            "str x\\n, [sp, 8 * \\n]", ".endr", ".cfi_offset x30, -32",
            "add x16, sp, 272", "stp x16, x30, [sp, 248]",
            "mov x1, sp", "bl {}",
            // Any call may lose x16 and x17, so they carry the new stack and code.
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,18,19,20,21,22,23,24,25,26,27,28,29,30",
            "ldr x\\n, [sp, 8 * \\n]", ".endr",
            "ldp x16, x17, [sp, 248]", "mov sp, x16", "ret x17", ".cfi_endproc",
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
        ".cfi_startproc", "stp x29, x30, [sp, -16]!", "mov x29, sp",
        ".cfi_def_cfa x29, 16", ".cfi_offset x29, -16", ".cfi_offset x30, -8",
        "and x2, x2, -16", "and x3, x3, -16", "mov x4, x3",
        "2:", "ldp x5, x6, [x4, -16]!", "stp x5, x6, [x2, -16]!", "cmp x4, x29", "b.hi 2b",
        "mov sp, x2", "str x3, [sp, -16]!", "blr x1", "ldr x3, [sp], 16",
        // Back on the first stack before it is refilled, or a signal would start at its top.
        "mov x2, sp", "mov sp, x29", "mov x4, x29",
        "3:", "ldp x5, x6, [x2], 16", "stp x5, x6, [x4], 16", "cmp x4, x3", "b.lo 3b",
        "ldp x29, x30, [sp], 16", "ret", ".cfi_endproc",
    }
}

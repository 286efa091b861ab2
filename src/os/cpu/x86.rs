//! 32-bit x86. Arguments are on the stack, and the caller takes them off.

use crate::os::address::Access;
use core::arch::{asm, naked_asm};

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Registers {
    pub ebx: usize,
    pub frame: usize,
    pub esi_and_edi: [usize; 2],
    pub stack: usize,
    pub code: usize,
}

macro_rules! save_and_go_to {
    ($target:path) => {
        core::arch::naked_asm!(
            "mov eax, [esp + 4]",
            "mov [eax], ebx", "mov [eax + 4], ebp", "mov [eax + 8], esi", "mov [eax + 12], edi",
            "lea ecx, [esp + 4]", "mov [eax + 16], ecx", "mov ecx, [esp]", "mov [eax + 20], ecx",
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
        "mov ecx, [esp + 4]", "mov eax, [esp + 8]",
        "mov ebx, [ecx]", "mov ebp, [ecx + 4]", "mov esi, [ecx + 8]", "mov edi, [ecx + 12]",
        "mov edx, [ecx + 20]", "mov esp, [ecx + 16]", "jmp edx",
    }
}

/// edi, esi, ebx, edx, ecx, eax, ebp, eip, cs, eflags, esp, ss.
type Integers = [usize; 12];

#[repr(C)]
pub struct Context {
    flags: u32,
    debug: [u32; 6],
    x87: [u32; 28],
    segments: [u32; 4],
    integers: Integers,
    extended: [u32; 128],
}

/// `CONTEXT_CONTROL | CONTEXT_INTEGER`.
const FILLED: u32 = 0x1_0003;
/// Where a signal's context has each of `integers`.
const IN_SIGNAL: [u8; 12] = [4, 5, 8, 9, 10, 11, 6, 14, 15, 16, 7, 18];
// Other places in it.
const TRAP: usize = 12;
const ERROR: usize = 13;

/// The start of the floating-point state that the kernel saves.
#[repr(C)]
struct FloatState {
    control: u32,
    x87: [u16; 53],
    /// Zero if the fields after it are there.
    format: u16,
    environment: [u32; 6],
    mxcsr: u32,
}

#[repr(C)]
struct Machine {
    registers: [usize; 19],
    float: *const FloatState,
}

/// Each C library has other names for the kernel's fields.
fn machine(signal: &libc::ucontext_t) -> &Machine {
    // SAFETY: the kernel's structure starts like this.
    unsafe { &*(&raw const signal.uc_mcontext).cast() }
}

impl Context {
    fn new(integers: Integers) -> Self {
        let (debug, x87, segments, extended) = ([0; 6], [0; 28], [0; 4], [0; 128]);
        Self { flags: FILLED, debug, x87, segments, integers, extended }
    }

    pub fn stack(&self) -> usize {
        self.integers[10]
    }

    pub fn code(&self) -> usize {
        self.integers[7]
    }

    /// Also restores the floating-point modes: the kernel has reset them for the signal handler, which
    /// may never return.
    pub fn of_signal(signal: &libc::ucontext_t) -> Self {
        let Machine { registers, float } = machine(signal);
        // SAFETY: the kernel passes null or its saved state, whose modes were valid a moment ago.
        unsafe {
            if let Some(state) = float.as_ref().filter(|state| state.control != 0) {
                asm!("fldcw [{}]", in(reg) &state.control);
                if state.format == 0 {
                    asm!("ldmxcsr [{}]", in(reg) &state.mxcsr);
                }
            }
        }
        Self::new(IN_SIGNAL.map(|index| registers[usize::from(index)]))
    }

    pub fn store_in_signal(&self, signal: &mut libc::ucontext_t) {
        // SAFETY: as in `machine`.
        let Machine { registers, .. } = unsafe { &mut *(&raw mut signal.uc_mcontext).cast() };
        IN_SIGNAL.iter().zip(self.integers).for_each(|(&at, value)| registers[at as usize] = value);
    }

    pub fn fault_access(signal: &libc::ucontext_t) -> Access {
        const PAGE_FAULT: usize = 14;
        let registers = &machine(signal).registers;
        match registers[ERROR] {
            _ if registers[TRAP] != PAGE_FAULT => Access::READ,
            error if error & 0x10 != 0 => Access::EXECUTE,
            error if error & 2 != 0 => Access::WRITE,
            _ => Access::READ,
        }
    }
}

pub fn with_context(mut work: &mut dyn FnMut(&mut Context)) {
    extern "C" fn call(work: &mut &mut dyn FnMut(&mut Context), integers: &mut Integers) {
        let mut context = Context::new(*integers);
        work(&mut context);
        *integers = context.integers;
    }
    #[unsafe(naked)]
    extern "C" fn capture(work: &mut &mut dyn FnMut(&mut Context)) {
        naked_asm! {
            // Two arguments, a word of padding, and from 12 on the integers.
            ".cfi_startproc", "sub esp, 60", ".cfi_adjust_cfa_offset 60",
            ".set .Lat, 12", ".irp r, edi,esi,ebx,edx,ecx,eax,ebp",
            "mov [esp + .Lat], \\r", ".set .Lat, .Lat + 4", ".endr",
            "mov eax, [esp + 60]", "mov [esp + 40], eax", "mov eax, cs", "mov [esp + 44], eax",
            "mov dword ptr [esp + 48], 0",
            "lea eax, [esp + 64]", "mov [esp + 52], eax", "mov eax, ss", "mov [esp + 56], eax",
            "mov eax, [esp + 64]", "mov [esp], eax", "lea eax, [esp + 12]", "mov [esp + 4], eax",
            "call {}",
            // The code's address goes on the new stack, for `ret`.
            "sub dword ptr [esp + 52], 4", "mov eax, [esp + 52]", "mov ecx, [esp + 40]", "mov [eax], ecx",
            ".set .Lat, 12", ".irp r, edi,esi,ebx,edx,ecx,eax,ebp",
            "mov \\r, [esp + .Lat]", ".set .Lat, .Lat + 4", ".endr",
            "mov esp, [esp + 52]", "ret", ".cfi_endproc",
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
        ".cfi_startproc", "push ebp", ".cfi_adjust_cfa_offset 4", ".cfi_offset ebp, -8",
        "mov ebp, esp", ".cfi_def_cfa_register ebp",
        "push esi", ".cfi_offset esi, -12", "push edi", ".cfi_offset edi, -16",
        "mov ecx, [ebp + 20]", "sub ecx, esp", "mov edx, [ebp + 16]", "sub edx, ecx", "and edx, -16",
        "mov esi, esp", "mov edi, edx", "mov eax, ecx", "rep movsb",
        // The arguments are read before the switch, after which a signal may overwrite them.
        "mov esi, eax", "mov eax, [ebp + 8]", "mov ecx, [ebp + 12]",
        "lea esp, [edx - 12]", "push eax", "call ecx",
        // Back first, so that no signal lands on what has been put back.
        "mov ecx, esi", "lea esi, [esp + 16]", "lea esp, [ebp - 8]", "mov edi, esp", "rep movsb",
        "pop edi", "pop esi", "pop ebp", "ret", ".cfi_endproc",
    }
}

//! The handler for SIGSEGV and SIGBUS, and passing on what it does not want.

use super::address::Access;
use super::cell::Relaxed;
use super::cpu::{self, Context};
use super::threads::Once;
use super::{errno, probe, tools};
use core::ffi::c_void;
use core::{mem, ptr};

const SIGNALS: [i32; 2] = [libc::SIGSEGV, libc::SIGBUS];
/// Code may use this much below its stack pointer.
const RED_ZONE: usize = 128;
/// A fault this little below the stack pointer means that the stack is used up.
const OVERFLOW_REACH: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// No page is there, or the processor refuses the address.
    Unmapped,
    Protection,
    /// The page's file cannot supply it.
    Backing,
    StackOverflow,
}

#[derive(Clone, Copy)]
pub struct Fault {
    pub cause: Cause,
    pub access: Access,
    pub address: usize,
}

pub enum Verdict {
    /// Go on from the context, which may have been changed.
    Resume,
    /// Do what would have been done without us.
    PassOn,
    Die,
}

pub type Judge = fn(Fault, &mut Context) -> Verdict;

struct Installed {
    judge: Judge,
    is_wanted: fn() -> bool,
    earlier: [libc::sigaction; 2],
}

static INSTALLED: Once<Installed> = Once::new();
/// An earlier handler that asked to be called only once has been.
static SPENT: [Relaxed<bool>; 2] = [const { Relaxed::zero() }; 2];

fn default_action() -> libc::sigaction {
    // SAFETY: zeros are `SIG_DFL`, with no flags and an empty mask.
    unsafe { mem::zeroed() }
}

/// Call once. False if a sandbox refuses. The judge is asked only if `is_wanted`, as it runs on the
/// faulting stack, which a runtime with its own handler may have made tiny.
pub fn install(judge: Judge, is_wanted: fn() -> bool) -> bool {
    // SAFETY: the calls only read and write these structures, and the handler is ready before it is set.
    errno::preserved(|| unsafe {
        let mut earlier = [default_action(); 2];
        let read = |(signal, old)| libc::sigaction(signal, ptr::null(), old) == 0;
        if !SIGNALS.into_iter().zip(earlier.each_mut().map(ptr::from_mut)).all(read) {
            return false;
        }
        INSTALLED.call_once(|| Installed { judge, is_wanted, earlier });
        SIGNALS.into_iter().zip(earlier).all(|(signal, old)| {
            let kept = old.sa_flags & (libc::SA_ONSTACK | libc::SA_RESTART);
            let mut ours = default_action();
            ours.sa_sigaction = on_signal as *const () as usize;
            ours.sa_flags = libc::SA_SIGINFO | libc::SA_NODEFER | kept;
            libc::sigaction(signal, &ours, ptr::null_mut()) == 0
        })
    })
}

fn set_mask(mask: &libc::sigset_t) {
    // SAFETY: the call only reads `mask`.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, mask, ptr::null_mut()) };
}

extern "C" fn on_signal(signal: i32, info: *mut libc::siginfo_t, context: *mut c_void) {
    let Some(installed) = INSTALLED.get() else { return };
    // SAFETY: the kernel passes both, and so does a later handler that chains to this one.
    let (info, context) = unsafe { (&mut *info, &mut *context.cast::<libc::ucontext_t>()) };
    errno::preserved(|| {
        let index = usize::from(signal == libc::SIGBUS);
        let earlier = Some(&installed.earlier[index]).filter(|_| !SPENT[index].get());
        let verdict = fault(info, context).map(|fault| match (installed.is_wanted)() {
            true => ask(installed.judge, fault, context),
            false => Verdict::PassOn,
        });
        match (verdict, earlier.map_or(libc::SIG_DFL, |action| action.sa_sigaction)) {
            (Some(Verdict::Resume), _) | (None, libc::SIG_IGN) => {}
            (Some(Verdict::Die), _) | (_, libc::SIG_DFL | libc::SIG_IGN) => die(info, context),
            _ => chain(index, &installed.earlier[index], info, context),
        }
    });
}

/// None for a signal that somebody sent.
fn fault(info: &libc::siginfo_t, context: &libc::ucontext_t) -> Option<Fault> {
    const SEGV_ACCERR: i32 = 2;
    let cause = match (info.si_signo, info.si_code) {
        (_, ..=0) => return None,
        (libc::SIGSEGV, SEGV_ACCERR) => Cause::Protection,
        (libc::SIGBUS, libc::BUS_ADRERR | libc::BUS_OBJERR | libc::BUS_MCEERR_AR) => Cause::Backing,
        _ => Cause::Unmapped,
    };
    // SAFETY: these signals have an address.
    let given = unsafe { info.si_addr() }.addr();
    // The processor gives none for a malformed one.
    let address = if info.si_code == libc::SI_KERNEL { usize::MAX } else { given };
    Some(Fault { cause, access: Context::fault_access(context), address })
}

fn ask(judge: Judge, mut fault: Fault, signal: &mut libc::ucontext_t) -> Verdict {
    extern "C" fn call(work: usize) {
        // SAFETY: the address of `work` below.
        unsafe { (*ptr::with_exposed_provenance_mut::<&mut dyn FnMut()>(work))() }
    }
    // The judge may never return, and a handler that chains to ours may have blocked the signal.
    set_mask(&signal.uc_sigmask);
    let context = Context::of_signal(signal);
    let start = signal.uc_stack.ss_sp.addr();
    let alternate = start..start.saturating_add(signal.uc_stack.ss_size);
    let here = ptr::from_ref(&context).addr();
    let has_switched = alternate.contains(&here) && !alternate.contains(&context.stack());
    let depth = context.stack().wrapping_add(RED_ZONE).wrapping_sub(fault.address);
    // A new frame may be touched anywhere first, and its stack pointer is then beyond the end already.
    let is_in_new_frame = || {
        fault.address.wrapping_sub(context.stack()) < OVERFLOW_REACH
            && !probe::is_writable(context.stack())
    };
    if has_switched && (depth < OVERFLOW_REACH || is_in_new_frame()) {
        fault.cause = Cause::StackOverflow;
    }
    if !has_switched || fault.cause == Cause::StackOverflow {
        let mut context = context;
        let verdict = judge(fault, &mut context);
        if let Verdict::Resume = verdict {
            context.store_in_signal(signal);
        }
        return verdict;
    }
    // Alternate stacks are small, and filters are the program's own code. What is on this stack is
    // put back when `work` returns, so its results wait in the room below the program's stack.
    let top = (context.stack() - RED_ZONE - size_of::<(Context, Verdict)>()) & !63;
    let outcome = ptr::with_exposed_provenance_mut::<(Context, Verdict)>(top);
    tools::note_stack_in_use(top - signal.uc_stack.ss_size..context.stack() - RED_ZONE);
    // SAFETY: the program's stack has not overflowed, and what lies below its red zone is unused.
    unsafe {
        outcome.write((context, Verdict::PassOn));
        let mut work: &mut dyn FnMut() =
            &mut move || (*outcome).1 = judge(fault, &mut (*outcome).0);
        cpu::call_on_stack((&raw mut work).expose_provenance(), call, top, alternate.end);
        if let (context, Verdict::Resume) = &*outcome {
            context.store_in_signal(signal);
        }
        (&raw const (*outcome).1).read()
    }
}

/// Calls the earlier handler as the kernel would have.
fn chain(
    index: usize,
    action: &libc::sigaction,
    info: &mut libc::siginfo_t,
    context: &mut libc::ucontext_t,
) {
    SPENT[index].set(action.sa_flags & libc::SA_RESETHAND != 0);
    let mut mask = action.sa_mask;
    // SAFETY: the sets are valid, and the program gave this function as a handler. One that takes
    // only the signal's number ignores the rest.
    unsafe {
        if action.sa_flags & libc::SA_NODEFER == 0 {
            libc::sigaddset(&mut mask, info.si_signo);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, &mask, ptr::null_mut());
        let handler: extern "C" fn(i32, *mut libc::siginfo_t, *mut libc::ucontext_t) =
            mem::transmute(action.sa_sigaction);
        handler(info.si_signo, info, context);
    }
}

/// Has the signal kill the process when the handler returns, at the instruction that it interrupted.
/// The signal is sent again, since that instruction may not fault a second time.
fn die(info: &mut libc::siginfo_t, context: &libc::ucontext_t) {
    let (signal, mut mask) = (info.si_signo, context.uc_sigmask);
    // SAFETY: the calls only read these structures.
    unsafe {
        libc::sigaddset(&mut mask, signal);
        set_mask(&mask);
        libc::sigaction(signal, &default_action(), ptr::null_mut());
        // Valgrind would take a queued fault for one of its own.
        let (process, thread) = (libc::getpid(), libc::syscall(libc::SYS_gettid));
        if !tools::under_valgrind() {
            libc::syscall(libc::SYS_rt_tgsigqueueinfo, process, thread, signal, &raw const *info);
        }
        // The kernel drops this if the first is pending. qemu accepts the first and loses it.
        libc::syscall(libc::SYS_tgkill, process, thread, signal);
    }
}

/// Whether the caller runs on the alternate signal stack.
pub fn is_on_alternate_stack() -> bool {
    // SAFETY: zeros are a valid description, and the call only writes to it.
    errno::preserved(|| unsafe {
        let mut stack: libc::stack_t = mem::zeroed();
        libc::sigaltstack(ptr::null(), &mut stack) == 0 && stack.ss_flags & libc::SS_ONSTACK != 0
    })
}

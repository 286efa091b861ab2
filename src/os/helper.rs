//! Another program, which answers our lines with its own.
//!
//! It is started as by `vfork`, so no fork hook runs and no memory is copied. It gets no shell, and
//! of our environment only `PATH`: neither our options nor a preloaded library reach it.

use super::file::File;
use super::path::Path;
use super::scratch::Scratch;
use super::{environment, errno};
use core::ffi::{CStr, c_char, c_int, c_void};
use core::mem::MaybeUninit;
use core::ptr;

const MOST_ARGUMENTS: usize = 4;
/// Enough for the loader to bind a symbol on.
const STACK_BYTES: usize = 64 << 10;
/// For one whole answer. The first includes reading a module's debugging information.
const PATIENCE_SECONDS: u8 = 10;

/// The first executable of that name in an absolute folder of `PATH`. None in a set-uid program,
/// which `environment` shows no variable.
pub fn find(name: &str) -> Option<Path> {
    let folders = environment::variable(c"PATH")?.split(|&byte| byte == b':');
    let is_executable = |path: &Path| {
        let path = path.as_c_str().as_ptr();
        // SAFETY: that is a C string.
        errno::preserved(|| unsafe {
            libc::syscall(libc::SYS_faccessat, libc::AT_FDCWD, path, libc::X_OK) == 0
        })
    };
    folders
        .filter(|folder| folder.starts_with(b"/"))
        .filter_map(|folder| Path::joined(&[folder, b"/", name.as_bytes()]))
        .find(is_executable)
}

pub struct Helper {
    process: c_int,
    /// A socket, since writing to a pipe that has no reader would raise SIGPIPE.
    channel: File,
    /// What is left of the time for this answer: the kernel counts it down.
    patience: libc::timespec,
}

struct Launch {
    arguments: [*const c_char; MOST_ARGUMENTS + 2],
    environment: [*const c_char; 2],
    /// The standard input, output and error.
    descriptors: [c_int; 3],
}

extern "C" fn become_helper(launch: *mut c_void) -> c_int {
    // SAFETY: the parent waits while we use its `Launch`, whose lists are C strings and then null.
    unsafe {
        let Launch { arguments, environment, descriptors } = &*launch.cast::<Launch>();
        for (standard, &ours) in descriptors.iter().enumerate() {
            libc::syscall(libc::SYS_dup3, ours, standard, 0);
        }
        libc::syscall(libc::SYS_execve, arguments[0], arguments.as_ptr(), environment.as_ptr());
    }
    127
}

/// Moves a descriptor out of the standard three, which the program may have closed.
fn above_standard(file: File) -> Option<File> {
    // SAFETY: the descriptor is open, and the copy is nobody else's.
    unsafe {
        File::adopt(
            libc::syscall(libc::SYS_fcntl, file.descriptor(), libc::F_DUPFD_CLOEXEC, 3) as c_int
        )
    }
}

fn connected_pair() -> Option<(File, File)> {
    let (mut ends, kind) = ([-1; 2], libc::SOCK_STREAM | libc::SOCK_CLOEXEC);
    // SAFETY: there is room for both descriptors, which are nobody else's.
    let [ours, theirs] = unsafe {
        libc::socketpair(libc::AF_UNIX, kind, 0, ends.as_mut_ptr());
        ends.map(|end| File::adopt(end))
    };
    Some((above_standard(ours?)?, above_standard(theirs?)?))
}

/// Returns the new process's id, or -1.
fn spawn(launch: &mut Launch, stack: &mut [u8]) -> c_int {
    let (mut all, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    // SAFETY: each set is filled in before it is read. The child has a stack of its own, and with all
    // signals blocked it runs none of the program's handlers in our memory.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::sigprocmask(libc::SIG_SETMASK, all.as_ptr(), before.as_mut_ptr());
        let top = stack.as_mut_ptr_range().end.cast();
        let process = libc::clone(become_helper, top, flags, ptr::from_mut(launch).cast());
        libc::sigprocmask(libc::SIG_SETMASK, before.as_ptr(), ptr::null_mut());
        process
    }
}

impl Helper {
    pub fn start<const N: usize>(program: &Path, arguments: [&CStr; N]) -> Option<Self> {
        const { assert!(N <= MOST_ARGUMENTS) };
        errno::preserved(|| {
            let (channel, theirs) = connected_pair()?;
            let nowhere =
                File::with_flags(c"/dev/null", libc::O_WRONLY).and_then(above_standard)?;
            let search = Path::joined(&[b"PATH=", environment::variable(c"PATH")?]);
            let mut launch = Launch {
                arguments: [ptr::null(); MOST_ARGUMENTS + 2],
                environment: [
                    search.as_ref().map_or(ptr::null(), |it| it.as_c_str().as_ptr()),
                    ptr::null(),
                ],
                descriptors: [&theirs, &theirs, &nowhere].map(File::descriptor),
            };
            let words = [program.as_c_str()].into_iter().chain(arguments);
            launch.arguments.iter_mut().zip(words).for_each(|(place, word)| *place = word.as_ptr());
            let process = spawn(&mut launch, Scratch::filled(STACK_BYTES, 0)?.items());
            // SAFETY: all zeros is a time.
            let patience = unsafe { core::mem::zeroed() };
            (process > 0).then(|| Self { process, channel, patience })
        })
    }

    /// Never waits: a helper that leaves no room for a question has stopped reading.
    pub fn ask(&mut self, question: &[u8]) -> Option<()> {
        (self.patience.tv_sec, self.patience.tv_nsec) = (PATIENCE_SECONDS.into(), 0);
        let (socket, flags) = (self.channel.descriptor(), libc::MSG_NOSIGNAL | libc::MSG_DONTWAIT);
        // SAFETY: `question` is readable for its length, and no address is given.
        let sent = errno::preserved(|| unsafe {
            libc::syscall(
                libc::SYS_sendto,
                socket,
                question.as_ptr(),
                question.len(),
                flags,
                0usize,
                0usize,
            )
        });
        (usize::try_from(sent) == Ok(question.len())).then_some(())
    }

    /// More of the answer: at least a byte. None if the helper has ended or time is up.
    pub fn listen(&mut self, buffer: &mut [u8]) -> Option<usize> {
        let mut wanted =
            libc::pollfd { fd: self.channel.descriptor(), events: libc::POLLIN, revents: 0 };
        let (wanted, patience) = (&raw mut wanted, &raw mut self.patience);
        // SAFETY: both are writable, and no signal mask is given.
        let ready = uninterrupted(|| unsafe {
            libc::syscall(libc::SYS_ppoll, wanted, 1usize, patience, 0usize, 0usize)
        });
        (ready == 1).then(|| self.channel.read(buffer).ok())?.filter(|&count| count != 0)
    }
}

fn uninterrupted(call: impl Fn() -> libc::c_long) -> libc::c_long {
    errno::preserved(|| {
        loop {
            let result = call();
            if result >= 0 || errno::get() != libc::EINTR {
                return result;
            }
        }
    })
}

impl Drop for Helper {
    fn drop(&mut self) {
        let wait = |flags: c_int| {
            // SAFETY: neither a status nor a usage is asked for.
            uninterrupted(|| unsafe {
                libc::syscall(libc::SYS_wait4, self.process, 0usize, flags, 0usize)
            })
        };
        // If the program has reaped it, its id may be another process's by now.
        // SAFETY: a plain call.
        let kill = || unsafe { libc::syscall(libc::SYS_kill, self.process, libc::SIGKILL) };
        if wait(libc::WNOHANG) == 0 && errno::preserved(kill) == 0 {
            wait(0);
        }
    }
}

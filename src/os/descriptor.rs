//! Files that can be mapped. Offsets have 64 bits everywhere, and no call is a cancellation point.

use super::errno;
use core::ffi::{CStr, c_long};
use core::mem::ManuallyDrop;
use core::ops::Range;
#[cfg(target_pointer_width = "64")]
use libc::{SYS_fcntl as FCNTL, SYS_ftruncate as FTRUNCATE};
#[cfg(target_pointer_width = "32")]
use libc::{SYS_fcntl64 as FCNTL, SYS_ftruncate64 as FTRUNCATE};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Failure {
    Missing,
    Denied,
    Closed,
    NoDescriptors,
    NoMemory,
    Full,
    Busy,
    Unsupported,
    Other,
}

pub type Result<T> = core::result::Result<T, Failure>;

/// Makes a system call, again if a signal interrupts it.
pub(super) fn attempt(mut call: impl FnMut() -> c_long) -> Result<usize> {
    errno::preserved(|| {
        loop {
            if let Ok(result) = usize::try_from(call()) {
                return Ok(result);
            }
            return Err(match errno::get() {
                libc::EINTR => continue,
                libc::ENOENT => Failure::Missing,
                libc::EACCES | libc::EPERM | libc::EROFS => Failure::Denied,
                // A link, a folder or a socket stands where a file should.
                libc::ELOOP | libc::EISDIR | libc::ENXIO => Failure::Denied,
                libc::EBADF => Failure::Closed,
                libc::EMFILE | libc::ENFILE => Failure::NoDescriptors,
                libc::ENOMEM | libc::ENOLCK => Failure::NoMemory,
                libc::ENOSPC | libc::EDQUOT | libc::EFBIG => Failure::Full,
                libc::EAGAIN => Failure::Busy,
                libc::ENOSYS | libc::EOPNOTSUPP => Failure::Unsupported,
                _ => Failure::Other,
            });
        }
    })
}

/// An offset as the arguments of a system call. A 64-bit kernel reads only the first.
fn words(offset: u64) -> [usize; 2] {
    [offset as usize, (offset >> 32) as usize]
}

/// What tells a file from any other. Inode numbers are reused, so it includes the time of birth.
pub type Identity = [u64; 3];

pub struct Status {
    pub identity: Identity,
    pub size: u64,
    pub links: u32,
    pub is_regular: bool,
    pub owner: u32,
    pub is_open_to_others: bool,
}

/// The kernel's `struct statx`, which is the same on every processor.
#[derive(Default)]
#[repr(C)]
struct Statx {
    unused_head: [u32; 4],
    links: u32,
    owner: u32,
    group: u32,
    mode: u16,
    inode: u64,
    size: u64,
    unused_counts: [u64; 4],
    birth: [u64; 2],
    unused_times: [u64; 5],
    device: u64,
    unused_tail: [u64; 14],
}

const _: () = assert!(size_of::<Statx>() == 256);

/// Describes any descriptor, ours or not.
pub fn status(number: i32) -> Result<Status> {
    const TYPE_MODE_LINKS_OWNER_INODE_SIZE_BIRTH: u32 = 0xB0F;
    let (mut found, wanted) = (Statx::default(), TYPE_MODE_LINKS_OWNER_INODE_SIZE_BIRTH);
    // SAFETY: the kernel writes only within `found`.
    attempt(|| unsafe {
        let (path, flags) = (c"".as_ptr(), libc::AT_EMPTY_PATH);
        libc::syscall(libc::SYS_statx, number, path, flags, wanted, &raw mut found)
    })?;
    Ok(Status {
        identity: [found.device, found.inode, (found.birth[0] << 30) ^ found.birth[1]],
        size: found.size,
        links: found.links,
        is_regular: u32::from(found.mode) & libc::S_IFMT == libc::S_IFREG,
        owner: found.owner,
        is_open_to_others: found.mode & 0o077 != 0,
    })
}

/// The kernel's `struct flock64`.
#[repr(C)]
struct ByteLock {
    kind: i16,
    whence: i16,
    start: u64,
    length: u64,
    process: i32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Opening {
    Read,
    Write,
    Create,
}

/// An open file. It is closed on `exec`, and never stands in for a closed standard stream.
pub struct Descriptor(i32);

impl Descriptor {
    const FIRST: i32 = 3;

    fn adopt(number: usize) -> Result<Self> {
        let file = Self(number as i32);
        if file.0 < Self::FIRST { Self::duplicate(file.0) } else { Ok(file) }
    }

    pub fn duplicate(number: i32) -> Result<Self> {
        // SAFETY: this only makes a descriptor.
        attempt(|| unsafe { libc::syscall(FCNTL, number, libc::F_DUPFD_CLOEXEC, Self::FIRST) })
            .map(|copy| Self(copy as i32))
    }

    /// Does not wait, whatever kind of file is there.
    pub fn open(path: &CStr, opening: Opening, follow_link: bool) -> Result<Self> {
        let flags = match opening {
            Opening::Read => libc::O_RDONLY,
            Opening::Write => libc::O_RDWR,
            Opening::Create => libc::O_RDWR | libc::O_CREAT,
        } | if follow_link { 0 } else { libc::O_NOFOLLOW };
        let flags = flags | libc::O_CLOEXEC | libc::O_NONBLOCK | libc::O_NOCTTY | libc::O_LARGEFILE;
        // SAFETY: `path` is a C string.
        let open = || unsafe {
            libc::syscall(libc::SYS_openat, libc::AT_FDCWD, path.as_ptr(), flags, 0o600)
        };
        Self::adopt(attempt(open)?)
    }

    /// An empty file in memory, with no path.
    pub fn in_memory(huge_pages: bool) -> Result<Self> {
        let flags = libc::MFD_CLOEXEC | if huge_pages { libc::MFD_HUGETLB } else { 0 };
        // SAFETY: the name is a C string.
        let create = || unsafe { libc::syscall(libc::SYS_memfd_create, c"k32mem".as_ptr(), flags) };
        Self::adopt(attempt(create)?)
    }

    pub fn number(&self) -> i32 {
        self.0
    }

    pub fn status(&self) -> Result<Status> {
        status(self.0)
    }

    /// Whether it was opened for reading, and for writing.
    pub fn modes(&self) -> Result<(bool, bool)> {
        // SAFETY: this only asks.
        let flags = attempt(|| unsafe { libc::syscall(FCNTL, self.0, libc::F_GETFL) })? as i32;
        let is = |mode| flags & (libc::O_ACCMODE | libc::O_PATH) == mode;
        Ok((is(libc::O_RDONLY) || is(libc::O_RDWR), is(libc::O_WRONLY) || is(libc::O_RDWR)))
    }

    /// Undoes a umask that would lock the owner out.
    pub fn open_to_owner(&self) -> Result<()> {
        // SAFETY: no memory is involved.
        attempt(|| unsafe { libc::syscall(libc::SYS_fchmod, self.0, 0o600) }).map(drop)
    }

    pub fn resize(&self, size: u64) -> Result<()> {
        let [low, high] = words(within_limit(size)?);
        // SAFETY: no memory is involved.
        attempt(|| unsafe { libc::syscall(FTRUNCATE, self.0, low, high) }).map(drop)
    }

    /// Sets storage aside, so that writing through a view cannot find it full. Grows the file.
    pub fn allocate(&self, bytes: Range<u64>) -> Result<()> {
        let (start, length) = (words(bytes.start), words(within_limit(bytes.end)? - bytes.start));
        let [a, b, c, d] = match usize::BITS {
            64 => [start[0], length[0], 0, 0],
            _ => [start[0], start[1], length[0], length[1]],
        };
        // SAFETY: no memory is involved.
        attempt(|| unsafe { libc::syscall(libc::SYS_fallocate, self.0, 0, a, b, c, d) }).map(drop)
    }

    /// Returns the count, which is short only at the end of the file.
    pub fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<usize> {
        let ([low, high], start) = (words(offset), buffer.as_mut_ptr());
        // SAFETY: `buffer` is writable for its length.
        attempt(|| unsafe {
            libc::syscall(libc::SYS_pread64, self.0, start, buffer.len(), low, high)
        })
    }

    pub fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let ([low, high], start) = (words(offset), bytes.as_ptr());
        // SAFETY: `bytes` is readable for its length.
        let write =
            || unsafe { libc::syscall(libc::SYS_pwrite64, self.0, start, bytes.len(), low, high) };
        (attempt(write)? == bytes.len()).then_some(()).ok_or(Failure::Full)
    }

    /// The first offset from `offset` on that is not in a hole.
    pub fn next_data(&self, offset: u64) -> Option<u64> {
        errno::preserved(|| {
            // SAFETY: no memory is involved.
            match unsafe { libc::lseek64(self.0, offset as i64, libc::SEEK_DATA) } {
                -1 if errno::get() == libc::ENXIO => None,
                found => Some(u64::try_from(found).unwrap_or(offset)),
            }
        })
    }

    /// These locks belong to the open file, so they end when its last descriptor is closed.
    fn control_lock(&self, command: i32, kind: i32, byte: u64) -> Result<i32> {
        let mut lock =
            ByteLock { kind: kind as i16, whence: 0, start: byte, length: 1, process: 0 };
        // SAFETY: the kernel writes only within `lock`.
        attempt(|| unsafe { libc::syscall(FCNTL, self.0, command, &raw mut lock) })?;
        Ok(lock.kind.into())
    }

    pub fn lock_alone(&self, byte: u64, wait: bool) -> Result<()> {
        let command = if wait { libc::F_OFD_SETLKW } else { libc::F_OFD_SETLK };
        self.control_lock(command, libc::F_WRLCK, byte).map(drop)
    }

    pub fn lock_shared(&self, byte: u64) -> Result<()> {
        self.control_lock(libc::F_OFD_SETLK, libc::F_RDLCK, byte).map(drop)
    }

    pub fn unlock(&self, byte: u64) -> Result<()> {
        self.control_lock(libc::F_OFD_SETLK, libc::F_UNLCK, byte).map(drop)
    }

    pub fn is_locked_by_others(&self, byte: u64) -> Result<bool> {
        Ok(self.control_lock(libc::F_OFD_GETLK, libc::F_WRLCK, byte)? != libc::F_UNLCK)
    }

    /// Visits the names in this folder, as far as they can be read.
    pub fn for_each_entry(&self, mut visit: impl FnMut(&[u8])) {
        const LENGTH_AT: usize = 16;
        let mut buffer = [0u8; 2048];
        // SAFETY: `buffer` is writable for its length.
        while let Ok(count @ 1..) = attempt(|| unsafe {
            libc::syscall(libc::SYS_getdents64, self.0, buffer.as_mut_ptr(), buffer.len())
        }) {
            let mut rest = &buffer[..count];
            while let Some([low, high, _, name @ ..]) = rest.get(LENGTH_AT..) {
                visit(CStr::from_bytes_until_nul(name).unwrap_or_default().to_bytes());
                let length = usize::from(u16::from_ne_bytes([*low, *high]));
                rest = rest.get(length.max(1)..).unwrap_or_default();
            }
        }
    }

    /// For a number that has become somebody else's.
    pub fn abandon(self) {
        _ = ManuallyDrop::new(self);
    }
}

impl Drop for Descriptor {
    fn drop(&mut self) {
        // SAFETY: the descriptor is ours.
        errno::preserved(|| unsafe { libc::syscall(libc::SYS_close, self.0) });
    }
}

/// Growing a file past the process's limit would raise SIGXFSZ.
fn within_limit(size: u64) -> Result<u64> {
    let mut limits = [u64::MAX; 2];
    // SAFETY: the kernel writes only within `limits`.
    _ = attempt(|| unsafe {
        libc::syscall(libc::SYS_prlimit64, 0, libc::RLIMIT_FSIZE, 0usize, &raw mut limits)
    });
    (size <= limits[0].min(i64::MAX as u64)).then_some(size).ok_or(Failure::Full)
}

pub fn unlink(path: &CStr) -> Result<()> {
    // SAFETY: `path` is a C string.
    attempt(|| unsafe { libc::syscall(libc::SYS_unlinkat, libc::AT_FDCWD, path.as_ptr(), 0) })
        .map(drop)
}

/// Stores a link's target, with no terminator.
pub fn read_link(path: &CStr, target: &mut [u8]) -> Result<usize> {
    let (path, start) = (path.as_ptr(), target.as_mut_ptr());
    // SAFETY: `path` is a C string, and `target` is writable for its length.
    attempt(|| unsafe {
        libc::syscall(libc::SYS_readlinkat, libc::AT_FDCWD, path, start, target.len())
    })
}

pub fn user() -> u32 {
    // SAFETY: no preconditions.
    unsafe { libc::geteuid() }
}

pub fn process() -> u32 {
    // SAFETY: no preconditions.
    unsafe { libc::getpid() as u32 }
}

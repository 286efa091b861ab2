//! What the kernel and the loader say about an address.

use super::file::{self, File};
use super::memory::{self, Access};
use super::{errno, probe};
use core::ffi::{CStr, c_char, c_void};
use core::mem::MaybeUninit;
use core::ops::Range;
use core::slice;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Mapping {
    pub start: usize,
    pub end: usize,
    pub access: Access,
    pub is_file: bool,
}

pub struct Maps(File);

/// The argument of PROCMAP_QUERY, in Linux 6.11 and later.
#[derive(Default)]
#[repr(C)]
struct Query {
    size: u64,
    flags: u64,
    address: u64,
    start: u64,
    end: u64,
    permissions: u64,
    page_size: u64,
    offset: u64,
    inode: u64,
    unused: [u64; 4],
}

const PROCMAP_QUERY: u32 = 0xC068_6611;
const COVERING_OR_NEXT: u64 = 0x10;

impl Maps {
    /// None without /proc.
    pub fn open() -> Option<Self> {
        File::open(c"/proc/self/maps").map(Self)
    }

    /// The mapping that holds `address`, or else the next one.
    pub fn at_or_after(self, address: usize) -> Option<Mapping> {
        self.query(address).or_else(|| self.scan(address))
    }

    /// Logarithmic in the number of mappings, where reading the file is linear.
    fn query(&self, address: usize) -> Option<Mapping> {
        let (size, address) = (size_of::<Query>() as u64, address as u64);
        let mut query = Query { size, flags: COVERING_OR_NEXT, address, ..Query::default() };
        // SAFETY: the kernel writes only within `query`.
        let ask = || unsafe {
            libc::syscall(libc::SYS_ioctl, self.0.descriptor(), PROCMAP_QUERY, &raw mut query)
        };
        (errno::preserved(ask) == 0).then(|| Mapping {
            start: query.start as usize,
            end: query.end as usize,
            access: Access::from_bits_truncate(query.permissions as i32),
            is_file: query.inode != 0,
        })
    }

    fn scan(&self, address: usize) -> Option<Mapping> {
        self.0.find_line(|line| parse(line).filter(|mapping| mapping.end > address))
    }
}

/// Reads a line of /proc/self/maps.
pub fn parse(line: &[u8]) -> Option<Mapping> {
    let mut words = file::words(line);
    let mut bounds = words.next()?.split(|&byte| byte == b'-');
    let mut bound = || usize::try_from(file::number(bounds.next()?, 16)?).ok();
    let (start, end) = (bound()?, bound()?);
    let mut access = Access::empty();
    for (&letter, bit) in words.next()?.iter().zip([Access::READ, Access::WRITE, Access::EXECUTE]) {
        access.set(bit, letter != b'-');
    }
    let is_file = file::number(words.nth(2)?, 10)? != 0;
    (start < end).then_some(Mapping { start, end, access, is_file })
}

/// The program or library that holds an address. The names last while it stays loaded.
pub struct Module {
    pub base: usize,
    /// What to subtract from an address to get the one in the file.
    pub bias: usize,
    pub path: &'static CStr,
    pub symbol: Option<&'static CStr>,
}

/// Takes the loader's lock.
pub fn module(address: usize) -> Option<Module> {
    const TYPE_OFFSET: usize = 16;
    let mut info = MaybeUninit::<libc::Dl_info>::uninit();
    // SAFETY: dladdr does not touch `address`, and fills `info` in when it returns nonzero. The
    // names are C strings or null, and a module starts with its ELF header.
    errno::preserved(|| unsafe {
        let info = (libc::dladdr(memory::pointer(address), info.as_mut_ptr()) != 0)
            .then(|| info.assume_init())?;
        let name = |text: *const c_char| (!text.is_null()).then(|| CStr::from_ptr(text));
        let base = info.dli_fbase.addr();
        let fixed = probe::is_readable(base)
            && info.dli_fbase.byte_add(TYPE_OFFSET).cast::<u16>().read() == libc::ET_EXEC;
        Some(Module {
            base,
            bias: if fixed { 0 } else { base },
            path: name(info.dli_fname)?,
            symbol: name(info.dli_sname),
        })
    })
}

/// Visits the loaded segments of the program and its libraries. Takes the loader's lock.
pub fn for_each_loaded_range(mut visit: &mut dyn FnMut(Range<usize>)) {
    unsafe extern "C" fn each(info: *mut libc::dl_phdr_info, _: usize, visit: *mut c_void) -> i32 {
        // SAFETY: the loader passes a valid description, and the closure that we gave it.
        let (info, visit) = unsafe { (&*info, &mut *visit.cast::<&mut dyn FnMut(Range<usize>)>()) };
        // SAFETY: that description has `dlpi_phnum` headers.
        let headers = unsafe { slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()) };
        for header in headers.iter().filter(|header| header.p_type == libc::PT_LOAD) {
            let start = info.dlpi_addr.wrapping_add(header.p_vaddr) as usize;
            visit(start..start + header.p_memsz as usize);
        }
        0
    }
    // SAFETY: `each` reads its last argument as what is passed here.
    errno::preserved(|| unsafe { libc::dl_iterate_phdr(Some(each), (&raw mut visit).cast()) });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parses_file_and_anonymous_lines() {
        let code = Access::READ | Access::EXECUTE;
        assert_eq!(
            parse(b"1000-3000 r-xp 00002000 fe:01 77   /usr/bin/a b"),
            Some(Mapping { start: 0x1000, end: 0x3000, access: code, is_file: true })
        );
        assert!(!parse(b"1000-3000 ---p 00000000 00:00 0").unwrap().is_file);
        assert_eq!(parse(b"3000-1000 ---p 00000000 00:00 0"), None);
    }

    #[test]
    fn scanning_finds_what_the_kernel_would() {
        let address = parse as *const () as usize;
        let scanned = Maps::open().unwrap().scan(address).unwrap();
        assert!(scanned.is_file && scanned.access.contains(Access::EXECUTE));
        assert_eq!(Maps::open().unwrap().at_or_after(address), Some(scanned));
    }
}

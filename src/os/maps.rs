//! The kernel's list of this process's mappings.

use super::address::Access;
use super::errno;
use super::file::{self, File, Unreadable};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Mapping {
    pub start: usize,
    pub end: usize,
    pub access: Access,
    pub is_file: bool,
}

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

/// The mapping that holds `address`, or else the next one.
pub fn at_or_after(address: usize) -> Result<Option<Mapping>, Unreadable> {
    find_from(address, Some)
}

/// The first result that `visit` gives for the mappings that end above `address`, in order.
pub fn find_from<T>(
    mut address: usize,
    mut visit: impl FnMut(Mapping) -> Option<T>,
) -> Result<Option<T>, Unreadable> {
    // The first is empty once the main thread has exited, but is the one that emulators translate.
    for path in [c"/proc/self/maps", c"/proc/thread-self/maps"] {
        let Some(file) = File::open(path) else { continue };
        while let Some(mapping) = query(&file, address) {
            address = mapping.end;
            if let Some(found) = visit(mapping) {
                return Ok(Some(found));
            }
        }
        let mut is_empty = true;
        let found = file.try_find_line(|line| {
            is_empty = false;
            let mapping = parse(line).filter(|mapping| mapping.end > address)?;
            address = mapping.end;
            visit(mapping)
        });
        if found.is_ok() && !is_empty {
            return found;
        }
    }
    Err(Unreadable)
}

/// Logarithmic in the number of mappings, where reading the file is linear.
fn query(file: &File, address: usize) -> Option<Mapping> {
    let (size, address) = (size_of::<Query>() as u64, address as u64);
    let mut query = Query { size, flags: COVERING_OR_NEXT, address, ..Query::default() };
    // SAFETY: the kernel writes only within `query`.
    let ask = || unsafe {
        libc::syscall(libc::SYS_ioctl, file.descriptor(), PROCMAP_QUERY, &raw mut query)
    };
    (errno::preserved(ask) == 0 && query.end > address).then(|| Mapping {
        start: query.start as usize,
        end: query.end as usize,
        access: Access::from_bits_truncate(query.permissions as i32),
        is_file: query.inode != 0,
    })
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
        let holds = |line: &[u8]| parse(line).filter(|mapping| mapping.end > address);
        let scanned = File::open(c"/proc/self/maps").unwrap().find_line(holds).unwrap();
        assert!(scanned.is_file && scanned.access.contains(Access::EXECUTE));
        assert_eq!(at_or_after(address), Ok(Some(scanned)));
    }
}

//! Page protections, and their Linux equivalents.

use crate::os::memory::Access;
use crate::win32::error::{Error, Result};

bitflags::bitflags! {
    /// Empty stands for a page that is only reserved.
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Protection: u32 {
        const NOACCESS = 0x1;
        const READONLY = 0x2;
        const READWRITE = 0x4;
        const WRITECOPY = 0x8;
        const EXECUTE = 0x10;
        const EXECUTE_READ = 0x20;
        const EXECUTE_READWRITE = 0x40;
        const EXECUTE_WRITECOPY = 0x80;
        const GUARD = 0x100;
        const NOCACHE = 0x200;
        const WRITECOMBINE = 0x400;
    }
}

const ACCESS: [(Protection, Access); 8] = [
    (Protection::NOACCESS, Access::empty()),
    (Protection::READONLY, Access::READ),
    (Protection::READWRITE, Access::DATA),
    (Protection::EXECUTE, Access::EXECUTE),
    (Protection::EXECUTE_READ, Access::READ.union(Access::EXECUTE)),
    (Protection::EXECUTE_READWRITE, Access::all()),
    (Protection::WRITECOPY, Access::DATA),
    (Protection::EXECUTE_WRITECOPY, Access::all()),
];

impl Protection {
    /// Remembered for a whole allocation, and reported; they change nothing.
    pub const CACHING: Self = Self::NOCACHE.union(Self::WRITECOMBINE);

    pub fn parse(bits: u32) -> Result<Self> {
        Some(Self::parse_for_view(bits)?).filter(|it| !it.copies()).ok_or(Error::InvalidParameter)
    }

    /// Whether a write makes a private copy of the page. Only views can have that.
    pub fn copies(self) -> bool {
        self.intersects(Self::WRITECOPY | Self::EXECUTE_WRITECOPY)
    }

    /// The copying form of a writable protection.
    pub fn copying(self) -> Self {
        let executes = self.unguarded().access().contains(Access::EXECUTE);
        (self & Self::GUARD) | if executes { Self::EXECUTE_WRITECOPY } else { Self::WRITECOPY }
    }

    pub fn parse_for_view(bits: u32) -> Result<Self> {
        let protection = Self::from_bits_retain(bits);
        let basic = protection - Self::CACHING - Self::GUARD;
        if protection.contains(Self::CACHING) || !ACCESS.iter().any(|&(known, _)| known == basic) {
            return Err(Error::InvalidParameter);
        }
        let guards_nothing = protection.contains(Self::GUARD | Self::NOACCESS);
        if guards_nothing { Err(Error::InvalidParameter) } else { Ok(protection) }
    }

    pub fn unguarded(self) -> Self {
        self - Self::GUARD
    }

    /// What the kernel is to allow.
    pub fn access(self) -> Access {
        let found = ACCESS.iter().find(|&&(known, _)| known == self - Self::CACHING);
        found.map_or(Access::empty(), |&(_, access)| access)
    }

    pub fn of(mut access: Access) -> Self {
        // No processor has write-only pages.
        access.set(Access::READ, access.intersects(Access::DATA));
        let found = ACCESS.iter().find(|&&(_, known)| known == access);
        found.map_or(Self::NOACCESS, |&(protection, _)| protection)
    }
}

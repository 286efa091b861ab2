//! What the dynamic loader says about the program and its libraries.

use super::path::Path;
use super::{address, errno, probe};
use core::ffi::{CStr, c_char, c_void};
use core::mem::MaybeUninit;
use core::ops::Range;
use core::slice;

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
        let info = (libc::dladdr(address::pointer(address), info.as_mut_ptr()) != 0)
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

/// The file that an address was loaded from, its `Module::base`, and the address within the file.
pub fn file_around(address: usize) -> Option<(Path, usize, usize)> {
    // SAFETY: plain queries.
    let [loader, headers] = [libc::AT_BASE, libc::AT_PHDR]
        .map(|kind| errno::preserved(|| unsafe { libc::getauxval(kind) }) as usize);
    let Some(program) = module(headers) else {
        // A fully static program.
        return Some((Path::executable()?, headers, address));
    };
    let found = module(address)?;
    // The loader knows the program only by argv[0], unless the kernel started the loader itself.
    let path = (found.base == program.base && loader != 0).then(Path::executable).flatten();
    let path = path.or_else(|| Path::joined(&[found.path.to_bytes()]))?;
    Some((path, found.base, address - found.bias))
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

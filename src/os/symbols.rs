//! Finding functions in the loaded modules. `dlsym` calls malloc for a name that it cannot find.

use super::errno;
use core::ffi::{CStr, c_char, c_void};
use core::ops::ControlFlow;
use core::ptr::{self, NonNull};
use core::{mem, slice};
#[cfg(target_pointer_width = "32")]
use libc::Elf32_Sym as Symbol;
#[cfg(target_pointer_width = "64")]
use libc::Elf64_Sym as Symbol;

const DT_HASH: usize = 4;
const DT_STRTAB: usize = 5;
const DT_SYMTAB: usize = 6;
const DT_GNU_HASH: usize = 0x6FFF_FEF5;
const STT_FUNC: u8 = 2;

pub type Function = NonNull<()>;

/// The program or a library, which the loader keeps in place while it is being visited.
pub struct Module<'a>(&'a libc::dl_phdr_info);

/// Visits the modules in the order of loading. Takes the loader's lock.
pub fn for_each_module(mut visit: &mut dyn FnMut(Module<'_>) -> ControlFlow<()>) {
    type Visit<'a> = &'a mut dyn FnMut(Module<'_>) -> ControlFlow<()>;
    unsafe extern "C" fn each(info: *mut libc::dl_phdr_info, _: usize, visit: *mut c_void) -> i32 {
        // SAFETY: the loader passes a valid description, and the closure that we gave it.
        unsafe { (*visit.cast::<Visit<'_>>())(Module(&*info)).is_break().into() }
    }
    // SAFETY: `each` reads its last argument as what is passed here.
    errno::preserved(|| unsafe { libc::dl_iterate_phdr(Some(each), (&raw mut visit).cast()) });
}

/// Stops `dlclose` from unloading the module that holds `function`. For a constructor to call.
pub fn keep_loaded(function: Function) {
    // SAFETY: no preconditions.
    let loader = errno::preserved(|| unsafe { libc::getauxval(libc::AT_BASE) }) as usize;
    let (mut past_loader, mut path, mut open) = (false, None, None);
    for_each_module(&mut |module| {
        // What is listed before the loader came with the program, and stays.
        if past_loader && module.contains(function.addr().get()) {
            path = Some(module.0.dlpi_name);
        }
        past_loader |= loader == 0 || module.contains(loader);
        // Naming dlopen to the linker would earn every fully static program a warning.
        open = open.or_else(|| module.function(c"dlopen"));
        ControlFlow::Continue(())
    });
    if let (Some(path), Some(open)) = (path, open) {
        type Open = unsafe extern "C" fn(*const c_char, i32) -> *mut c_void;
        // SAFETY: this is dlopen's type, and nothing is unloaded while a constructor runs.
        errno::preserved(|| unsafe {
            mem::transmute::<Function, Open>(open)(path, libc::RTLD_LAZY | libc::RTLD_NOLOAD)
        });
    }
}

impl Module<'_> {
    /// The start and the length of each segment of a kind.
    fn segments(&self, kind: u32) -> impl Iterator<Item = (usize, usize)> {
        // SAFETY: the description has `dlpi_phnum` headers.
        let headers = unsafe { slice::from_raw_parts(self.0.dlpi_phdr, self.0.dlpi_phnum.into()) };
        let headers = headers.iter().filter(move |header| header.p_type == kind);
        headers.map(|header| (self.placed(header.p_vaddr as usize), header.p_memsz as usize))
    }

    fn placed(&self, linked_address: usize) -> usize {
        linked_address.wrapping_add(self.0.dlpi_addr as usize)
    }

    pub fn contains(&self, address: usize) -> bool {
        self.segments(libc::PT_LOAD).any(|(start, bytes)| address.wrapping_sub(start) < bytes)
    }

    /// The table that the dynamic section gives under `tag`.
    fn table<T>(&self, tag: usize) -> Option<*const T> {
        let (start, bytes) = self.segments(libc::PT_DYNAMIC).next()?;
        let first = ptr::with_exposed_provenance::<[usize; 2]>(start);
        // SAFETY: the section is loaded, and holds pairs of a tag and a value.
        let entries = unsafe { slice::from_raw_parts(first, bytes / size_of::<[usize; 2]>()) };
        let [_, value] = *entries.iter().take_while(|it| it[0] != 0).find(|it| it[0] == tag)?;
        // glibc relocates the value where the section is writable; musl never does.
        let address = [value, self.placed(value)].into_iter().find(|&it| self.contains(it))?;
        Some(ptr::with_exposed_provenance(address))
    }

    /// The function that this module exports as `name`.
    pub fn function(&self, name: &CStr) -> Option<Function> {
        let (symbols, names) = (self.table::<Symbol>(DT_SYMTAB)?, self.table::<c_char>(DT_STRTAB)?);
        self.candidates(name)?.find_map(|index| {
            // SAFETY: a hash table gives indices of symbols, and each of those has a name.
            let (symbol, its_name) = unsafe {
                let symbol = &*symbols.add(index);
                (symbol, CStr::from_ptr(names.add(symbol.st_name as usize)))
            };
            let defined = symbol.st_shndx != 0 && symbol.st_info & 0xF == STT_FUNC;
            let address = self.placed(symbol.st_value as usize);
            NonNull::new(ptr::with_exposed_provenance_mut(address))
                .filter(|_| defined && its_name == name)
        })
    }

    /// The indices of the symbols among which `name` would be.
    fn candidates(&self, name: &CStr) -> Option<core::ops::Range<usize>> {
        let Some(table) = self.table::<u32>(DT_GNU_HASH) else {
            // SAFETY: the second word of the older kind of table is the number of symbols.
            return self.table::<u32>(DT_HASH).map(|table| 0..unsafe { *table.add(1) } as usize);
        };
        // SAFETY: the table is a header of four words, a filter, the buckets, and a word for each
        // hashed symbol, which is odd for the last of a bucket. Only those are read.
        let word = |index: usize| unsafe { *table.add(index) } as usize;
        let (bucket_count, first_hashed) = (word(0), word(1));
        let buckets = 4 + word(2) * (size_of::<usize>() / 4);
        let mix = |hash: u32, &byte: &u8| hash.wrapping_mul(33).wrapping_add(byte.into());
        let hash = name.to_bytes().iter().fold(5381, mix) as usize;
        let first = Some(word(buckets + hash.checked_rem(bucket_count)?)).filter(|&it| it != 0)?;
        let chain = buckets + bucket_count + first.checked_sub(first_hashed)?;
        let length = (chain..).position(|index| word(index) & 1 != 0)? + 1;
        Some(first..first + length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(name: &CStr) -> Option<Function> {
        let mut found = None;
        for_each_module(&mut |module| {
            found = found.or_else(|| module.function(name));
            ControlFlow::Continue(())
        });
        found
    }

    #[test]
    fn agrees_with_dlsym() {
        for name in [c"getpid", c"qsort", c"fopen", c"no_such_function"] {
            // SAFETY: the name is a C string.
            let expected = unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) };
            assert_eq!(find(name), NonNull::new(expected.cast()), "{name:?}");
        }
    }

    #[test]
    fn data_is_no_function() {
        assert_eq!(find(c"environ"), None);
    }
}

//! Compiles the C glue, generates the entry points into `OUT_DIR`, and sets the linker's options.

#[path = "scripts/entry_points.rs"]
mod entry_points;

use std::path::{Path, PathBuf};
use std::{env, io};

/// Raised only by a release that breaks programs built against an earlier one.
const SONAME: &str = "libkernel32.so.1";

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    println!("cargo:rerun-if-changed=src/abi");
    println!("cargo:rerun-if-changed=src/os/glue.c");

    cc::Build::new()
        .file("src/os/glue.c")
        .flag("-fvisibility=hidden")
        .flag("-fno-plt")
        .warnings_into_errors(true)
        .compile("k32mem_glue");

    // nodelete: blocks, thread destructors and fork hooks outlive a dlclose.
    println!("cargo:rustc-cdylib-link-arg=-Wl,-soname,{SONAME},-z,nodelete,-z,defs");
    if env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|processor| processor == "x86") {
        // Or part of the unwinder would be an old one in glibc, whose lock a fork can leave held.
        println!("cargo:rustc-cdylib-link-arg=-Wl,--whole-archive,-lgcc_eh,--no-whole-archive");
        // What cross/i686.ld does for the static library.
        for symbol in ["start=ADDR(.text)", "end=ADDR(.text)+SIZEOF(.text)"] {
            println!("cargo:rustc-cdylib-link-arg=-Wl,--defsym=k32mem_code_{symbol}");
        }
    }
    // The unwinder, for reports, and the flushing of caches; see glue.c.
    println!("cargo:rustc-cdylib-link-arg=-Wl,-lgcc_eh,-lgcc,--wrap=malloc,--wrap=free");

    entry_points::write(Path::new("src/abi"), &out)
}

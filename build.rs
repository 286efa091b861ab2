//! Compiles the C glue, generates the headers and entry points into `OUT_DIR`, and sets the linker's options.

#[path = "scripts/entry_points.rs"]
mod entry_points;

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Raised only by a release that breaks programs built against an earlier one.
const SONAME: &str = "libkernel32.so.1";

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    println!("cargo:rerun-if-changed=cbindgen.toml");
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

    entry_points::write(Path::new("src/abi"), &out)?;

    for header in ["winbase.h", "os2.h"] {
        let mut text = String::new();
        for line in fs::read_to_string(format!("src/abi/{header}.in"))?.lines() {
            match line.strip_prefix("@ ") {
                Some("version") => text += &version_macros(),
                Some(path) => match path.strip_prefix("yielding ") {
                    Some(path) => text += yielding(&declarations(Path::new(path), &out)?).trim(),
                    None => text += declarations(Path::new(path), &out)?.trim(),
                },
                None => text += line,
            }
            text += "\n";
        }
        fs::write(out.join(header), text)?;
    }
    Ok(())
}

fn version_macros() -> String {
    let part = |name| env::var(format!("CARGO_PKG_VERSION{name}")).unwrap_or_default();
    let numbers = ["_MAJOR", "_MINOR", "_PATCH"]
        .map(|name| format!("#define K32MEM_VERSION{name} {}\n", part(name)));
    format!("{}#define K32MEM_VERSION \"{}\"", numbers.concat(), part(""))
}

/// Lets a program's earlier definition of each constant stand.
fn yielding(declarations: &str) -> String {
    let guarded = |line: &str| match line.split(' ').collect::<Vec<_>>()[..] {
        ["#define", name, ..] => format!("#ifndef {name}\n{line}\n#endif\n"),
        _ => format!("{line}\n"),
    };
    declarations.lines().map(guarded).collect()
}

/// The C for a Rust file, or for the files directly in a folder.
fn declarations(source: &Path, out: &Path) -> io::Result<String> {
    let mut paths = vec![source.to_owned()];
    if source.is_dir() {
        paths = fs::read_dir(source)?.map(|file| Ok(file?.path())).collect::<io::Result<_>>()?;
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "rs"));
        // The basic types are declared by hand.
        paths.retain(|path| !path.ends_with("mod.rs") && !path.ends_with("types.rs"));
        paths.sort();
    }
    let config = cbindgen::Config::from_file("cbindgen.toml").map_err(io::Error::other)?;
    let mut builder = cbindgen::Builder::new().with_config(config);
    for path in paths {
        // cbindgen passes over `extern "system"`, which on Linux is `extern "C"`.
        let copy = out.join(path.to_string_lossy().replace('/', "_"));
        fs::write(&copy, fs::read_to_string(&path)?.replace("extern \"system\"", "extern \"C\""))?;
        builder = builder.with_src(copy);
    }
    let mut text = Vec::new();
    builder.generate().map_err(io::Error::other)?.write(&mut text);
    String::from_utf8(text).map_err(io::Error::other)
}

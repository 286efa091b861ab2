//! Compiles the C glue, generates the headers into `OUT_DIR` and sets the linker's options.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Raised only by a release that breaks programs built against an earlier one.
const SONAME: &str = "libkernel32.so.1";

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    println!("cargo:rerun-if-changed=src/abi");
    println!("cargo:rerun-if-changed=src/os/glue.c");

    cc::Build::new()
        .file("src/os/glue.c")
        .flag("-fvisibility=hidden")
        .warnings_into_errors(true)
        .compile("k32mem_glue");

    // nodelete: blocks, thread destructors and fork hooks outlive a dlclose.
    println!("cargo:rustc-cdylib-link-arg=-Wl,-soname,{SONAME},-z,nodelete,-z,defs");

    generate("cbindgen.toml", "src/abi", &out, "winbase.h")
}

/// Makes `out/header` from the files directly in `folder`. The basic types are declared by hand.
fn generate(config: &str, folder: &str, out: &Path, header: &str) -> io::Result<()> {
    println!("cargo:rerun-if-changed={config}");
    let config = cbindgen::Config::from_file(config).map_err(io::Error::other)?;
    let mut paths =
        fs::read_dir(folder)?.map(|file| Ok(file?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.is_file() && !path.ends_with("mod.rs") && !path.ends_with("types.rs"));
    paths.sort();

    let mut builder = cbindgen::Builder::new().with_config(config);
    for path in paths {
        // cbindgen passes over `extern "system"`, which on Linux is `extern "C"`.
        let copy = out.join(path.to_string_lossy().replace('/', "_"));
        fs::write(&copy, fs::read_to_string(&path)?.replace("extern \"system\"", "extern \"C\""))?;
        builder = builder.with_src(copy);
    }
    let mut text = Vec::new();
    builder.generate().map_err(io::Error::other)?.write(&mut text);
    // C89 has no line comments.
    let text = String::from_utf8_lossy(&text).replace("// __cplusplus", "/* __cplusplus */");
    fs::write(out.join(header), text.replace("  // extern \"C\"", ""))
}

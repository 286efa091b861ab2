//! Generates GetProcAddress's table into `OUT_DIR`, and compiles the C glue.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    for input in ["src/abi", "src/os/glue.c", "../include/winbase.h"] {
        println!("cargo:rerun-if-changed={input}");
    }

    let mut exports = BTreeSet::new();
    let mut list = |name: &str| exports.insert(format!("EXPORT({name})\n"));
    for name in fs::read_to_string("../include/winbase.h")?.lines().filter_map(declared_in_c) {
        list(name);
    }
    for file in fs::read_dir("src/abi")? {
        for name in fs::read_to_string(file?.path())?.lines().filter_map(defined_in_rust) {
            list(name);
        }
    }
    fs::write(out.join("exports.inc"), String::from_iter(exports))?;

    cc::Build::new()
        .file("src/os/glue.c")
        .include(&out)
        .flag("-fvisibility=hidden")
        .warnings_into_errors(true)
        .compile("k32mem_port_glue");
    Ok(())
}

fn declared_in_c(line: &str) -> Option<&str> {
    let is_function = line.starts_with(char::is_alphabetic) && !line.starts_with("typedef");
    line.split_once('(').filter(|_| is_function)?.0.rsplit([' ', '*']).next()
}

/// The same lines from which port.mk lists the exports.
fn defined_in_rust(line: &str) -> Option<&str> {
    let definition = line.strip_prefix("pub ")?.split_once("extern \"system\" fn ")?.1;
    Some(definition.split_once('(')?.0)
}

//! The `@` lines of `src/abi/*.h.in`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::{declarations, files_in, yielding};

pub fn expand(words: &[&str], version: &str, scratch: &Path) -> io::Result<String> {
    match *words {
        ["version"] => Ok(version_macros(version)),
        ["yielding", path] => Ok(declare(path, scratch)?.lines().map(yield_if_constant).collect()),
        [path] => declare(path, scratch),
        _ => Err(io::Error::other(format!("an odd line in a template: {words:?}"))),
    }
}

fn version_macros(version: &str) -> String {
    let numbers: String = (["MAJOR", "MINOR", "PATCH"].iter().zip(version.split(['.', '-', '+'])))
        .map(|(name, number)| format!("#define K32MEM_VERSION_{name} {number}\n"))
        .collect();
    format!("{numbers}#define K32MEM_VERSION \"{version}\"")
}

fn yield_if_constant(line: &str) -> String {
    match line.split(' ').collect::<Vec<_>>()[..] {
        ["#define", name, ..] => yielding(name, line),
        _ => format!("{line}\n"),
    }
}

/// The C for a Rust file, or for the files directly in a folder.
fn declare(source: &str, scratch: &Path) -> io::Result<String> {
    let mut paths = vec![PathBuf::from(source)];
    if paths[0].is_dir() {
        paths = files_in(&paths[0], "rs")?;
        // The basic types are declared in the template.
        paths.retain(|path| !path.ends_with("mod.rs") && !path.ends_with("types.rs"));
    }
    let config = cbindgen::Config::from_file("headers/cbindgen.toml").map_err(io::Error::other)?;
    declarations(config, paths.iter().map(fs::read_to_string), scratch)
}

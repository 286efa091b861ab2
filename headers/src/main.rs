//! `k32mem-headers VERSION OUT`, run at the top of the sources: writes each generated header to its
//! path below `OUT`. A template is copied, except for its lines that start with `@`.

mod kernel32;
mod port;

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [version, out] = &arguments[..] else {
        return Err(io::Error::other("usage: k32mem-headers VERSION OUT"));
    };
    let out = Path::new(out);
    fill_in("src/abi", &out.join("include"), |words| kernel32::expand(words, version, out))?;
    fill_in("port/templates", &out.join("port/include"), |words| port::expand(words, out))
}

fn fill_in(
    templates: &str,
    folder: &Path,
    expand: impl Fn(&[&str]) -> io::Result<String>,
) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    for template in files_in(Path::new(templates), "in")? {
        let mut text = String::new();
        for line in fs::read_to_string(&template)?.lines() {
            match line.split(' ').collect::<Vec<_>>()[..] {
                ["@", ref words @ ..] => text += expand(words)?.trim(),
                _ => text += line,
            }
            text += "\n";
        }
        fs::write(folder.join(template.file_stem().unwrap_or_default()), text)?;
    }
    Ok(())
}

/// In order of name.
fn files_in(folder: &Path, extension: &str) -> io::Result<Vec<PathBuf>> {
    let mut paths: Vec<_> =
        fs::read_dir(folder)?.map(|file| Ok(file?.path())).collect::<io::Result<_>>()?;
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    Ok(paths)
}

/// The C for some Rust texts. cbindgen reads only files, which go in `scratch`.
fn declarations(
    config: cbindgen::Config,
    sources: impl Iterator<Item = io::Result<String>>,
    scratch: &Path,
) -> io::Result<String> {
    let mut builder = cbindgen::Builder::new().with_config(config);
    for (index, source) in sources.enumerate() {
        let copy = scratch.join(format!("source_{index}.rs"));
        // cbindgen passes over `extern "system"`, which on Linux is `extern "C"`.
        fs::write(&copy, source?.replace("extern \"system\"", "extern \"C\""))?;
        builder = builder.with_src(copy);
    }
    let mut text = Vec::new();
    builder.generate().map_err(io::Error::other)?.write(&mut text);
    String::from_utf8(text).map_err(io::Error::other)
}

/// Lets a program's earlier definition of the constant stand.
fn yielding(name: &str, definition: &str) -> String {
    format!("#ifndef {name}\n{definition}\n#endif\n")
}

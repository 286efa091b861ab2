//! Generates the headers and GetProcAddress's table into `OUT_DIR`, and compiles the C glue.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    for input in ["templates", "src/abi", "src/os/glue.c", "../include/winbase.h"] {
        println!("cargo:rerun-if-changed={input}");
    }

    let mut declared = fs::read_to_string("../include/winbase.h")?;
    for template in fs::read_dir("templates")? {
        let (path, mut text) = (template?.path(), String::new());
        for line in fs::read_to_string(&path)?.lines() {
            match line.split(' ').collect::<Vec<_>>()[..] {
                ["@", "constants"] => text += &constants()?,
                ["@", "interlocked", name, operation] => text += &spellings(name, operation),
                ["@", ref files @ ..] => {
                    let functions = declarations(files, &out)?;
                    declared += &functions;
                    text += functions.trim();
                }
                _ => text += line,
            }
            text += "\n";
        }
        fs::write(out.join(path.file_stem().unwrap_or_default()), text)?;
    }

    fs::write(out.join("exports.inc"), exports(&declared))?;
    cc::Build::new()
        .file("src/os/glue.c")
        .include(&out)
        .flag("-fvisibility=hidden")
        .warnings_into_errors(true)
        .compile("k32mem_port_glue");
    Ok(())
}

/// A program's earlier definition of each stands. Literals stay hexadecimal, and so unsigned.
fn constants() -> io::Result<String> {
    let source = fs::read_to_string("src/abi/constants.rs")?;
    let define = |line: &str| {
        let (name, rest) = line.strip_prefix("pub const ")?.split_once(": ")?;
        let (kind, value) = rest.strip_suffix(';')?.split_once(" = ")?;
        let value = match value.split_once("_u32 as ") {
            Some((bits, _)) => format!("(({kind}){bits})"),
            None => value.to_owned(),
        };
        Some(format!("#ifndef {name}\n#define {name} {}\n#endif", value.replace('_', "")))
    };
    Ok(source.lines().filter_map(define).collect::<Vec<_>>().join("\n"))
}

/// Every name of one Interlocked operation.
fn spellings(name: &str, operation: &str) -> String {
    let widths = if name.ends_with("Pointer") { &[""][..] } else { &["", "8", "16", "64"] };
    let mut lines = Vec::new();
    for width in widths {
        let mut names = vec![format!("_Interlocked{name}{width}")];
        names.push(format!("Interlocked{name}{width}"));
        if matches!(*width, "" | "64") {
            let orders = ["Acquire", "Release", "NoFence"];
            names.extend(orders.map(|order| format!("Interlocked{name}{order}{width}")));
        }
        lines.extend(names.iter().map(|name| format!("#define {name} {operation}")));
    }
    lines.join("\n")
}

/// The C for some files of src/abi.
fn declarations(files: &[&str], out: &Path) -> io::Result<String> {
    let config = cbindgen::Config {
        language: cbindgen::Language::C,
        no_includes: true,
        style: cbindgen::Style::Type,
        documentation_style: cbindgen::DocumentationStyle::C,
        export: cbindgen::ExportConfig {
            item_types: vec![cbindgen::ItemType::Functions],
            ..Default::default()
        },
        function: cbindgen::FunctionConfig {
            no_return: Some("__attribute__((__noreturn__))".into()),
            ..Default::default()
        },
        ..Default::default()
    };
    let mut builder = cbindgen::Builder::new().with_config(config);
    for file in files {
        let source = fs::read_to_string(format!("src/abi/{file}.rs"))?;
        // A lock is shared in Rust's terms, but in C's it is not const.
        let source = source.replace("Option<&mut ", "Option<&").replace("Option<&", "Option<&mut ");
        let copy = out.join(format!("{file}.rs"));
        // cbindgen passes over `extern "system"`, which on Linux is `extern "C"`.
        fs::write(&copy, source.replace("extern \"system\"", "extern \"C\""))?;
        builder = builder.with_src(copy);
    }
    let mut text = Vec::new();
    builder.generate().map_err(io::Error::other)?.write(&mut text);
    String::from_utf8(text).map_err(io::Error::other)
}

/// `EXPORT(name)` for each function that cbindgen declared.
fn exports(declared: &str) -> String {
    let name = |line: &str| {
        let is_function = line.starts_with(char::is_alphabetic) && !line.starts_with("typedef");
        let name = line.split_once('(').filter(|_| is_function)?.0.rsplit([' ', '*']).next()?;
        Some(format!("EXPORT({name})\n"))
    };
    let mut lines: Vec<_> = declared.lines().filter_map(name).collect();
    lines.sort();
    lines.dedup();
    lines.concat()
}

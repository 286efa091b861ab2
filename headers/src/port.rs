//! The `@` lines of `port/templates`.

use std::path::Path;
use std::{fs, io};

use crate::{declarations, yielding};

pub fn expand(words: &[&str], scratch: &Path) -> io::Result<String> {
    match *words {
        ["constants"] => constants(),
        ["interlocked", name, operation] => Ok(spellings(name, operation)),
        _ => functions(words, scratch),
    }
}

/// Literals stay hexadecimal, and so unsigned.
fn constants() -> io::Result<String> {
    let source = fs::read_to_string("port/src/abi/constants.rs")?;
    let define = |line: &str| {
        let (name, rest) = line.strip_prefix("pub const ")?.split_once(": ")?;
        let (kind, value) = rest.strip_suffix(';')?.split_once(" = ")?;
        let value = match value.split_once("_u32 as ") {
            Some((bits, _)) => format!("(({kind}){bits})"),
            None => value.to_owned(),
        };
        Some(yielding(name, &format!("#define {name} {}", value.replace('_', ""))))
    };
    Ok(source.lines().filter_map(define).collect())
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

/// The C for some files of `port/src/abi`.
fn functions(files: &[&str], scratch: &Path) -> io::Result<String> {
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
    let sources = files.iter().map(|file| {
        let source = fs::read_to_string(format!("port/src/abi/{file}.rs"))?;
        // A lock is shared in Rust's terms, but in C's it is not const.
        Ok(source.replace("Option<&mut ", "Option<&").replace("Option<&", "Option<&mut "))
    });
    declarations(config, sources, scratch)
}

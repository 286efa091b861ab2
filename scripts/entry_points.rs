//! Part of the build: lists the exports that have a Windows name, for `src/abi/entry_points/table.rs`.
//! The compiler checks each line against the function's real type.

use std::path::Path;
use std::{fs, io};

pub fn write(abi: &Path, out: &Path) -> io::Result<()> {
    let substitutes = fs::read_to_string(abi.join("entry_points/substitutes.rs"))?;
    let mut lines = Vec::new();
    list(abi, "abi", &substitutes, &mut lines)?;
    lines.sort();
    fs::write(out.join("entry_points.rs"), format!("entry_points! {{\n{}}}\n", lines.concat()))
}

fn list(path: &Path, module: &str, substitutes: &str, lines: &mut Vec<String>) -> io::Result<()> {
    if path.is_dir() {
        for entry in fs::read_dir(path)? {
            let path = entry?.path();
            match path.file_stem().and_then(|stem| stem.to_str()) {
                Some("os2") | None => {}
                Some("mod") => list(&path, module, substitutes, lines)?,
                Some(stem) => list(&path, &format!("{module}::{stem}"), substitutes, lines)?,
            }
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        for item in fs::read_to_string(path)?.split("#[unsafe(no_mangle)]").skip(1) {
            let unreadable = || io::Error::other(format!("an odd export in {}", path.display()));
            let (name, count) = signature(item).ok_or_else(unreadable)?;
            let is_substituted = substitutes.contains(&format!(" fn {name}("));
            let module = if is_substituted { "substitutes" } else { module };
            if !name.starts_with("k32mem_") {
                let parameters = vec!["_"; count].join(", ");
                lines.push(format!("    {name:?} => {module}::{name}, ({parameters});\n"));
            }
        }
    }
    Ok(())
}

/// The name of the first function, and how many parameters it has.
fn signature(item: &str) -> Option<(&str, usize)> {
    let (name, rest) = item.split_once("\" fn ")?.1.split_once('(')?;
    Some((name, rest.split_once(')')?.0.matches(": ").count()))
}

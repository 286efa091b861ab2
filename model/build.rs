//! Copies the library's sources into `OUT_DIR`, with their atomics pointed at ours.

use std::path::PathBuf;
use std::{env, fs, io};

const FILES: &[&str] = &[
    "arena/cache/bins.rs",
    "arena/cache/sizing.rs",
    "arena/central/credit.rs",
    "arena/central/keys.rs",
    "arena/span/class.rs",
    "arena/span/map.rs",
    "arena/span/place.rs",
    "arena/span/record.rs",
    "arena/span/state.rs",
    "collections/list.rs",
    "collections/store.rs",
    "collections/tree.rs",
    "os/bias.rs",
    "os/cell.rs",
    "os/hint.rs",
    "os/lock.rs",
    "os/operand.rs",
    "os/owner.rs",
    "os/pair.rs",
    "os/threads.rs",
    "win32/gate.rs",
    "win32/handles.rs",
];

fn main() -> io::Result<()> {
    // mutants.sh names a broken copy.
    println!("cargo:rerun-if-env-changed=MODEL_SOURCES");
    let sources = PathBuf::from(env::var_os("MODEL_SOURCES").unwrap_or("../src".into()));
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    for &file in FILES {
        let path = sources.join(file);
        println!("cargo:rerun-if-changed={}", path.display());
        let text = fs::read_to_string(path)?;
        let text = text.split_once("#[cfg(test)]\nmod ").map_or(&*text, |(code, _)| code);
        // `include!` takes no inner doc comments.
        let text = text.replace("//!", "//").replace("core::sync::atomic", "crate::atomic");
        let text = match file {
            // One turn of the spin reaches every state that more would.
            "os/lock.rs" => {
                let spins = between(&text, "const SPINS", ";");
                text.replace(spins, "const SPINS: u32 = 1;")
            }
            // Loom must be told of every turn of a wait, and only the nap tells it.
            "os/bias.rs" => {
                let spins = between(&text, "const SPINS", ";");
                text.replace(spins, "const SPINS: usize = 0;")
                    .replace("0..SPINS", "(0..).take(SPINS)")
            }
            // Settling visits each entry of a group, which would multiply the orders to try.
            // Only the models of a group with two owners pay for a second entry.
            "win32/handles.rs" => {
                let group = between(&text, "const GROUP", ";");
                let pairs = text.replace(group, "const GROUP: u32 = 2;");
                fs::write(out.join("win32_handles_in_pairs.rs"), pairs)?;
                text.replace(group, "const GROUP: u32 = 1;")
            }
            // Loom cannot see into instructions, so it gets the loads that other processors use.
            "os/operand.rs" => text.replace("target_arch = \"x86_64\"", "false"),
            // The rest of the file is libc's business.
            "os/threads.rs" => between(&text, "pub fn replace(", "\n}").to_owned(),
            _ => text,
        };
        fs::write(out.join(file.replace('/', "_")), text)?;
    }
    Ok(())
}

/// From `first` to the next `last`, both included.
fn between<'a>(text: &'a str, first: &str, last: &str) -> &'a str {
    let rest = &text[text.find(first).unwrap_or_else(|| panic!("no `{first}` in the source"))..];
    &rest[..rest.find(last).expect("the item ends") + last.len()]
}

//! The readers of `K32MEM_OPTIONS` and of the kernel's files, each against a plainer one.

#![no_main]

// A second copy of the lowest layer, which the library keeps private.
#[allow(unused_macros, dead_code, unused_imports)]
#[path = "../../src/os/mod.rs"]
mod os;

use os::cgroup::{Amount, Shares};
use os::options::{self, Options, Switches};
use os::{file, maps};
use std::ops::ControlFlow;
use std::{env, fs, process};

// For the C glue, which is linked with the library.
#[link(name = "k32mem_glue", kind = "static")]
unsafe extern "C" {}

const MAX_LINE: usize = 512;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, step, text @ ..] = bytes else { return };
    match choice % 5 {
        0 => check_options(text),
        1 => check_maps(text),
        2 => check_lines(text, usize::from(*step) * 9 + 1),
        3 => check_field(text),
        _ => check_group(text, *step),
    }
});

fn decimal(text: &[u8]) -> Option<u64> {
    str::from_utf8(text).ok()?.parse().ok()
}

fn check_options(list: &[u8]) {
    const NAMES: &[&str] = &[
        "win64",
        "exec",
        "low2g",
        "tolerant",
        "check",
        "guard",
        "leaks",
        "stats",
        "faults",
        "nosymbols",
    ];
    let (mut expected, mut unusable) = (Options::default(), Vec::new());
    for item in list.split(|&byte| byte == b',').map(<[u8]>::trim_ascii) {
        let equals = item.iter().position(|&byte| byte == b'=');
        let name = item[..equals.unwrap_or(item.len())].trim_ascii().to_ascii_lowercase();
        let switch = NAMES.iter().find(|known| known.as_bytes() == name);
        let value = equals.map(|at| item[at + 1..].trim_ascii());
        match (&name[..], switch, value, value.and_then(decimal)) {
            (b"", _, None, _) => {}
            (_, Some(name), None, _) => {
                expected.switches |= Switches::from_name(&name.to_uppercase()).unwrap();
            }
            (b"fail", _, _, Some(number @ 1..)) => expected.fail = number as usize,
            (b"log", _, Some([_, ..]), _) => expected.log = value,
            (b"profile", _, Some([_, ..]), _) => expected.profile = value,
            _ => unusable.push(item.to_vec()),
        }
    }
    let mut rejected = Vec::new();
    assert_eq!(options::parse(list, |item| rejected.push(item.to_vec())), expected);
    assert_eq!(rejected, unusable);
}

fn check_maps(text: &[u8]) {
    assert!(maps::parse(text).is_none_or(|mapping| mapping.start < mapping.end));

    // The same bytes as the fields of a well-formed line, with any path.
    let Some((start, rest)) = text.split_first_chunk() else { return };
    let Some((end, [bits, inode, path @ ..])) = rest.split_first_chunk() else { return };
    let (start, end) = (usize::from_le_bytes(*start), usize::from_le_bytes(*end));
    let [r, w, x] =
        [(1, 'r'), (2, 'w'), (4, 'x')].map(|(bit, on)| if bits & bit != 0 { on } else { '-' });
    let line = format!("{start:08x}-{end:08x} {r}{w}{x}p 00001000 fe:01 {inode}   ");
    let access = os::memory::Access::from_bits_truncate((bits & 7).into());
    let expected = maps::Mapping { start, end, access, is_file: *inode != 0 };
    assert_eq!(maps::parse(&[line.as_bytes(), path].concat()), (start < end).then_some(expected));
}

/// However the reads are cut, the lines are the same.
fn check_lines(text: &[u8], step: usize) {
    let (mut rest, mut found) = (text, Vec::new());
    let read = |buffer: &mut [u8]| {
        let part = rest.split_off(..step.min(buffer.len()).min(rest.len())).unwrap();
        buffer[..part.len()].copy_from_slice(part);
        part.len()
    };
    let flow = file::lines(read, |line| {
        found.push(line.to_vec());
        ControlFlow::<()>::Continue(())
    });
    assert!(flow.is_continue());
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    let lines = lines.map(|line| line.strip_suffix(b"\n").unwrap_or(line));
    assert_eq!(found, lines.map(|line| &line[..line.len().min(MAX_LINE)]).collect::<Vec<_>>());
}

fn check_field(line: &[u8]) {
    let text = String::from_utf8_lossy(line);
    let expected = match text.split_ascii_whitespace().collect::<Vec<_>>()[..] {
        ["Mem:", number, ..] => number.parse().ok(),
        _ => None,
    };
    assert_eq!(file::field(line, "Mem:"), expected);
}

/// `text` is a line of /proc/self/cgroup and three files' contents, with zero bytes between.
fn check_group(text: &[u8], available: u8) {
    let mut parts = text.splitn(4, |&byte| byte == 0);
    let [line, limit, usage, stat] = [(); 4].map(|()| parts.next().unwrap_or_default());
    // Stay inside the scratch root.
    if line.windows(2).any(|pair| pair == b"..") {
        return;
    }
    let scratch = env::temp_dir().join(format!("k32mem-fuzz-{}", process::id()));
    let root = scratch.join("root");
    fs::create_dir_all(root.join("memory")).unwrap();
    for (name, contents) in [
        ("memory.max", limit),
        ("memory.current", usage),
        ("memory.stat", stat),
        ("memory.swap.max", usage),
        ("memory.swap.current", limit),
        ("memory/memory.memsw.limit_in_bytes", usage),
        ("memory/memory.limit_in_bytes", limit),
        ("memory/memory.usage_in_bytes", usage),
        ("memory/memory.stat", stat),
    ] {
        fs::write(root.join(name), contents).unwrap();
    }
    let machine = Amount { total: 1 << 40, available: u64::from(available) << 32 };
    let within = |line| {
        let mut shares = Shares { physical: machine, swap: machine, both: Amount::UNLIMITED };
        shares.lower_to_group(root.to_str().unwrap(), line).map(|()| {
            assert!([shares.swap, shares.both].iter().all(|part| part.available <= part.total));
            shares.physical
        })
    };
    let (any, unified, legacy) = (within(line), within(b"0::/a/b"), within(b"4:cpu,memory:/a"));
    fs::remove_dir_all(scratch).unwrap();

    // Only the root group has a limit, and it binds every group below.
    let first = limit.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let mut words = first[..first.len().min(MAX_LINE)].split(u8::is_ascii_whitespace);
    let limit = words.find(|word| !word.is_empty()).and_then(decimal);
    let total = machine.total.min(limit.unwrap_or(u64::MAX));
    assert_eq!([unified.unwrap().total, legacy.unwrap().total], [total; 2]);
    for amount in [any, unified, legacy].into_iter().flatten() {
        assert!(amount.total == total || amount == machine);
        assert!(amount.available <= amount.total.min(machine.available));
    }
}

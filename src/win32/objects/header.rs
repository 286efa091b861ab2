//! What a name's file says about its mapping. docs/api/mappings.md has the format.

use super::held::Held;
use super::name::Name;
use crate::collections::shared::Shared;
use crate::os::descriptor::{self, Descriptor, Failure, Opening};
use crate::os::output::Text;
use crate::win32::error::{Error, Result};
use core::ffi::CStr;

/// Where the mapping's own bytes start.
pub const LENGTH: u64 = 1 << 16;
const MAGIC: u64 = u64::from_le_bytes(*b"k32mem\0\x01");
const WORDS: usize = 10;
const NAME_AT: usize = 8 * WORDS;
const PATH_AT: usize = 1024;
const USED: usize = PATH_AT + 4096;

/// What CreateFileMapping was asked for.
#[derive(Clone, Copy)]
pub struct Shape {
    pub size: u64,
    pub flags: u32,
    pub node: Option<u32>,
}

fn through_proc(process: impl core::fmt::Display, number: u64) -> Text<64> {
    Text::format(format_args!("/proc/{process}/fd/{number}\0"))
}

fn c_string(bytes: &[u8]) -> &CStr {
    CStr::from_bytes_until_nul(bytes).unwrap_or_default()
}

/// `elsewhere` is the file that has the bytes, if this one does not.
pub fn write(file: &Descriptor, name: &Name, shape: Shape, elsewhere: Option<&Held>) -> Result<()> {
    let (mut bytes, name) = ([0; USED], name.bytes());
    let (mut process, mut number, mut identity) = (0, 0, [0; 3]);
    if let Some(other) = elsewhere {
        (process, number, identity) =
            (descriptor::process().into(), other.get()?.number() as u64, other.identity);
        let link = through_proc("thread-self", number);
        descriptor::read_link(c_string(link.as_bytes()), &mut bytes[PATH_AT..USED - 1])
            .or(Err(Error::NotSupported))?;
    }
    let ([device, inode, birth], node) =
        (identity, shape.node.map_or(0, |node| u64::from(node) + 1));
    let words: [u64; WORDS] = [
        MAGIC,
        shape.size,
        shape.flags.into(),
        node,
        name.len() as u64,
        process,
        number,
        device,
        inode,
        birth,
    ];
    bytes
        .as_chunks_mut()
        .0
        .iter_mut()
        .zip(words)
        .for_each(|(place, word)| *place = word.to_le_bytes());
    bytes[NAME_AT..][..name.len()].copy_from_slice(name);
    Ok(file.write_at(0, &bytes)?)
}

/// The mapping, and the other file that has its bytes, if any. `opening` says how to open that.
pub fn read(
    file: &Descriptor,
    name: &Name,
    opening: impl Fn(Shape) -> Result<Opening>,
) -> Result<(Shape, Option<Shared<Held>>)> {
    let (mut bytes, name) = ([0; USED], name.bytes());
    file.read_at(0, &mut bytes)?;
    let words: [u64; WORDS] =
        core::array::from_fn(|index| u64::from_le_bytes(bytes.as_chunks().0[index]));
    let [magic, size, flags, node, length, process, number, identity @ ..] = words;
    let is_ours =
        magic == MAGIC && length == name.len() as u64 && bytes[NAME_AT..].starts_with(name);
    if !is_ours || size > i64::MAX as u64 / 2 {
        // As for a name that an object of another type has.
        return Err(Error::InvalidHandle);
    }
    let shape = Shape { size, flags: flags as u32, node: (node as u32).checked_sub(1) };
    let opening = opening(shape)?;
    if process == 0 {
        return Ok((shape, None));
    }
    // A file that has moved, or never had a path, can be reached while its creator has it open.
    let reach = |path: &[u8]| {
        let other = Descriptor::open(c_string(path), opening, true)?;
        (other.status()?.identity == identity).then_some(other).ok_or(Failure::Missing)
    };
    match reach(&bytes[PATH_AT..]).or_else(|_| reach(through_proc(process, number).as_bytes())) {
        Err(Failure::Missing) => Err(Error::FileInvalid),
        other => Ok((shape, Some(Held::new(other?)?))),
    }
}

//! FormatMessage's texts.

use super::error::{Error, Result};
use crate::os::output::Text;

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Flags: u32 {
        const MAX_WIDTH_MASK = 0xFF;
        const ALLOCATE_BUFFER = 0x100;
        /// No text has an insert, so this and `ARGUMENT_ARRAY` hold either way.
        const IGNORE_INSERTS = 0x200;
        const FROM_STRING = 0x400;
        const FROM_HMODULE = 0x800;
        const FROM_SYSTEM = 0x1000;
        const ARGUMENT_ARRAY = 0x2000;
    }
}

/// The high half of an HRESULT that wraps an error code.
const WRAPPED: u32 = 0x8007;

/// The message for `code`, in ASCII and without a terminator.
pub fn format(flags: u32, code: u32) -> Result<Text<128>> {
    let flags = Flags::from_bits(flags).ok_or(Error::InvalidParameter)?;
    if flags.intersects(Flags::FROM_STRING | Flags::FROM_HMODULE) {
        return Err(Error::NotSupported);
    }
    if !flags.contains(Flags::FROM_SYSTEM) {
        return Err(Error::InvalidParameter);
    }
    let ending = match (flags & Flags::MAX_WIDTH_MASK).bits() {
        0 => "\r\n",
        0xFF => " ",
        _ => return Err(Error::NotSupported),
    };
    let text = text(if code >> 16 == WRAPPED { code & 0xFFFF } else { code });
    Ok(Text::format(format_args!("{}{ending}", text.ok_or(Error::MessageNotFound)?)))
}

fn text(code: u32) -> Option<&'static str> {
    Some(match code {
        0 => "No error occurred.",
        1 => "That operation does not apply here.",
        2 => "No file has that name.",
        3 => "A folder in that path does not exist.",
        4 => "The limit on open files has been reached.",
        5 => "Permission was refused.",
        6 => "That handle does not name a live object.",
        7 => "The allocator's records are damaged.",
        8 => "There is too little memory for the request.",
        9 => "That address is not a block of memory.",
        12 => "That access mode is not recognised.",
        13 => "The data is malformed.",
        14 => "Memory ran out during the operation.",
        15 => "No drive has that name.",
        18 => "The search has no further files.",
        19 => "The medium is read-only.",
        21 => "The device cannot be used yet.",
        24 => "A length that was given is wrong.",
        25 => "That position on the disk could not be reached.",
        29 => "Writing to the device failed.",
        30 => "Reading from the device failed.",
        31 => "The request could not be carried out.",
        32 => "Another process has the file open and does not share it.",
        33 => "Another process has locked that part of the file.",
        38 => "The file has no more data.",
        39 => "The disk has no room left.",
        50 => "That feature is not available.",
        80 => "A file of that name is already there.",
        87 => "An argument is not valid.",
        109 => "The other end of the pipe is closed.",
        110 => "The file or device could not be opened.",
        111 => "The file's name does not fit.",
        112 => "The disk has too little free space.",
        120 => "That call is not implemented.",
        122 => "The buffer is too short for the result.",
        123 => "That is not a well-formed file or folder name.",
        126 => "The library could not be found.",
        127 => "The library has no function of that name.",
        131 => "The position would lie before the start of the file.",
        145 => "The folder still has entries.",
        157 => "The object's memory has been discarded.",
        158 => "The object is not locked.",
        160 => "Some of the arguments are wrong.",
        161 => "That path is malformed.",
        167 => "That part of the file could not be locked.",
        170 => "The resource is busy.",
        183 => "Something of that name exists already.",
        203 => "No environment variable has that name.",
        206 => "The name is longer than allowed.",
        212 => "The object is locked.",
        234 => "There is more data than was returned.",
        259 => "There are no further items.",
        267 => "That name is not a folder's.",
        288 => "This thread does not hold the lock.",
        299 => "Not all of the memory could be copied.",
        317 => "There is no text for that message number.",
        487 => "That address range cannot be used for this.",
        534 => "The result is too large for its type.",
        998 => "That address is not accessible memory.",
        1004 => "The flags are not valid.",
        1006 => "The file is empty, or is no longer the one that was opened.",
        1113 => "The text is malformed in its encoding.",
        1132 => "The address or file offset is not aligned as a view needs.",
        1168 => "The item was not found.",
        1300 => "Some of the privileges were not granted.",
        1313 => "No privilege has that name.",
        1314 => "The caller lacks a privilege that this needs.",
        1450 => "The system has run out of a resource.",
        1453 => "The limit on locked memory has been reached.",
        1455 => "The system cannot commit that much memory.",
        1815 => "There is no text in that language.",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_code_in_the_header_has_a_text() {
        let lines = include_str!("../../include/winerror.h").lines();
        let defines = lines.filter_map(|line| line.strip_prefix("#define ERROR_"));
        let codes = defines.map(|rest| rest.split_whitespace().nth(1).unwrap().parse().unwrap());
        assert!(codes.inspect(|&code| assert!(super::text(code).is_some(), "{code}")).count() > 50);
    }
}

//! The profile as pprof's `profile.proto`, with the names in it, so that a viewer needs no binary.

use super::countdown;
use super::protobuf::{Buffered, Sink};
use super::sites;
use crate::diagnostics::symbolizer::Symbolizer;
use crate::os::backtrace::Frame;
use crate::os::file::File;
use crate::os::output::Text;
use crate::os::path::Path;
use crate::os::scratch::Scratch;

// The fields of a Profile, then those of the messages in it.
const SAMPLE_TYPE: u8 = 1;
const SAMPLE: u8 = 2;
const MAPPING: u8 = 3;
const LOCATION: u8 = 4;
const FUNCTION: u8 = 5;
const STRING: u8 = 6;
const PERIOD_TYPE: u8 = 11;
const PERIOD: u8 = 12;
const ID: u8 = 1;
const TYPE_NAME: u8 = 1;
const TYPE_UNIT: u8 = 2;
const SAMPLE_LOCATION: u8 = 1;
const SAMPLE_VALUE: u8 = 2;
const MAPPING_FILE: u8 = 5;
const MAPPING_HAS_FUNCTIONS: u8 = 7;
const LOCATION_MAPPING: u8 = 2;
const LOCATION_LINE: u8 = 4;
const LINE_FUNCTION: u8 = 1;
const LINE_NUMBER: u8 = 2;
const FUNCTION_NAME: u8 = 2;
const FUNCTION_FILE: u8 = 4;

/// The one mapping, which tells the viewer that there is nothing left to look up.
const PROGRAM: u64 = 1;
/// The most functions shown at one address.
const MOST_INLINED: usize = 32;

struct Writer<'a> {
    out: &'a mut dyn Sink,
    strings: u64,
}

impl Writer<'_> {
    /// Adds to the table of strings, and returns the index.
    fn string(&mut self, text: &[u8]) -> u64 {
        self.out.nested(STRING, &|out| {
            text.utf8_chunks().for_each(|it| out.put(it.valid().as_bytes()))
        });
        self.strings += 1;
        self.strings - 1
    }

    fn header(&mut self) {
        self.string(b"");
        let bytes = self.string(b"bytes");
        // Viewers know these names, and show the last sample type first.
        for (field, name) in
            [(PERIOD_TYPE, "space"), (SAMPLE_TYPE, "alloc_space"), (SAMPLE_TYPE, "inuse_space")]
        {
            let name = self.string(name.as_bytes());
            self.out.record(field, &[(TYPE_NAME, name), (TYPE_UNIT, bytes)]);
        }
        self.out.number(PERIOD, countdown::current_mean() as u64);
        let file = self.string(Path::executable().as_ref().map_or(b"", Path::as_bytes));
        self.out
            .record(MAPPING, &[(ID, PROGRAM), (MAPPING_FILE, file), (MAPPING_HAS_FUNCTIONS, 1)]);
    }

    /// Returns its id. Viewers merge functions that have the same name and file.
    fn function(&mut self, name: &[u8], file: &[u8]) -> u64 {
        let (name, file) = (self.string(name), self.string(file));
        self.out.record(FUNCTION, &[(ID, name), (FUNCTION_NAME, name), (FUNCTION_FILE, file)]);
        name
    }

    /// A location's id is its return address.
    fn location(&mut self, address: usize, symbolizer: &mut Symbolizer) {
        let (mut lines, mut count) = ([(0, 0); MOST_INLINED], 0);
        for (line, source) in lines.iter_mut().zip(symbolizer.sources(address)) {
            *line = (self.function(source.function, source.file), source.line);
            count += 1;
        }
        if count == 0 {
            let name = Text::<1024>::format(format_args!("{}", Frame(address)));
            lines[0].0 = self.function(name.as_bytes(), b"");
        }
        self.out.nested(LOCATION, &|out| {
            out.number(ID, address as u64);
            out.number(LOCATION_MAPPING, PROGRAM);
            for &(function, line) in &lines[..count.max(1)] {
                out.record(LOCATION_LINE, &[(LINE_FUNCTION, function), (LINE_NUMBER, line)]);
            }
        });
    }
}

/// Adds a nonzero address to a hash table that has room. False if it was there.
fn is_new(table: &mut [usize], address: usize) -> bool {
    let mut place = address.wrapping_mul(0x9E37_79B9) % table.len();
    while table[place] != 0 && table[place] != address {
        place = (place + 1) % table.len();
    }
    core::mem::replace(&mut table[place], address) == 0
}

/// None if memory has run out or a write has failed.
pub fn write(file: &File) -> Option<()> {
    let (mut rows, mut buffered) = (sites::snapshot()?, Buffered::new(file)?);
    let frames: usize = rows.items().iter().map(|(site, _)| site.frames().count()).sum();
    let mut known = Scratch::filled(2 * frames + 1, 0)?;
    let (mut writer, mut symbolizer) =
        (Writer { out: &mut buffered, strings: 0 }, Symbolizer::default());
    writer.header();
    for (site, values) in rows.items() {
        for address in site.frames().filter(|&address| is_new(known.items(), address)) {
            writer.location(address, &mut symbolizer);
        }
        writer.out.nested(SAMPLE, &|out| {
            site.frames().for_each(|address| out.number(SAMPLE_LOCATION, address as u64));
            values.iter().for_each(|&value| out.number(SAMPLE_VALUE, value));
        });
    }
    buffered.flush()
}

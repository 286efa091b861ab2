//! The little of Protocol Buffers' wire format that a profile needs.

use crate::os::file::File;
use crate::os::scratch::Scratch;

const BUFFER_BYTES: usize = 32 << 10;
const NUMBER: u8 = 0;
const WITH_LENGTH: u8 = 2;

/// Somewhere to write fields, whose numbers are below 16.
pub trait Sink {
    fn put(&mut self, bytes: &[u8]);
}

impl dyn Sink + '_ {
    fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.put(&[value as u8 | 0x80]);
            value >>= 7;
        }
        self.put(&[value as u8]);
    }

    pub fn number(&mut self, field: u8, value: u64) {
        self.put(&[field << 3 | NUMBER]);
        self.varint(value);
    }

    /// A string or a message. `contents` runs twice, the first time to find its length.
    pub fn nested(&mut self, field: u8, contents: &dyn Fn(&mut dyn Sink)) {
        let mut length = Length(0);
        contents(&mut length);
        self.put(&[field << 3 | WITH_LENGTH]);
        self.varint(length.0);
        contents(self);
    }

    /// A message that holds only numbers.
    pub fn record(&mut self, field: u8, numbers: &[(u8, u64)]) {
        self.nested(field, &|out| {
            numbers.iter().for_each(|&(field, value)| out.number(field, value))
        });
    }
}

struct Length(u64);

impl Sink for Length {
    fn put(&mut self, bytes: &[u8]) {
        self.0 += bytes.len() as u64;
    }
}

pub struct Buffered<'a> {
    file: &'a File,
    buffer: Scratch<u8>,
    has_failed: bool,
}

impl<'a> Buffered<'a> {
    pub fn new(file: &'a File) -> Option<Self> {
        Some(Self { file, buffer: Scratch::new(BUFFER_BYTES)?, has_failed: false })
    }

    /// None if any write so far has failed.
    pub fn flush(&mut self) -> Option<()> {
        self.has_failed = self.has_failed || self.file.write_all(self.buffer.items()).is_none();
        self.buffer.clear();
        (!self.has_failed).then_some(())
    }
}

impl Sink for Buffered<'_> {
    fn put(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            while self.buffer.push(byte).is_none() {
                self.flush();
            }
        }
    }
}

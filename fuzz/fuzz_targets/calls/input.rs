//! Turns the fuzzer's bytes into arguments.

use std::ptr;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

const CANARY: u8 = 0xA5;

#[repr(align(16))]
struct Foreign([AtomicU8; 256]);

/// Writable memory that is not the library's.
static FOREIGN: Foreign = Foreign([const { AtomicU8::new(CANARY) }; 256]);

pub fn foreign_is_untouched() -> bool {
    FOREIGN.0.iter().all(|byte| byte.load(Relaxed) == CANARY)
}

pub fn pointer<T>(address: usize) -> *mut T {
    ptr::with_exposed_provenance_mut(address)
}

pub struct Input<'a> {
    bytes: &'a [u8],
    /// Every handle and address that any call has returned, live or not.
    seen: Vec<usize>,
}

impl<'a> Input<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, seen: vec![0] }
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn byte(&mut self) -> u8 {
        self.bytes.split_off_first().copied().unwrap_or(0)
    }

    pub fn word(&mut self) -> u16 {
        u16::from_le_bytes([self.byte(), self.byte()])
    }

    pub fn short_size(&mut self) -> u16 {
        if self.byte() < 192 { self.byte().into() } else { self.word() }
    }

    /// Up to 4 MiB, or impossible. Sizes between would only measure the machine's memory.
    pub fn size(&mut self) -> usize {
        match self.byte() % 8 {
            0..=3 => self.short_size().into(),
            4 => usize::from(self.word()) << 6,
            5 => (1usize << (self.byte() % 23)) + usize::from(self.byte() % 3) - 1,
            6 => usize::MAX - usize::from(self.word()),
            _ => (1usize << (57 + self.byte() % 7)) - usize::from(self.byte()),
        }
    }

    /// Often a part of `old`, up to a little over the whole, which few independent sizes would be.
    pub fn new_size(&mut self, old: Option<usize>) -> usize {
        match (old, self.byte()) {
            (Some(old), part @ ..80) => (old * usize::from(part) / 64).min(8 << 20),
            _ => self.size(),
        }
    }

    /// Mostly one of `usual`, otherwise any bits.
    pub fn flags(&mut self, usual: &[u32]) -> u32 {
        match self.byte() {
            choice @ ..224 => usual[usize::from(choice) % usual.len()],
            _ => u32::from(self.word()) << 16 | u32::from(self.word()),
        }
    }

    pub fn note<T>(&mut self, result: *mut T) -> usize {
        self.seen.push(result.expose_provenance());
        result.addr()
    }

    /// Mostly one of `live`; otherwise stale, of another kind, interior, foreign or invented.
    pub fn address<'b>(&mut self, mut live: impl ExactSizeIterator<Item = &'b usize>) -> usize {
        let (kind, index) = (self.byte() % 16, usize::from(self.byte()));
        let seen = self.seen[self.seen.len() - 1 - index % self.seen.len()];
        match kind {
            0..=8 => live.nth(index % live.len().max(1)).copied().unwrap_or(0),
            9 | 10 => seen,
            11 => seen.wrapping_add_signed((self.byte() as i8).into()),
            12 => seen.wrapping_add_signed(isize::from(self.word() as i16) * 16),
            13 => seen ^ 1 << (self.byte() % 64),
            14 => FOREIGN.0[index].as_ptr().addr(),
            _ => (self.word() as i16 as usize).rotate_left(index as u32),
        }
    }
}

//! Sequences of exported calls with hostile arguments, checked against a model.
//!
//! The models go by value, not by where an argument came from: a freed pointer that has since been
//! handed out again is a live one. Each input frees all it made, so that findings replay alone.

#![no_main]

mod contents;
mod heaps;
mod input;
mod os2;
mod pages;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut input = input::Input::new(bytes);
    let mut heaps = heaps::Heaps::new();
    let (mut pages, mut os2) = (pages::Pages::default(), os2::Os2::default());
    while !input.is_empty() {
        match input.byte() % 8 {
            0 | 1 => heaps.heap_call(&mut input),
            2 | 3 => heaps.global_call(&mut input),
            4 => pages.call(&mut input),
            5 => os2.call(&mut input),
            6 => heaps.malloc_call(&mut input),
            _ => heaps.batch(&mut input),
        }
    }
    heaps.finish();
    pages.finish();
    os2.finish();
    assert!(input::foreign_is_untouched());
});

//! Loom models of the library's own sources. The modules mirror the library's: `real!` ones are its
//! files, and the others stand in for what those files use.

#![cfg(test)]

macro_rules! real {
    ($($name:ident = $file:literal),*) => {$(
        #[allow(dead_code)]
        pub mod $name {
            include!(concat!(env!("OUT_DIR"), "/", $file));
        }
    )*};
}

mod atomic;
mod execution;
mod models;
mod os;

mod win32 {
    real!(gate = "win32_gate.rs", handles = "win32_handles.rs");

    fn start() {}
}

mod arena {
    real!(class = "arena_class.rs", list = "arena_list.rs", map = "arena_map.rs");
    real!(place = "arena_place.rs", state = "arena_state.rs");
    real!(span = "arena_span.rs", store = "arena_store.rs");

    pub fn fill_first_slot(span: &span::Span, size: usize) {
        span.state(0).set_small(size, false);
    }

    pub fn seat_first_slot(span: &span::Span, size: usize, seat: state::Seat) {
        span.state(0).set_shared(size, seat);
    }

    // No model has a chunk or a large block.
    mod pages {
        pub const CHUNK: usize = 1 << 22;
        pub enum Chunk {}

        impl Chunk {
            pub fn start(&self) -> usize {
                match *self {}
            }
        }
    }

    mod large {
        pub enum Mapping {}

        impl Mapping {
            pub fn bytes(&self) -> usize {
                match *self {}
            }
        }
    }
}

//! The real span records, over stand-ins for the rest of the arena.

pub mod span {
    real!(class = "arena_span_class.rs", map = "arena_span_map.rs");
    real!(place = "arena_span_place.rs", record = "arena_span_record.rs");
    real!(state = "arena_span_state.rs");
}

/// No model has a chunk or a large block.
mod pages {
    pub const PAGE: usize = 8 << 10;
    pub const MEDIUM_MAX: usize = 1 << 20;

    pub mod runs {
        pub enum Chunk {}
    }

    pub mod large {
        pub enum Mapping {}

        impl Mapping {
            pub fn bytes(&self) -> usize {
                match *self {}
            }
        }
    }
}

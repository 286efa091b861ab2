//! The real span records and bins, over stand-ins for the rest of the arena.

pub mod span {
    real!(class = "arena_span_class.rs", map = "arena_span_map.rs");
    real!(place = "arena_span_place.rs", record = "arena_span_record.rs");
    real!(state = "arena_span_state.rs");
}

pub mod cache {
    real!(bins = "arena_cache_bins.rs", sizing = "arena_cache_sizing.rs");

    /// Room never runs short.
    mod limit {
        use crate::os::cell::Relaxed;

        pub static SCATTERED: Relaxed<usize> = Relaxed::zero();

        pub fn grant(_slot_bytes: usize, _old: usize, wanted: usize) -> usize {
            wanted
        }

        pub fn give_back(_bytes: usize, _bins: usize) {}

        pub fn has_long_array() -> bool {
            true
        }

        pub fn note_long_array(_taken: bool) {}
    }
}

pub mod central {
    real!(credit = "arena_central_credit.rs", keys = "arena_central_keys.rs");

    pub mod pool {
        use crate::arena::span::state::Slot;
        use std::mem::MaybeUninit;

        /// Has `stock` for a refill, and tells a model of each slot that comes back.
        pub struct Pools {
            pub stock: Vec<Slot>,
            pub on_give: Box<dyn Fn(Slot)>,
        }

        impl Pools {
            pub fn take_small(&self, _: usize, _: usize, out: &mut [MaybeUninit<Slot>]) -> usize {
                let places = out.iter_mut().rev().zip(&self.stock);
                places.map(|(place, &slot)| place.write(slot)).count()
            }

            pub fn give(&self, slots: &[Slot]) -> usize {
                slots.iter().copied().for_each(&self.on_give);
                0
            }

            pub fn shard_with_vacancy(&self, _: usize, _: usize) -> Option<usize> {
                None
            }
        }
    }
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

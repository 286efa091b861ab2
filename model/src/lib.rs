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

mod arena;
mod atomic;
mod execution;
mod models;
mod os;

mod win32 {
    real!(gate = "win32_gate.rs", handles = "win32_handles.rs");
    real!(handles_in_pairs = "win32_handles_in_pairs.rs");

    fn start() {}
}

mod collections {
    real!(list = "collections_list.rs", store = "collections_store.rs");
    real!(tree = "collections_tree.rs");
}

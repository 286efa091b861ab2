//! Compiles the library's C glue, and lists its entry points.

#[path = "../scripts/entry_points.rs"]
mod entry_points;

fn main() -> std::io::Result<()> {
    println!("cargo:rerun-if-changed=../src/os/glue.c");
    cc::Build::new().file("../src/os/glue.c").compile("k32mem_glue");

    println!("cargo:rerun-if-changed=../src/abi");
    let out = std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    entry_points::write("../src/abi".as_ref(), out.as_ref())
}

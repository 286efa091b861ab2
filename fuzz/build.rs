//! Compiles the library's C glue.

fn main() {
    println!("cargo:rerun-if-changed=../src/os/glue.c");
    cc::Build::new().file("../src/os/glue.c").compile("k32mem_glue");
}

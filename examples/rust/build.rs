fn main() {
    // Off Windows, windows-sys declares its functions and names no library.
    println!("cargo:rustc-link-lib=kernel32");
}

//! What runs when the library is loaded and unloaded.

use crate::{os2, win32};

// The number puts these before a statically linked program's constructors, and after its destructors.
#[used]
#[unsafe(link_section = ".init_array.00099")]
static CONSTRUCTOR: extern "C" fn() = on_load;

#[used]
#[unsafe(link_section = ".fini_array.00099")]
static DESTRUCTOR: extern "C" fn() = on_unload;

extern "C" fn on_load() {
    win32::start();
    os2::start();
    win32::error::start();
}

extern "C" fn on_unload() {
    win32::stop();
}

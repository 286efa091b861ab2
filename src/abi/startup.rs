//! What runs when the library is loaded and unloaded.

use crate::{os, os2, win32};

#[used]
#[unsafe(link_section = ".init_array")]
static CONSTRUCTOR: extern "C" fn() = on_load;

#[used]
#[unsafe(link_section = ".fini_array")]
static DESTRUCTOR: extern "C" fn() = on_unload;

extern "C" fn on_load() {
    win32::start();
    os2::start();
}

extern "C" fn on_unload() {
    os::threads::stop();
}

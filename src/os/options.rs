//! `K32MEM_OPTIONS` and the program's compiled-in defaults.

use super::cell::Relaxed;
use super::output;
use core::ffi::{CStr, c_char};

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
    pub struct Switches: u32 {
        const WIN64 = 1;
        const EXEC = 1 << 1;
    }
}

const VALID: &str = "win64, exec";

static SWITCHES: Relaxed<u32> = Relaxed::zero();

unsafe extern "C" {
    safe fn k32mem_glue_default_options() -> *const c_char;
    /// Gives null in a set-uid program.
    fn secure_getenv(name: *const c_char) -> *const c_char;
}

#[inline]
pub fn has(switch: Switches) -> bool {
    SWITCHES.get() & switch.bits() != 0
}

pub(super) fn start() {
    // SAFETY: the name is a C string.
    let mut list = unsafe { secure_getenv(c"K32MEM_OPTIONS".as_ptr()) };
    if list.is_null() {
        list = k32mem_glue_default_options();
    }
    if list.is_null() {
        return;
    }
    // SAFETY: both sources are C strings.
    let list = unsafe { CStr::from_ptr(list) }.to_bytes();
    let switches = parse(list, |item| {
        let item = item[..item.len().min(100)].escape_ascii();
        output::say(format_args!("ignoring the option \"{item}\"; the valid ones are {VALID}"));
    });
    SWITCHES.set(switches.bits());
}

fn parse(list: &[u8], mut reject: impl FnMut(&[u8])) -> Switches {
    let mut switches = Switches::empty();
    let items = list.split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
    for item in items.filter(|item| !item.is_empty()) {
        let mut known = Switches::all().iter_names();
        match known.find(|(name, _)| item.eq_ignore_ascii_case(name.as_bytes())) {
            Some((_, switch)) => switches |= switch,
            None => reject(item),
        }
    }
    switches
}

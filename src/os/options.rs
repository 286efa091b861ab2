//! `K32MEM_OPTIONS` and the program's compiled-in defaults.

use super::cell::Relaxed;
use super::path::Path;
use super::threads::Once;
use super::{environment, file, output};
use core::ffi::{CStr, c_char};

bitflags::bitflags! {
    /// Each is the option of the same name.
    #[derive(Clone, Copy, PartialEq, Eq, Debug, Default)]
    pub struct Switches: u32 {
        const WIN64 = 1;
        const EXEC = 1 << 1;
        const LOW2G = 1 << 2;
        const TOLERANT = 1 << 3;
        const CHECK = 1 << 4;
        const GUARD = 1 << 5;
        const LEAKS = 1 << 6;
        const STATS = 1 << 7;
        const FAULTS = 1 << 8;
        const NOSYMBOLS = 1 << 9;
    }
}

const VALID: &str = "win64, exec, low2g, tolerant, check, guard, leaks, stats, faults, nosymbols, \
    fail=N (1 or more), log=PATH, profile=PATH";

#[derive(PartialEq, Eq, Debug, Default)]
pub struct Options<'a> {
    pub switches: Switches,
    /// Zero for none.
    pub fail: usize,
    pub log: Option<&'a [u8]>,
    pub profile: Option<&'a [u8]>,
}

static SWITCHES: Relaxed<u32> = Relaxed::zero();
static FAIL: Relaxed<usize> = Relaxed::zero();
static PROFILE: Once<Path> = Once::new();

unsafe extern "C" {
    safe fn k32mem_glue_default_options() -> *const c_char;
}

/// Whether any of `switches` is on.
#[inline]
pub fn has(switches: Switches) -> bool {
    SWITCHES.get() & switches.bits() != 0
}

/// The N of `fail=N`, or zero.
pub fn failing_allocation() -> usize {
    FAIL.get()
}

/// The PATH of `profile=PATH`, made absolute.
pub fn profile() -> Option<&'static [u8]> {
    PROFILE.get().map(Path::as_bytes)
}

fn compiled_in() -> Option<&'static [u8]> {
    let list = k32mem_glue_default_options();
    // SAFETY: the program defines it as a C string.
    (!list.is_null()).then(|| unsafe { CStr::from_ptr(list) }.to_bytes())
}

pub(super) fn start() {
    let Some(list) = environment::variable(c"K32MEM_OPTIONS").or_else(compiled_in) else { return };
    let reject = |item: &[u8], why: core::fmt::Arguments<'_>| {
        let item = item[..item.len().min(100)].escape_ascii();
        output::say(format_args!("ignoring the option \"{item}\"; {why}"));
    };
    let options = parse(list, |item| reject(item, format_args!("the valid ones are {VALID}")));
    SWITCHES.set(options.switches.bits());
    FAIL.set(options.fail);
    if let Some(path) = options.log.filter(|path| output::log_to(path).is_none()) {
        reject(path, format_args!("log=PATH needs a file that can be written"));
    }
    if let Some(path) = options.profile.filter(|path| profile_to(path).is_none()) {
        reject(path, format_args!("the full name of profile=PATH is too long, or unknown"));
    }
}

#[inline(never)]
fn profile_to(path: &[u8]) -> Option<()> {
    let full = Path::absolute(path)?;
    PROFILE.call_once(|| full);
    Some(())
}

/// Gives each item that it cannot use to `reject`.
pub fn parse<'a>(list: &'a [u8], mut reject: impl FnMut(&[u8])) -> Options<'a> {
    let mut options = Options::default();
    let items = list.split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
    items
        .filter(|item| !item.is_empty())
        .for_each(|item| options.apply(item).unwrap_or_else(|| reject(item)));
    options
}

impl<'a> Options<'a> {
    fn apply(&mut self, item: &'a [u8]) -> Option<()> {
        let mut parts = item.splitn(2, |&byte| byte == b'=').map(<[u8]>::trim_ascii);
        let (name, value) = (parts.next()?, parts.next());
        let is = |known: &str| name.eq_ignore_ascii_case(known.as_bytes());
        match value {
            None => self.switches |= Switches::all().iter_names().find(|(known, _)| is(known))?.1,
            Some(value) if is("fail") => {
                self.fail =
                    usize::try_from(file::number(value, 10)?).ok().filter(|&number| number != 0)?;
            }
            Some(path) if is("log") && !path.is_empty() => self.log = Some(path),
            Some(path) if is("profile") && !path.is_empty() => self.profile = Some(path),
            Some(_) => return None,
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::vec::Vec;

    #[test]
    fn good_items_apply_and_bad_ones_are_named() {
        let mut rejected = Vec::new();
        let list = b" Check ,,FAIL = 7,log=/Tmp/a=b,profile=p,fail=0,fail=x,check=1,log=,fail,nope";
        let options = parse(list, |item| rejected.push(item.to_vec()));
        assert_eq!(
            options,
            Options {
                switches: Switches::CHECK,
                fail: 7,
                log: Some(b"/Tmp/a=b"),
                profile: Some(b"p")
            }
        );
        assert_eq!(rejected.join(&b' '), b"fail=0 fail=x check=1 log= fail nope");
    }

    #[test]
    fn the_message_names_every_switch() {
        assert!(Switches::all().iter_names().all(|(name, _)| VALID.contains(&name.to_lowercase())));
    }
}

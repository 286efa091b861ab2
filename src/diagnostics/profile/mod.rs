//! `profile=PATH`: a sampling heap profile.
//!
//! The fast paths count nothing. Under this option the *gates* before their allocating halves are
//! closed, and the exports come back to the same code after counting the bytes (`countdown`). Frees
//! keep their fast path, which refuses a sampled block because it bears a tag (`samples`).
//!
//! Each module imports only those after it: `pprof`, `samples`, `sites`, `countdown`, `protobuf`.

mod countdown;
mod pprof;
mod protobuf;
mod samples;
mod sites;

pub use countdown::unsampled;
pub(super) use samples::{Samples, mark};

use super::modes::Modes;
use crate::arena::{MEDIUM_MAX, SMALL_MAX};
use crate::os::cell::Relaxed;
use crate::os::file::File;
use crate::os::gate::Gate;
use crate::os::output::{Text, say};
use crate::os::path::Path;
use crate::os::{barrier, options};

/// Test these only with a cache or a little heap in hand, which shows that start-up is over.
pub static SMALL: Gate<SMALL_MAX> = Gate::open();
pub static MEDIUM: Gate<MEDIUM_MAX> = Gate::open();

/// Runs a fast path that allocates, if its gate admits the size.
macro_rules! gated {
    ($gate:ident, $size:expr, $fast_path:expr) => {
        if $crate::diagnostics::profile::$gate.admits($size) { $fast_path } else { None }
    };
}
pub(crate) use gated;

/// The process that read the option.
static FIRST_PROCESS: Relaxed<u32> = Relaxed::zero();

#[inline(always)]
pub fn is_on() -> bool {
    Modes::seen().contains(Modes::PROFILE)
}

pub(super) fn start() {
    if options::profile().is_some() {
        Modes::PROFILE.note_seen();
        FIRST_PROCESS.set(barrier::process_id());
        // SAFETY: no heap is open yet; see the gates.
        unsafe {
            SMALL.close();
            MEDIUM.close();
        }
    }
}

/// `pattern` with the process's id for each `%p`.
fn expanded(mut pattern: &[u8]) -> Option<Path> {
    let id = Text::<16>::format(format_args!("{}", barrier::process_id()));
    let mut path = Path::joined(&[])?;
    while let Some(at) = pattern.windows(2).position(|pair| pair == b"%p") {
        path.push(&pattern[..at])?;
        path.push(id.as_bytes())?;
        pattern = &pattern[at + 2..];
    }
    path.push(pattern).map(|()| path)
}

/// Writes the profile to `pattern`, or else to the option's path. Call it with no lock held.
#[cold]
pub fn write(pattern: Option<&[u8]>) -> Option<()> {
    let path = expanded(pattern.or(options::profile())?)?;
    pprof::write(&File::create(path.as_c_str())?)
}

pub(super) fn write_at_exit() {
    let Some(pattern) = options::profile() else { return };
    // The child of a fork must not replace its parent's profile.
    let is_ours = FIRST_PROCESS.get() == barrier::process_id()
        || pattern.windows(2).any(|pair| pair == b"%p");
    if is_ours && write(None).is_none() {
        say(format_args!("cannot write the profile to {}", pattern.escape_ascii()));
    }
}

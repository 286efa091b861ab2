//! A program may call the unhandled-exception filter that it replaced, or put it back. If that filter
//! has the other calling convention, the program is given a *relay* to it.
//!
//! Nothing says when a relay is no longer held, so each stays with its filter. The handlers' lock
//! guards the giving out.

use crate::os::cell::Relaxed;
use crate::os::convention::{self, Callback, Convention};
use core::ffi::c_void;

const COUNT: usize = 16;

/// A callback in shared memory. Its address is zero while there is none.
pub struct Stored {
    address: Relaxed<usize>,
    is_for_windows: Relaxed<bool>,
}

impl Stored {
    pub const fn none() -> Self {
        Self { address: Relaxed::zero(), is_for_windows: Relaxed::zero() }
    }

    pub fn get(&self) -> Callback {
        let is_for_windows = self.is_for_windows.get();
        let convention = if is_for_windows { Convention::Windows } else { Convention::Linux };
        Callback { address: self.address.get(), convention }
    }

    pub fn set(&self, callback: Callback) {
        self.address.set(callback.address);
        self.is_for_windows.set(callback.convention == Convention::Windows);
    }
}

static FILTERS: [Stored; COUNT] = [const { Stored::none() }; COUNT];

unsafe extern "C" fn relay<const INDEX: usize>(pointers: *mut c_void) -> i32 {
    // SAFETY: the filter was stored before this relay was given out, and is being called as one.
    unsafe { FILTERS[INDEX].get().call(pointers) }
}

macro_rules! tables {
    ($($index:literal)*) => {
        const _: () = assert!([$($index),*].len() == COUNT);
        convention::table!(for_linux, from_linux:
            $(concat!("linux_relay", $index) => relay::<$index>, 1;)*);
        convention::table!(for_windows, from_windows:
            $(concat!("windows_relay", $index) => relay::<$index>, 1;)*);
    };
}
tables!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);

fn address(index: usize, caller: Convention) -> usize {
    convention::piece(if caller == Convention::Linux { for_linux } else { for_windows }, index)
}

/// What `caller` can call to reach `filter`. Zero for no filter, and when the relays have run out.
pub fn wrap(filter: Callback, caller: Convention) -> usize {
    if filter.address == 0 || filter.convention == caller {
        return filter.address;
    }
    let fits = |stored: &Stored| stored.get() == filter || stored.get().address == 0;
    FILTERS.iter().position(fits).map_or(0, |index| {
        FILTERS[index].set(filter);
        address(index, caller)
    })
}

/// The filter that a relay leads to; anything else as it is.
pub fn unwrap(given: Callback) -> Callback {
    let used = FILTERS.iter().map(Stored::get).take_while(|filter| filter.address != 0);
    let mut relays = used.enumerate().map(|(index, to)| (address(index, given.convention), to));
    relays.find(|&(relay, _)| relay == given.address).map_or(given, |(_, filter)| filter)
}

//! Other libraries' definitions of our names, above all GetLastError and SetLastError.
//!
//! A library may reach its own error without going through the linker, so whichever definition the
//! program calls, theirs has to hold the latest.

use super::symbols::{self, Function};
use super::{errno, tls};
use core::ffi::CStr;
use core::mem;
use core::ops::ControlFlow;
use core::ptr::{self, NonNull};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicPtr, AtomicU8};

unsafe extern "C" {
    /// The definition that the linker chose for the program, unless that is ours.
    safe fn k32mem_glue_chosen_getter() -> Option<Function>;
    safe fn k32mem_glue_chosen_setter() -> Option<Function>;
}

const UNKNOWN: u8 = 0;
const ABSENT: u8 = 1;
const PRESENT: u8 = 2;
static STATE: AtomicU8 = AtomicU8::new(UNKNOWN);

/// The pair that ours hides: that of the first module after ours to define both.
static HIDDEN_GETTER: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());
static HIDDEN_SETTER: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());

/// For the constructor. A plug-in's libraries can be unloaded, while we stay.
pub fn start() {
    if let Some(setter) = exist().then(|| hidden(&HIDDEN_SETTER)).flatten() {
        symbols::keep_loaded(setter);
    }
}

#[inline]
pub fn exist() -> bool {
    match STATE.load(Acquire) {
        ABSENT => false,
        PRESENT => true,
        _ => search(),
    }
}

/// Takes no lock of ours, as the caller may hold the loader's. Threads that race find the same.
#[cold]
fn search() -> bool {
    let mut past_ours = false;
    symbols::for_each_module(&mut |module| {
        if past_ours
            && let Some(getter) = module.function(c"GetLastError")
            && let Some(setter) = module.function(c"SetLastError")
        {
            HIDDEN_GETTER.store(getter.as_ptr(), Relaxed);
            HIDDEN_SETTER.store(setter.as_ptr(), Relaxed);
            return ControlFlow::Break(());
        }
        past_ours |= module.contains(ptr::from_ref(&STATE).addr());
        ControlFlow::Continue(())
    });
    let found = setters().next().is_some();
    STATE.store(if found { PRESENT } else { ABSENT }, Release);
    found
}

fn hidden(place: &AtomicPtr<()>) -> Option<Function> {
    NonNull::new(place.load(Relaxed))
}

fn setters() -> impl Iterator<Item = Function> {
    [k32mem_glue_chosen_setter(), hidden(&HIDDEN_SETTER)].into_iter().flatten()
}

/// Runs `calls`, unless this thread is already inside one: theirs may forward to ours, or allocate.
fn unless_nested<T>(calls: impl FnOnce() -> T) -> Option<T> {
    let inside = &tls::get().in_namesake;
    (!inside.replace(true)).then(|| {
        let result = errno::preserved(calls);
        inside.set(false);
        result
    })
}

/// The error that they hold.
#[cold]
pub fn get() -> Option<u32> {
    let getter = hidden(&HIDDEN_GETTER).or_else(|| k32mem_glue_chosen_getter())?;
    // SAFETY: this is GetLastError's type, and its module stays loaded.
    let getter = unsafe { mem::transmute::<Function, extern "system" fn() -> u32>(getter) };
    unless_nested(|| getter())
}

#[cold]
pub fn set(code: u32) {
    // SAFETY: this is SetLastError's type, and its module stays loaded.
    let typed = |setter| unsafe { mem::transmute::<Function, extern "system" fn(u32)>(setter) };
    unless_nested(|| setters().for_each(|setter| typed(setter)(code)));
}

/// The definition that ours hides. It is sought each time, as plug-ins come and go.
#[cold]
pub fn next(name: &CStr) -> Option<Function> {
    let (mut past_ours, mut found) = (false, None);
    symbols::for_each_module(&mut |module| {
        found = past_ours.then(|| module.function(name)).flatten();
        past_ours |= module.contains(ptr::from_ref(&STATE).addr());
        if found.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    found
}

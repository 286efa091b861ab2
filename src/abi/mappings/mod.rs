//! Handles, file mappings and placeholders. Programs often have their own copies of these names, so
//! the header can leave this folder out, and a call passes on what is not ours.

pub mod handles;
pub mod placement;
pub mod sections;
pub mod views;

/// Returns from the calling function with the answer of the next library that defines `$name`.
macro_rules! pass_on {
    ($name:literal($($argument:ident: $type:ty),*) -> $result:ty) => {
        if let Some(next) = $crate::os::namesakes::next($name) {
            type Theirs = unsafe extern "system" fn($($type),*) -> $result;
            // SAFETY: this is the type that Windows gives the name, and the program meant to call it.
            return unsafe { core::mem::transmute::<core::ptr::NonNull<()>, Theirs>(next)($($argument),*) };
        }
    };
}
use pass_on;

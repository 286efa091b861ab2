//! Hints for the compiler.

/// Moves the code for a true condition out of the straight path.
#[inline(always)]
pub fn unlikely(condition: bool) -> bool {
    #[cold]
    fn rarely() {}
    condition.then(rarely).is_some()
}

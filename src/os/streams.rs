//! The lock on libc's list of open streams, which glibc's `fork` takes after the prepare hooks.
//!
//! `fflush(NULL)` holds it while it waits for each stream, and a stream's holder may be allocating:
//! in `getline`, or in a `fopencookie` callback. So it has to come before any lock of ours. It is
//! recursive, so `fork` can take it again.

pub(super) use list::{lock, reset, unlock};

#[cfg(target_env = "gnu")]
mod list {
    // SAFETY: they take nothing, and touch only that lock.
    unsafe extern "C" {
        #[link_name = "_IO_list_lock"]
        pub safe fn lock();
        #[link_name = "_IO_list_unlock"]
        pub safe fn unlock();
        /// For the child, where glibc may have reset the lock already.
        #[link_name = "_IO_list_resetlock"]
        pub safe fn reset();
    }
}

/// Other C libraries give no access to theirs.
#[cfg(not(target_env = "gnu"))]
mod list {
    pub fn lock() {}
    pub fn unlock() {}
    pub fn reset() {}
}

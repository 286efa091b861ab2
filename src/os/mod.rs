//! What we need from Linux and libc. No function here changes `errno` unless that is its job.

pub mod address;
pub mod backtrace;
pub mod barrier;
pub mod bias;
pub mod capacity;
pub mod cell;
pub mod cgroup;
pub mod code;
pub mod convention;
pub mod cpu;
pub mod descriptor;
pub mod environment;
pub mod errno;
pub mod faults;
pub mod file;
pub mod fork;
pub mod forker;
pub mod futex;
pub mod gate;
pub mod helper;
pub mod hint;
pub mod huge;
mod limits;
pub mod loader;
pub mod lock;
pub mod machine;
pub mod maps;
pub mod memory;
mod mman;
pub mod namesakes;
pub mod numa;
pub mod operand;
pub mod options;
pub mod output;
pub mod owner;
pub mod pair;
pub mod path;
pub mod probe;
pub mod scratch;
pub mod signals;
mod snapshot;
pub mod stack;
mod streams;
pub mod symbols;
pub mod thread_exit;
pub mod thread_stack;
pub mod threads;
pub mod tls;
pub mod tools;
pub mod transfer;
pub mod usage;
pub mod view;
pub mod written;

// Without the standard library nothing else asks the linker for libc.
#[link(name = "c")]
unsafe extern "C" {}

/// Reads the options and installs the fork hooks, the first time.
pub fn start() {
    static STARTED: threads::Once = threads::Once::new();
    STARTED.call_once(|| {
        threads::start();
        tools::start();
        options::start();
        fork::start();
    });
}

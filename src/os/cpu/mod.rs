//! Registers: all that exceptions need from the processor. Each processor's file has these items.
//!
//! | Item | Job |
//! |---|---|
//! | `Registers` | Those that a call keeps, with the stack pointer and the return address |
//! | `save_and_go_to!` | The body of a naked function. It stores its caller's `Registers` through its first argument, and goes on to another function with the same arguments |
//! | `jump` | Makes that call return once more |
//! | `Context` | Windows' `CONTEXT`, from a call or from a signal |
//! | `with_context` | Calls a function with the caller's context, and then resumes that |
//! | `Context::fault_access` | What a faulting instruction tried to do |
//! | `call_on_stack` | Runs part of a signal handler off the alternate stack |

#[cfg(target_arch = "x86")]
#[path = "x86.rs"]
mod processor;
#[cfg(target_arch = "x86_64")]
#[path = "x86_64.rs"]
mod processor;
#[cfg(target_arch = "aarch64")]
#[path = "aarch64.rs"]
mod processor;

pub(crate) use processor::save_and_go_to;
pub use processor::{Context, Registers, call_on_stack, jump, with_context};

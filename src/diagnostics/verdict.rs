//! What a check finds, copied out so that it can be reported once the lock is released.

use super::stacks::Stack;
use crate::arena::Block;

pub type Verdict<T = ()> = Result<T, (Damage, Subject)>;

/// A changed byte, by its address.
#[derive(Clone, Copy)]
pub enum Damage {
    Overrun(usize),
    Underrun(usize),
    AfterFree(usize),
}

/// The block that a report is about.
#[derive(Clone, Copy)]
pub struct Subject {
    pub block: Block,
    pub heap: usize,
    pub allocated_by: Option<&'static Stack>,
    pub freed_by: Option<&'static Stack>,
}

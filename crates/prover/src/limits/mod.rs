//! Time, memory and Ctrl-C.

mod allowance;
mod memory;
mod watch;

pub(crate) use watch::Watch;
pub use watch::{Handle, Progress};

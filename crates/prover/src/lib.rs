//! Filbert's prover as a library. It runs scripts in Walnut's language, and reports on each command.
//!
//! ```
//! use filbert_prover::{Options, Script, Session, Status};
//!
//! let script = Script::from_text("example", r#"
//!     theorem no_cubes "~Ei,n n>=1 & At t<2*n => T[i+t]=T[i+n+t]":
//!     eval alternates "An T[n]!=T[n+1]":
//! "#);
//! let mut reports = Vec::new();
//! Session::new(Options::default()).run(&script, |report| reports.push(report));
//!
//! assert_eq!(reports[0].status, Status::True);
//! assert_eq!(reports[1].status, Status::False);
//! assert_eq!(reports[1].witness, Some(vec![("n".to_string(), "1".to_string())]));
//! ```
//!
//! Nothing here prints or exits, and bad input gives a report, never a panic. Sessions share no state.

#![warn(missing_docs)]

mod batch;
mod builtin;
mod commands;
mod disk;
mod job;
mod library;
mod memory;
mod options;
mod recall;
mod report;
mod saving;
mod script;
mod session;
mod systems;
mod watch;

pub use options::{Options, Tracing};
pub use report::{Assignment, Message, Report, Status, Step};
pub use script::Script;
pub use session::Session;
pub use watch::{Handle, Progress};

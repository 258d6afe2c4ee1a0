//! Turns text into syntax trees with spans. Text must have `\n` line ends.
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod arguments;
mod command;
pub mod formula;
mod hints;
pub mod macros;
pub mod morphism;
mod numeral;
pub mod regex;
mod regrouping;
mod rules;
mod script;
mod span;

pub use command::*;
pub use numeral::Numeral;
pub use script::{KEYWORDS, Statement, Trace, is_script, parse_script, unknown_command};
pub use span::{Diagnostic, MAX_NESTING, Span, Spanned, closest, counted};

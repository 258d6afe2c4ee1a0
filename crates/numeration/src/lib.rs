//! Number systems: what the digits on a track mean, and automata for linear constraints on them.
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod automaton;
mod carry;
mod codec;
mod compose;
mod construct;
mod linear;
mod name;
mod radix;
mod ranks;
mod system;
mod track;
mod verify;

pub use automaton::Automaton;
pub use codec::Speller;
pub use construct::{BuildError, base_change, built_in, from_recurrence, ostrowski};
pub use linear::Sense;
pub use name::{MAX_BASE, SystemName};
pub use system::{Parts, System};
pub use track::{Digits, Track};

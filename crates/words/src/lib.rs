//! Operations that make an automaton from others, with no formula: on words, and on acceptors as sets of strings.
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

pub mod convert;
mod error;
pub mod fixpoint;
pub mod languages;
pub mod layers;
pub mod morphic;
mod project;
pub mod regex;
pub mod signs;
pub mod transduce;

pub use error::Error;

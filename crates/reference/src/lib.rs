//! The reference evaluator: Walnut's steps, one at a time and as written. It shares no step with the planner.
//!
//! A subformula denotes a set of digit strings. Padding and validity are repaired at fixed places and nowhere else, so on
//! formulas that are not tame the order of these steps decides the answer. There this crate is the definition of the language.
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod arithmetic;
mod atoms;
mod context;
mod infinite;
mod padding;
mod relation;

pub use context::{Given, Reference, Relation};
pub use infinite::significant;

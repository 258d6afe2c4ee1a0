//! The reference evaluator: Walnut's steps, one at a time and as written. It defines the language.
//!
//! A subformula denotes a set of digit strings. Padding and validity are repaired at fixed places and nowhere else,
//! so on formulas that are not tame the order of these steps decides the answer.

mod arithmetic;
pub(crate) mod atoms;
pub(crate) mod infinite;
mod relation;

pub(crate) use relation::Relation;

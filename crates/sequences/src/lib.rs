//! Decides formulas about every kind of sequence, and defines functions, series and the solutions of recurrences.
//!
//! An [`Engine`] first settles the series in a formula, which leaves one about words and functions for the evaluator. All that it
//! asks for its own ends, it states as checked formulas.
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod algebra;
mod blocks;
mod engine;
mod functions;
mod point;
mod recognize;
mod recurrence;
mod series;
mod settle;
mod statements;
mod supremum;

pub use blocks::Sides;
pub use engine::Engine;
pub use functions::Function;
pub use recognize::{Shape, other_system, synchronize};
pub use recurrence::Solution;
pub use supremum::{Pair, Supremum, repetitions};

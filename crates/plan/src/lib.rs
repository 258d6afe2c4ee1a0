//! The planner: a lowered formula in, an automaton or a truth value out. Ordinary logic and arithmetic hold of such a formula,
//! so it may be rewritten freely.
//!
//! Quantifiers are eliminated from the inside out, each block becoming an automaton applied to linear forms. `resolve` chooses
//! among the [techniques](Technique), and those hand their smaller formulas back to it.
//!
//! Where a certificate is wanted, each also notes the [steps](Step) that prove its result.
//!
//! Invariant: every automaton here is minimal, accepts only valid strings, and ignores padding with letter 0.
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod adder;
mod algebra;
mod almost;
mod atoms;
mod block;
mod bounded;
mod cache;
mod choice;
mod closed;
mod compiled;
mod constraints;
mod context;
mod cubes;
mod eliminate;
mod factors;
mod gaps;
mod general;
mod implied;
mod join;
mod learned;
mod mirror;
mod orders;
mod planner;
mod prepare;
mod record;
mod residues;
mod resolve;
mod sides;
mod simplify;
mod small;
mod step;
mod strategy;
mod sums;
mod table;
mod windows;
mod written;

pub use block::Block;
pub use cache::Cache;
pub use context::{Context, Observer, Traced};
pub use planner::Planner;
pub use step::{Hint, Reason, Step, Steps};
pub use strategy::{Strategy, Technique, Use};
pub use table::Table;

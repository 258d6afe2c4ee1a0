//! The planner: a lowered formula in, an automaton or a truth value out. Ordinary logic and arithmetic hold of such a formula,
//! so it may be rewritten freely.
//!
//! Quantifiers are eliminated from the inside out, each block becoming an automaton applied to linear forms. `resolve` chooses
//! among the [techniques](Technique), and those hand their smaller formulas back to it.
//!
//! Invariant: every automaton here is minimal, accepts only valid strings, and ignores padding with letter 0.
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod almost;
mod atoms;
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
mod residues;
mod resolve;
mod sides;
mod simplify;
mod small;
mod strategy;
mod sums;
mod table;
mod windows;
mod written;

pub use cache::Cache;
pub use context::{Context, Observer, Step};
pub use planner::Planner;
pub use strategy::{Strategy, Technique, Use};

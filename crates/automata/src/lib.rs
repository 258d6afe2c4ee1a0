//! Finite automata on several tracks. Digits are indices here; what they mean is the caller's business.
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod alphabet;
mod antichain;
mod budget;
mod derived;
mod determinize;
mod dfa;
mod explore;
mod factor;
mod hypothesis;
mod induction;
mod intern;
mod invariant;
mod join;
mod learn;
mod lists;
mod minimize;
mod nfa;
mod packed;
mod paths;
mod planted;
mod race;
mod rational;
mod rows;
mod simulation;
mod stage;
mod subsets;
mod suffixes;
mod trail;
mod visited;
mod within;

pub use alphabet::{Alphabet, Letter, Order};
pub use antichain::{Judge, missing_word};
pub use budget::{Budget, MayStop, Meter, Moment, Monitor, Stop, Unfinished};
pub use determinize::Method;
pub use dfa::{ACCEPT, Dfa, Output};
pub use explore::{Expand, explore, explore_with};
pub use factor::Factor;
pub use induction::Recurrence;
pub use invariant::Invariant;
pub use join::Join;
pub use nfa::Nfa;
pub use paths::{Lasso, Words, shortest};
pub use planted::is_planted;
pub use race::{Contender, Pace, Underway, race};
pub use rows::{Rows, State};
pub use within::explore_within;

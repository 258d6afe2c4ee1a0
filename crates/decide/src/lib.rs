//! From a checked formula without series to its automaton, its truth value and its solutions.
//!
//! An [`Evaluator`] goes bottom-up. Tame subformulas, on which ordinary logic is sound, go to the planner. Every other step is the
//! reference evaluator's.
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod evaluate;
mod partial;
mod recheck;
mod solutions;

pub use evaluate::{Evaluator, Patience};
pub use filbert_plan::{Cache, Context, Observer, Steps, Strategy, Technique, Traced, Use};
pub use filbert_reference::{Relation, significant};
pub use solutions::{Evaluation, Explain};

//! From a checked formula to the one that the checker will read out of its text.

mod formulas;
mod lowering;
mod terms;
mod views;

pub(crate) use lowering::{Lowering, Meaning, Mode, Used};
pub(crate) use terms::Term;

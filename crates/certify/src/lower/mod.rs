//! From a checked formula to the one that the checker will read out of its text. It refuses whatever is not tame.

mod formulas;
mod lowering;
mod terms;

pub(crate) use lowering::{Lowering, Meaning, Used};
pub(crate) use terms::Term;

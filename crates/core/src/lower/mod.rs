//! From a tame atom to a lowered formula, where terms are linear forms and partial operations are conditions.

mod atom;
pub mod outputs;
mod word;

pub use atom::Lowering;

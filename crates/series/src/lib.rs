//! Linear representations of regular sequences (Allouche and Shallit, 1992), exact over the rationals.
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod algebra;
mod automata;
mod floor;
mod letters;
mod number;
mod packing;
mod reduce;
mod representation;
mod residue;
mod semigroup;
mod series;
mod sparse;
mod transducer;

pub use algebra::{Basis, Matrix, Vector};
pub use letters::Letters;
pub use number::Number;
pub use reduce::reached_basis;
pub use representation::Representation;
pub use series::{Error, Series};
pub use transducer::{Arrow, Transducer};

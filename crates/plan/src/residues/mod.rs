//! Statements about the image of a word under a uniform morphism, by the residues of their variables.

mod cases;
mod proof;

pub(crate) use cases::common_length;

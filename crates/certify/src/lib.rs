//! Proves a result again, in the rules that `filbert-check` knows, and writes that proof. docs/certificates.md has the rules.
//!
//! Nothing here is trusted. The planner is asked only for what is hard to find and easy to check: the automaton of a bounded
//! quantifier, and a witness. So a proof does not depend on which method won, or on what came from the cache.
//!
//! | Floor | Files |
//! |---|---|
//! | `claims` | A command's text and result, as the formula to prove |
//! | `text` | What the checker is given to read |
//! | `lower` | A checked formula in the checker's logic. It must agree with the checker to the letter |
//! | `derive` | Equivalences, from a formula down to one table or a truth value |
//! | `write` | The steps that a claim needs, each with its evidence |
//! | `logic` | Formulas, facts and their rules |
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod claims;
mod derive;
mod error;
mod logic;
mod lower;
mod text;
mod write;

pub use claims::{Certifier, Claim, Defined, Definition, Setting};
pub use error::Error;
pub use text::Text;

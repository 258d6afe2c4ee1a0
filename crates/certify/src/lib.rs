//! Writes the planner's steps in the rules that `filbert-check` knows. docs/certificates.md has the rules.
//!
//! Nothing here is trusted, and nothing here plans. The command has been evaluated with its steps kept, so when the planner is asked
//! about the claim, its cache has the plan that won.
//!
//! | Floor | Job |
//! |---|---|
//! | `certifier` | What names mean to the checker, and the lines of a claim |
//! | `trial` | Whether the checker can carry out a command |
//! | `claims`, `statements` | A command's text and result, as the formula to prove |
//! | `lower` | A checked formula in the checker's logic. It must agree with the checker to the letter |
//! | `write` | The facts that a claim needs, each with its evidence |
//! | `equations` | The evidence for an equation between series |
//! | `questions` | A formula of the checker as one of the planner, and the answer as a fact |
//! | `steps` | A step of the planner as hypotheses |
//! | `logic` | Formulas, facts, and refutations |
//!
//! This crate is internal to Filbert. The stable API is `filbert-prover`.

mod certifier;
mod claims;
mod equations;
mod error;
mod logic;
mod lower;
mod questions;
mod statements;
mod steps;
mod text;
mod trial;
mod write;

pub use certifier::{Certifier, Setting};
pub use claims::{Claim, Defined, Definition};
pub use error::Error;
pub use text::Text;

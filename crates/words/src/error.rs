//! Why an operation gave no automaton.

use filbert_automata::Stop;
use filbert_grammar::Diagnostic;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Refused(String),
    /// With its place in the text of a regular expression.
    #[error(transparent)]
    Pattern(#[from] Diagnostic),
    #[error(transparent)]
    Stopped(#[from] Stop),
}

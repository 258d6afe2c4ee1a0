//! Checks a certificate. It shares no code with the prover, and searches for no proof.
//!
//! A certificate is a list of *facts*: formulas that hold for all values of their variables, each by one rule. A *claim*
//! gives a formula as the user wrote it, and names the fact that must be its translation. docs/certificates.md has the format.
//!
//! | To read about | See |
//! |---|---|
//! | What formulas and numbers mean | `track`, `form`, `formula`, `table`, `system`, `series` |
//! | The rules | `follows`, `search`, `project`, `arithmetic`, `sums`, `span`, `explore` |
//! | What the user's text means | `parse`, `names`, `term`, `operand`, `claim`, `statements` |
//! | What other commands mean | `made`, `regex`, `morphism` |
//! | What a person is told | `report`, `built_in`, `quote` |
//! | The file, and the command | `text`, `known`, `certificate`, `command` |

mod arithmetic;
mod built_in;
mod certificate;
mod claim;
mod command;
mod explore;
mod follows;
mod form;
mod formula;
mod known;
mod limits;
mod made;
mod morphism;
mod names;
mod operand;
mod parse;
mod project;
mod quote;
mod regex;
mod report;
mod search;
mod series;
mod span;
mod statements;
mod sums;
mod system;
mod table;
mod term;
mod text;
mod track;

pub use self::{certificate::check, command::run, limits::Limits};

//! What each command does: arguments in, an outcome out. The mathematics is in the engine crates.

mod bases;
mod certify;
mod dispatch;
mod export;
mod formula;
mod given;
mod guess;
mod inspect;
mod job;
mod languages;
mod made;
mod morphisms;
mod outcome;
mod saving;
mod sequences;
mod series;
mod statements;
mod words;

pub(crate) use certify::Certificate;
pub(crate) use dispatch::{keys, run};
pub(crate) use job::Job;
pub(crate) use outcome::{Outcome, Purpose, Target};

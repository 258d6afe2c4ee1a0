//! Why a formula has no result.

use filbert_automata::{MayStop, Stop};
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::System;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Input(#[from] Diagnostic),
    #[error(transparent)]
    Stopped(#[from] Stop),
    /// The input is fine, and no method settles it.
    #[error(transparent)]
    Undecided(Diagnostic),
}

const REFUTED: &str = "internal error: a solution that was found does not satisfy the formula, so there is no result";

impl Error {
    /// Whether it is [`refuted`]. No other method may then be tried, as that would hide a fault.
    pub fn is_refutation(&self) -> bool {
        matches!(self, Self::Input(error) if error.message == REFUTED)
    }
}

impl MayStop for Error {
    fn stop(&self) -> Option<Stop> {
        if let Self::Stopped(stop) = self { Some(*stop) } else { None }
    }
}

/// Places an error of the series crate.
pub fn placed(span: Span) -> impl Fn(filbert_series::Error) -> Error {
    move |error| match error {
        filbert_series::Error::Stopped(stop) => stop.into(),
        other => Diagnostic::new(span, other.to_string()).into(),
    }
}

pub fn refuted(span: Span) -> Error {
    Diagnostic::new(span, REFUTED).help("please report this formula").into()
}

pub(crate) fn error<T>(span: Span, message: impl Into<String>, help: impl Into<String>) -> Result<T, Error> {
    Err(Diagnostic::new(span, message).help(help).into())
}

/// A constant that meets a numeric term must be a number of the system.
pub(crate) fn require_number(system: &System, value: &BigInt, span: Span) -> Result<(), Error> {
    if value.is_negative() && !system.is_negative() {
        let shown = value.to_i128().map_or("this constant".into(), |value| value.to_string());
        let message = format!("{shown} is negative, and {} has no negative numbers", system.name());
        return error(span, message, "move it to the other side, or use a negative base such as `?msd_neg_2`");
    }
    Ok(())
}

pub(crate) fn division_by_zero(span: Span) -> Error {
    Diagnostic::new(span, "division by zero").help("a divisor must not be 0, nor a word that is 0 anywhere").into()
}

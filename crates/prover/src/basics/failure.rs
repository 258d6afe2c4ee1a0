//! How a command fails, and how the errors of the engine get a place in the script.

use std::path::Path;

use filbert_automata::{MayStop, Stop};
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::BuildError;

#[derive(Debug)]
pub(crate) enum Failure {
    Input(Diagnostic),
    Stopped(Stop),
    /// A bound of the command's own.
    Bound(Diagnostic),
}

pub(crate) type Result<T> = std::result::Result<T, Failure>;

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic)
    }
}

impl MayStop for Failure {
    fn stop(&self) -> Option<Stop> {
        if let Self::Stopped(stop) = self { Some(*stop) } else { None }
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<filbert_core::Error> for Failure {
    fn from(error: filbert_core::Error) -> Self {
        match error {
            filbert_core::Error::Input(diagnostic) => Self::Input(diagnostic),
            filbert_core::Error::Stopped(stop) => Self::Stopped(stop),
            filbert_core::Error::Undecided(reason) => Self::Bound(reason),
        }
    }
}

impl From<Failure> for filbert_core::Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Input(diagnostic) => Self::Input(diagnostic),
            Failure::Bound(reason) => Self::Undecided(reason),
            Failure::Stopped(stop) => Self::Stopped(stop),
        }
    }
}

pub(crate) fn refuse<T>(span: Span, message: impl Into<String>) -> Result<T> {
    Err(Diagnostic::new(span, message).into())
}

/// Places an error of the series crate.
pub(crate) fn series_error(span: Span) -> impl Fn(filbert_series::Error) -> Failure {
    move |error| match error {
        filbert_series::Error::Stopped(stop) => stop.into(),
        other => Diagnostic::new(span, other.to_string()).into(),
    }
}

/// Places an error in a file at the name that led to it.
pub(crate) fn file_error(path: &Path, span: Span) -> impl Fn(filbert_formats::Error) -> Failure {
    move |error| match error {
        filbert_formats::Error::Stopped(stop) => stop.into(),
        other => Diagnostic::new(span, format!("{}, {other}", path.display())).into(),
    }
}

pub(crate) fn build_error(span: Span) -> impl Fn(BuildError) -> Failure {
    move |error| match error {
        BuildError::Stopped(stop) => stop.into(),
        BuildError::Refused(why) => Diagnostic::new(span, format!("this number system cannot be built: {why}")).into(),
    }
}

pub(crate) fn words_error(span: Span) -> impl Fn(filbert_words::Error) -> Failure {
    move |error| match error {
        filbert_words::Error::Stopped(stop) => stop.into(),
        other => Diagnostic::new(span, other.to_string()).into(),
    }
}

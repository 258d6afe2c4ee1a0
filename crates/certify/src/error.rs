//! Why a result has no certificate.

use filbert_automata::Stop;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Unsupported(String),
    #[error(transparent)]
    Stopped(#[from] Stop),
    #[error("the certificate cannot be written: {0}")]
    Output(#[from] std::io::Error),
    #[error("the proof gives another result")]
    Disagreement,
}

impl From<filbert_core::Error> for Error {
    fn from(error: filbert_core::Error) -> Self {
        match error {
            filbert_core::Error::Stopped(stop) => Self::Stopped(stop),
            other => Self::Unsupported(other.to_string()),
        }
    }
}

impl From<filbert_series::Error> for Error {
    fn from(error: filbert_series::Error) -> Self {
        match error {
            filbert_series::Error::Stopped(stop) => Self::Stopped(stop),
            other => Self::Unsupported(other.to_string()),
        }
    }
}

pub(crate) fn unsupported<T>(why: impl Into<String>) -> Result<T, Error> {
    Err(Error::Unsupported(why.into()))
}

//! What the checker is given to read.

use filbert_core::Checked;
use filbert_core::formula::Formula;

use crate::error::{Error, unsupported};

/// Within the checker's limits.
const MAX_BRACKETS: usize = 240;
const MAX_DIGITS: usize = 48_000;
const MAX_NAME: usize = 200;

/// For what a checked formula no longer shows: spare parentheses, leading zeros, and the names in annotations.
pub(crate) fn require_readable(text: &str) -> Result<(), Error> {
    let depths = text.chars().scan(0usize, |depth, own| {
        *depth = (*depth + usize::from("([".contains(own))).saturating_sub(usize::from(")]".contains(own)));
        Some(*depth)
    });
    let limit = |word: &str| if word.bytes().all(|byte| byte.is_ascii_digit()) { MAX_DIGITS } else { MAX_NAME };
    let mut words = text.split(|own: char| !own.is_ascii_alphanumeric());
    match depths.max() > Some(MAX_BRACKETS) || words.any(|word| word.len() > limit(word)) {
        true => unsupported("it nests more deeply, or has a longer number or name, than the checker allows"),
        false => Ok(()),
    }
}

/// A formula or a term as it was written, after macros, and as it was checked.
#[derive(Clone)]
pub struct Text<T = Formula> {
    pub(crate) text: String,
    pub(crate) checked: Checked<T>,
}

impl<T> Text<T> {
    pub fn new(text: &str, checked: Checked<T>) -> Self {
        let prefix = checked.implied.as_ref().map_or(String::new(), |system| format!("?{} ", system.name()));
        Self { text: prefix + text, checked }
    }
}

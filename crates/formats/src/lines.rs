//! Files as numbered lines, without comments and blank ones.

use filbert_automata::Stop;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("line {line}: {message}")]
    Malformed { line: usize, message: String },
    #[error(transparent)]
    Stopped(#[from] Stop),
}

#[derive(Clone, Copy)]
pub(crate) struct Line<'a> {
    pub(crate) number: usize,
    /// Trimmed, and not empty.
    pub(crate) text: &'a str,
}

impl Line<'_> {
    pub(crate) fn error(&self, message: impl AsRef<str>) -> Error {
        let shown: String = self.text.chars().take(60).collect();
        Error::Malformed { line: self.number, message: format!("{}, in `{shown}`", message.as_ref()) }
    }

    pub(crate) fn integer<T: std::str::FromStr>(&self, token: &str) -> Result<T, Error> {
        token.parse().map_err(|_| self.error(format!("`{token}` is not a number that fits here")))
    }
}

pub(crate) fn ended(text: &str, what: &str) -> Error {
    Error::Malformed { line: text.lines().count().max(1), message: format!("the file ends without {what}") }
}

/// A comment starts with `#` or `//`.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let (mut rest, mut number) = (text, 0);
    std::iter::from_fn(move || {
        while !rest.is_empty() {
            // Lines are short, so one plain scan beats a search for each mark.
            let bytes = rest.as_bytes();
            let stops = |(index, byte): (usize, &u8)| {
                matches!(byte, b'\n' | b'#') || (*byte == b'/' && bytes.get(index + 1) == Some(&b'/'))
            };
            let end = bytes.iter().enumerate().position(stops).unwrap_or(bytes.len());
            let next =
                bytes[end..].iter().position(|&byte| byte == b'\n').map_or(bytes.len(), |offset| end + offset + 1);
            let text = rest[..end].trim_ascii();
            (rest, number) = (&rest[next..], number + 1);
            if !text.is_empty() {
                return Some(Line { number, text });
            }
        }
        None
    })
}

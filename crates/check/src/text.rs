//! The certificate as lines of words. Only one line is in memory at a time.

use std::io::{BufRead, Read};
use std::str::FromStr;

use crate::limits::{Result, require};

const MAX_LINE: u64 = 1 << 26;
const MAX_DIGITS: usize = 50_000;

/// That of the format, which the first line gives.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Version {
    #[default]
    One,
    Two,
}

pub struct Reader<'a> {
    pub input: &'a mut dyn BufRead,
    pub lines_read: usize,
    /// The comments so far that say what is not certified.
    pub omissions: Vec<String>,
}

impl Reader<'_> {
    /// The next line that is no comment.
    pub fn line(&mut self) -> Result<Line> {
        loop {
            let mut text = String::new();
            self.lines_read += 1;
            self.input.take(MAX_LINE).read_line(&mut text).map_err(|error| error.to_string())?;
            require(text.ends_with('\n'), "the certificate is cut short, or a line has over 64 MB")?;
            text.truncate(text.trim_end().len());
            // Some of the text is printed, and must not steer a terminal.
            require(!text.contains(char::is_control), "there is a control character")?;
            if !text.starts_with('#') {
                return Ok(Line { text, position: 0 });
            }
            let omission = text.strip_prefix("# ").filter(|comment| comment.contains(" is not certified: "));
            self.omissions.extend(omission.map(String::from));
        }
    }

    /// The rest of a line that must start with this word.
    pub fn line_of(&mut self, keyword: &str) -> Result<Line> {
        let mut line = self.line()?;
        if line.takes(keyword) { Ok(line) } else { Err(format!("expected `{keyword}`")) }
    }
}

pub struct Line {
    text: String,
    position: usize,
}

impl Line {
    pub fn rest(&self) -> &str {
        self.text[self.position..].trim_start_matches(' ')
    }

    pub fn word(&mut self) -> Result<&str> {
        let start = self.text.len() - self.rest().len();
        let length = self.text[start..].bytes().take_while(|&byte| byte != b' ').count();
        require(length > 0, "the line ends too soon")?;
        self.position = start + length;
        Ok(&self.text[start..self.position])
    }

    /// Takes the next word if it is this one.
    pub fn takes(&mut self, word: &str) -> bool {
        let follows = self.rest().strip_prefix(word).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '));
        follows && self.word().is_ok()
    }

    pub fn number<T: FromStr>(&mut self) -> Result<T> {
        number(self.word()?)
    }

    pub fn numbers<T: FromStr + Default, const N: usize>(&mut self) -> Result<[T; N]> {
        let mut numbers = std::array::from_fn(|_| T::default());
        numbers.iter_mut().try_for_each(|own| self.number().map(|number| *own = number)).map(|()| numbers)
    }

    pub fn remainder(&mut self) -> String {
        let rest = self.rest().to_string();
        self.position = self.text.len();
        rest
    }

    /// Reads items up to a `;`, or to the end of the line.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.rest().is_empty() && !self.takes(";") {
            items.push(item(self)?);
        }
        Ok(items)
    }
}

pub fn number<T: FromStr>(word: &str) -> Result<T> {
    require(word.len() <= MAX_DIGITS, "a number has over 50,000 digits")?;
    word.parse().map_err(|_| format!("`{word:.40}` is not a number that can stand here"))
}

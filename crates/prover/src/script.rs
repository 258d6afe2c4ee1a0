//! A script's text, and where it came from.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_formats::text;
use filbert_grammar::{Diagnostic, Span};

use crate::{Message, disk};

/// Commands to run.
#[derive(Clone, Debug)]
pub struct Script {
    pub(crate) name: String,
    pub(crate) text: Arc<str>,
    /// The real path, if it is a file.
    pub(crate) path: Option<PathBuf>,
    /// Its own folder, then those of the scripts that loaded it.
    pub(crate) folders: Vec<PathBuf>,
    line_starts: Arc<[usize]>,
    lines_before: usize,
}

impl Script {
    /// A script whose folder is the current one. `name` stands for it in reports.
    pub fn from_text(name: &str, text: &str) -> Self {
        Self::new(name, text::normalize(text.to_string()))
    }

    /// As [`Script::from_text`], from text in any common encoding.
    pub fn from_reader(name: &str, reader: impl io::Read) -> io::Result<Self> {
        Ok(Self::new(name, disk::read_from(reader, 0, disk::MAX_SCRIPT_BYTES)?))
    }

    /// Reads a file in any common encoding.
    pub fn from_file(path: &Path) -> io::Result<Self> {
        let script = Self::from_reader(&path.display().to_string(), std::fs::File::open(path)?)?;
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Ok(Self { path: path.canonicalize().ok(), folders: vec![folder.to_path_buf()], ..script })
    }

    /// Makes this the continuation of `earlier`, for a script that arrives in pieces. Line numbers go on from there.
    pub fn following(self, earlier: &Self) -> Self {
        Self { lines_before: earlier.line(earlier.text.len()) - 1, ..self }
    }

    fn new(name: &str, text: String) -> Self {
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(index, _)| index + 1)).collect();
        Self {
            name: name.to_string(),
            text: text.into(),
            path: None,
            folders: vec![PathBuf::from(".")],
            line_starts,
            lines_before: 0,
        }
    }

    /// Where a path in a command leads.
    pub(crate) fn resolve(&self, path: &str) -> PathBuf {
        if self.folders[0] == Path::new(".") { path.into() } else { self.folders[0].join(path) }
    }

    pub(crate) fn line(&self, position: usize) -> usize {
        self.lines_before + self.line_starts.partition_point(|&start| start <= position)
    }

    pub(crate) fn slice(&self, span: Span) -> &str {
        self.text.get(span.start..span.end).unwrap_or("")
    }

    /// The text of `span` on one short line.
    pub(crate) fn summary(&self, span: Span) -> String {
        const LONGEST: usize = 70;
        let words = self.slice(span).split_whitespace().flat_map(|word| [" ", word]).skip(1);
        let mut characters = words.flat_map(str::chars);
        let start: String = characters.by_ref().take(LONGEST).collect();
        if characters.next().is_some() { start + "..." } else { start }
    }

    pub(crate) fn message(&self, diagnostic: Diagnostic) -> Message {
        let start = self.text.floor_char_boundary(diagnostic.span.start);
        let end = self.text.ceil_char_boundary(diagnostic.span.end.min(self.text.len())).max(start);
        let (line, last) = (self.line(start), self.line(end.saturating_sub(1).max(start)));
        let (from, to) = (
            self.line_starts[line - self.lines_before - 1],
            self.line_starts.get(last - self.lines_before).map_or(self.text.len(), |next| next - 1),
        );
        let (excerpt, underline) = (self.text[from..to].to_string(), start - from..end.min(to) - from);
        Message { text: diagnostic.message, help: diagnostic.help, line, excerpt, underline }
    }
}

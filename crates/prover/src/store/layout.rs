//! Walnut's folders, and the file that a name has in them.

use std::path::{Path, PathBuf};

use super::spelling::{Spelt, entries, escaped};
use crate::values::Space;

pub(crate) const RESULTS: &str = "Result";
pub(crate) const COMMAND_FILES: &str = "Command Files";
pub(crate) const FUNCTIONS: &str = "Function Library";
pub(crate) const SERIES: &str = "Series Library";

/// The folders of a space, in the order that they are searched.
pub(crate) fn libraries(space: Space) -> &'static [&'static str] {
    match space {
        Space::Acceptor => &["Automata Library"],
        Space::Word => &["Word Automata Library", SERIES, FUNCTIONS],
        Space::Morphism => &["Morphism Library"],
        Space::Macro => &["Macro Library"],
        Space::Transducer => &["Transducer Library"],
        Space::Base => &["Custom Bases"],
    }
}

/// A file that is named after a definition.
#[derive(Clone, PartialEq)]
pub(crate) struct Named {
    folder: PathBuf,
    name: String,
    extension: String,
}

impl Named {
    pub(crate) fn new(folder: impl Into<PathBuf>, name: &str, extension: &str) -> Self {
        Self { folder: folder.into(), name: name.into(), extension: extension.into() }
    }

    /// Where it may be, in the order of the search.
    pub(crate) fn spellings(&self) -> [Spelt; 2] {
        [&self.name, &escaped(&self.name)].map(|stem| Spelt::within(&self.folder, format!("{stem}.{}", self.extension)))
    }

    /// Where it is, or else where it fits.
    pub(crate) fn place(&self) -> Spelt {
        let [plain, escaped] = self.spellings();
        let is_plain = plain.metadata().is_some() || (escaped.metadata().is_none() && !plain.is_taken());
        if is_plain { plain } else { escaped }
    }
}

/// Stands beside a saved result whose redefinition failed. The result is kept, but not used.
pub(crate) fn failure_marker(file: &Spelt) -> Spelt {
    let marker = file.path.with_extension("failed");
    Spelt::within(marker.parent().expect("a file has a folder"), marker.file_name().expect("a file has a name"))
}

/// The names that have a file in the folder.
pub(crate) fn names_in(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let is_name = |stem: &String| {
        stem.starts_with(|first: char| first.is_ascii_alphabetic())
            && stem.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    entries(folder).filter_map(|file| Some(file.strip_suffix(".txt")?.split('+').next()?.to_string())).filter(is_name)
}

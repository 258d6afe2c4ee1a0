//! One command as it runs: what it may read, and what it hands back. A job changes nothing until it is committed.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use filbert_automata::{Budget, Stop};
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Span, Statement, Text};
use filbert_logic::Stored;
use filbert_numeration::Automaton;
use filbert_series::Series;

use crate::library::{Entry, Item, Key, Space};
use crate::recall::Input;
use crate::session::Workspace;
use crate::watch::{Watch, lock};
use crate::{Assignment, Script, Step, disk};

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

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<filbert_logic::Error> for Failure {
    fn from(error: filbert_logic::Error) -> Self {
        match error {
            filbert_logic::Error::Input(diagnostic) => Self::Input(diagnostic),
            filbert_logic::Error::Stopped(stop) => Self::Stopped(stop),
        }
    }
}

impl From<Failure> for filbert_logic::Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Input(diagnostic) | Failure::Bound(diagnostic) => Self::Input(diagnostic),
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

/// What a command that succeeded has to tell and to keep.
#[derive(Clone, Default)]
pub(crate) struct Outcome {
    pub(crate) truth: Option<bool>,
    pub(crate) states: Option<usize>,
    pub(crate) variables: Option<Vec<String>>,
    pub(crate) rank: Option<usize>,
    pub(crate) witness: Option<Assignment>,
    pub(crate) solutions: Option<Vec<Assignment>>,
    pub(crate) values: Option<Vec<Vec<String>>>,
    pub(crate) output: Vec<String>,
    pub(crate) item: Option<(Space, Item)>,
    /// Written in this order.
    pub(crate) files: Vec<(PathBuf, Arc<Vec<u8>>)>,
}

impl Outcome {
    pub(crate) fn stored(kind: Kind, stored: Stored) -> Self {
        let states = stored.automaton().truth().is_none().then(|| stored.automaton().dfa.states());
        Self { states, item: Some((kind.into(), Item::Automaton(Arc::new(stored)))), ..Self::default() }
    }

    pub(crate) fn automaton(kind: Kind, automaton: Automaton) -> Self {
        Self::stored(kind, Stored::new(automaton))
    }

    pub(crate) fn series(series: Series) -> Self {
        Self { rank: Some(series.rank()), item: Some((Space::Word, Item::Series(Arc::new(series)))), ..Self::default() }
    }

    pub(crate) fn text(output: Vec<String>) -> Self {
        Self { output, ..Self::default() }
    }

    pub(crate) fn noting(mut self, line: impl Into<String>) -> Self {
        self.output.push(line.into());
        self
    }
}

/// What a job collects on its way, whether it succeeds or not.
#[derive(Clone, Default)]
pub(crate) struct Log {
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) notes: Vec<String>,
    pub(crate) steps: Vec<Step>,
    pub(crate) inputs: Vec<Input>,
    /// Whether it looked at all names, for a suggestion, and so depends on every earlier command.
    pub(crate) browsed: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) workspace: &'a Workspace,
    pub(crate) script: &'a Script,
    pub(crate) statement: &'a Statement,
    /// Results of earlier commands that are not committed yet.
    pub(crate) pending: &'a [(Key, Entry)],
    pub(crate) watch: &'a Watch,
    pub(crate) budget: &'a Budget<'a>,
    pub(crate) log: &'a Mutex<Log>,
}

impl Job<'_> {
    pub(crate) fn warn(&self, warning: Diagnostic) {
        let warnings = &mut lock(self.log).warnings;
        // A long formula can fall into one trap thousands of times.
        if warnings.len() < 10 && warnings.iter().all(|earlier| earlier.message != warning.message) {
            warnings.push(warning);
        }
    }

    pub(crate) fn note(&self, note: String) {
        let notes = &mut lock(self.log).notes;
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    pub(crate) fn read(&self, path: &Path, span: Span) -> Result<String> {
        let stamp = disk::stamp(path);
        self.record(Some(Input::File(path.to_path_buf(), stamp)));
        lock(&self.workspace.files_read).insert(path.to_path_buf());
        self.budget.reserve::<[u8; 2]>(
            stamp.map(|(_, size)| size).filter(|&size| size <= disk::MAX_FILE_BYTES).unwrap_or(0) as usize,
        )?;
        disk::read(path).or_else(|error| refuse(span, format!("cannot read {}: {error}", path.display())))
    }

    /// Where a command may write the file that it names.
    pub(crate) fn destination(&self, file: &Text) -> Result<PathBuf> {
        let (path, options) = (self.script.resolve(&file.value), &self.workspace.options);
        let roots = self
            .script
            .folders
            .iter()
            .chain(&options.saving)
            .chain(&options.writable)
            .map(PathBuf::as_path)
            .chain([Path::new(".")]);
        let mut roots = roots.filter_map(|root| disk::real_folder(&root.join("file")));
        if disk::real_folder(&path).is_some_and(|folder| roots.any(|root| folder.starts_with(root))) {
            return Ok(path);
        }
        let error = Diagnostic::new(
            file.span,
            "a script may write only below its own folder, the current folder and the saving folder",
        );
        Err(error.help("allow another folder with --allow-write").into())
    }
}

//! From a file's text to a value.

use std::path::Path;
use std::sync::Arc;

use filbert_automata::Budget;
use filbert_core::Stored;
use filbert_formats::{Kind, series, transducer, walnut};
use filbert_grammar::{Diagnostic, Span, counted, macros, morphism};
use filbert_numeration::{Automaton, System, SystemName, Track};
use filbert_series::Series;

use crate::basics::failure::{Failure, Result, file_error, refuse, series_error};
use crate::basics::threads::parse_within;
use crate::values::{FUNCTION_MARK, Item, RECURRENCE_MARK, Space};

/// A file's value, with what every use of it must say.
#[derive(Clone)]
pub(super) struct Parsed {
    pub(super) item: Item,
    pub(super) note: Option<String>,
    pub(super) warning: Option<String>,
}

pub(crate) struct Source<'a> {
    pub(crate) budget: &'a Budget<'a>,
    pub(crate) text: &'a str,
    pub(crate) path: &'a Path,
    /// The name or the path in the script that led here.
    pub(crate) span: Span,
}

type FindSystem<'a> = &'a dyn Fn(&SystemName) -> Result<Arc<System>>;

impl Source<'_> {
    pub(crate) fn value(&self, space: Space, find: FindSystem) -> Result<Item> {
        Ok(self.item(space, find)?.item)
    }

    pub(super) fn item(&self, space: Space, find: FindSystem) -> Result<Parsed> {
        let (path, mut note, mut warning) = (self.path.display(), None, None);
        let item = match space {
            Space::Word if series::is_series(self.text) => Item::Series(Arc::new(self.series(find)?)),
            Space::Word if self.text.trim_start().starts_with(FUNCTION_MARK) => {
                let version = self.text.trim_start()[FUNCTION_MARK.len()..].split_whitespace().next();
                let Parsed { item: Item::Automaton(graph), .. } = self.item(Space::Acceptor, find)? else {
                    unreachable!("it is an acceptor")
                };
                if version != Some("1") || !graph.is_function(self.budget)? {
                    return refuse(self.span, format!("{path} is marked as a function, but is none of version 1"));
                }
                Item::Function(graph)
            }
            Space::Word | Space::Acceptor | Space::Base => {
                let track = |name: &str| {
                    find(&SystemName::parse(name)).map(Track::Number).map_err(|failure| self.in_header(failure))
                };
                let (automaton, determinized) = self.automaton(space.kind(), track)?;
                note = determinized.then(|| format!("note: {path} is nondeterministic, and was determinized"));
                let is_marked = space == Space::Word && self.text.trim_start().starts_with(RECURRENCE_MARK.trim_end());
                Item::Automaton(Arc::new(Stored::new(automaton).of_recurrence(is_marked)))
            }
            Space::Morphism => {
                let parsed = parse_within(self.budget, self.text, morphism::parse)?;
                let (morphism, repeats) = parsed.map_err(|error| self.placed(error))?;
                warning = repeats.into_iter().next().map(|repeat| self.placed(repeat).message);
                Item::Morphism(Arc::new(morphism))
            }
            Space::Macro => {
                let (comments, lines): (Vec<&str>, Vec<&str>) = self.text.lines().partition(|line| is_comment(line));
                let call = comments.iter().find_map(|line| macros::resembled_call(line.trim_start()));
                warning =
                    call.map(|name| format!("in {path}, the line that starts `#{name} (` is a comment, not a call"));
                Item::Macro(Arc::new(lines.join("\n")))
            }
            Space::Transducer => {
                Item::Transducer(Arc::new(transducer::read(self.text).map_err(file_error(self.path, self.span))?))
            }
        };
        Ok(Parsed { item, note, warning })
    }

    /// `tagged` gives the track for the name of a number system. Also tells whether the file had to be determinized.
    pub(crate) fn automaton(&self, kind: Kind, tagged: impl Fn(&str) -> Result<Track>) -> Result<(Automaton, bool)> {
        let error = file_error(self.path, self.span);
        let tracks = walnut::header(self.text).map_err(&error)?.into_iter().map(|entry| match entry {
            walnut::Entry::System(name) => tagged(name),
            walnut::Entry::Set(digits) => Ok(Track::Set(digits)),
        });
        let tracks: Vec<Track> = tracks.collect::<Result<_>>()?;
        let what = format!("reading {}, with {}", self.path.display(), counted(tracks.len(), "track"));
        self.budget.attempt(|| what, |budget| walnut::read(budget, self.text, tracks, kind).map_err(error))
    }

    pub(super) fn series(&self, find: FindSystem) -> Result<Series> {
        let error = file_error(self.path, self.span);
        let system = find(&SystemName::parse(series::header(self.text).map_err(&error)?.0))?;
        let representation = series::read(self.text, system.digits()).map_err(error)?;
        let series = Series::new(self.budget, &system, &representation).map_err(series_error(self.span))?;
        Ok(series.rounding_down(series::rounds_down(self.text)))
    }

    fn in_header(&self, failure: Failure) -> Failure {
        let Failure::Input(error) = failure else { return failure };
        Diagnostic { message: format!("in the header of {}, {}", self.path.display(), error.message), ..error }.into()
    }

    /// Moves a message about the file's text to the script.
    fn placed(&self, error: Diagnostic) -> Diagnostic {
        let line = self.text[..error.span.start].matches('\n').count() + 1;
        Diagnostic {
            span: self.span,
            message: format!("{}, line {line}: {}", self.path.display(), error.message),
            ..error
        }
    }
}

/// A line of a macro's file that is neither formula nor macro call.
fn is_comment(line: &str) -> bool {
    let is_call =
        |rest: &str| rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_%".contains(c)).starts_with('(');
    line.trim_start().starts_with("//") || line.trim_start().strip_prefix('#').is_some_and(|rest| !is_call(rest))
}

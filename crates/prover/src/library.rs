//! Finds what a name stands for: in this run, the saved results, beside the script, the home, or built in.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use filbert_formats::{Kind, series, transducer, walnut};
use filbert_grammar::morphism::{self, Morphism};
use filbert_grammar::{Diagnostic, Name, Operand, Span, closest};
use filbert_logic::{Library, Stored};
use filbert_numeration::{Automaton, Parts, System, SystemName, Track};
use filbert_series::{Series, Transducer};

use crate::disk::{self, Stamp};
use crate::job::{Job, Result, file_error, refuse, series_error};
use crate::recall::Input;
use crate::watch::lock;
use crate::{builtin, saving};

/// Names in different spaces do not clash. Words and series share one, as both are written `W[n]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Space {
    Acceptor,
    Word,
    Morphism,
    Macro,
    Transducer,
    Base,
}

impl From<Kind> for Space {
    fn from(kind: Kind) -> Self {
        if kind == Kind::Word { Self::Word } else { Self::Acceptor }
    }
}

impl Space {
    pub(crate) fn folders(self) -> &'static [&'static str] {
        match self {
            Self::Acceptor => &["Automata Library"],
            Self::Word => &["Word Automata Library", "Series Library"],
            Self::Morphism => &["Morphism Library"],
            Self::Macro => &["Macro Library"],
            Self::Transducer => &["Transducer Library"],
            Self::Base => &["Custom Bases"],
        }
    }

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Acceptor => "automaton",
            Self::Word => "word",
            Self::Morphism => "morphism",
            Self::Macro => "macro",
            Self::Transducer => "transducer",
            Self::Base => "number system",
        }
    }
}

#[derive(Clone)]
pub(crate) enum Item {
    Automaton(Arc<Stored>),
    Series(Arc<Series>),
    Morphism(Arc<Morphism>),
    Macro(Arc<String>),
    Transducer(Arc<Transducer>),
    /// Reads from the most significant digit.
    Base(Arc<Parts>),
}

impl Item {
    /// Tells this object from every other that is alive.
    pub(crate) fn address(&self) -> usize {
        match self {
            Self::Automaton(item) => Arc::as_ptr(item).addr(),
            Self::Series(item) => Arc::as_ptr(item).addr(),
            Self::Morphism(item) => Arc::as_ptr(item).addr(),
            Self::Macro(item) => Arc::as_ptr(item).addr(),
            Self::Transducer(item) => Arc::as_ptr(item).addr(),
            Self::Base(item) => Arc::as_ptr(item).addr(),
        }
    }
}

pub(crate) type Key = (Space, String);

/// `None` if the name's last definition failed, which hides every older one.
pub(crate) type Entry = Option<Item>;

/// What has been read from each file, or built in under each name. The lock on one entry makes others wait for it.
#[derive(Default)]
pub(crate) struct Shelf {
    slots: Mutex<HashMap<(Space, PathBuf), Slot>>,
    /// Every use of one of these says so, whichever command happened to read it.
    determinized: Mutex<HashSet<PathBuf>>,
}

type Slot = Arc<Mutex<Option<(Stamp, Item)>>>;

impl Shelf {
    /// Drops what is tagged with a custom system, for when that may change.
    pub(crate) fn forget(&self, base: &str) {
        let uses = |system: &Arc<System>| system.name().base == base;
        lock(&self.slots).retain(|_, slot| match &*lock(slot) {
            Some((_, Item::Automaton(stored))) => !stored.automaton().tracks.iter().filter_map(Track::system).any(uses),
            Some((_, Item::Series(series))) => !uses(series.system()),
            _ => true,
        });
    }

    fn get(&self, space: Space, path: &Path, stamp: Stamp, load: impl FnOnce() -> Result<Item>) -> Result<Item> {
        let slot = lock(&self.slots).entry((space, path.to_path_buf())).or_default().clone();
        let mut slot = lock(&slot);
        match &*slot {
            Some((known, item)) if *known == stamp => Ok(item.clone()),
            _ => load().inspect(|item| *slot = Some((stamp, item.clone()))),
        }
    }
}

impl Job<'_> {
    /// The folders that may hold a name's file, in order.
    fn folders(&self, space: Space) -> impl Iterator<Item = PathBuf> {
        let (options, own) = (&self.workspace.options, space.folders());
        let beside = self
            .script
            .folders
            .iter()
            .flat_map(move |folder| [folder.clone()].into_iter().chain(own.iter().map(|name| folder.join(name))));
        let within = move |root: &Option<PathBuf>| {
            root.clone().into_iter().flat_map(move |root| own.iter().map(move |name| root.join(name)))
        };
        within(&options.saving).chain(beside).chain(within(&options.home))
    }

    pub(crate) fn locate(&self, space: Space, name: &str) -> Option<(PathBuf, Stamp)> {
        let files = self.folders(space).map(|folder| folder.join(format!("{name}.txt")));
        files.map(|path| (disk::stamp(&path), path)).find(|file| file.0.is_some()).map(|(stamp, path)| (path, stamp))
    }

    pub(crate) fn defined(&self, space: Space, name: &str) -> Option<Entry> {
        let key = (space, name.to_string());
        let pending = self.pending.iter().find(|pending| pending.0 == key).map(|pending| pending.1.clone());
        pending.or_else(|| lock(&self.workspace.scope).get(&key).cloned())
    }

    pub(crate) fn find(&self, space: Space, name: &Name) -> Result<Option<Item>> {
        let (text, shelf) = (&name.value, &self.workspace.shelf);
        let item = if let Some(entry) = self.defined(space, text) {
            let failed = || {
                Diagnostic::new(name.span, format!("`{text}` is undefined, because its last definition failed"))
                    .help("mend that command first")
            };
            Some(entry.ok_or_else(failed)?)
        } else if let Some((path, stamp)) = self.locate(space, text) {
            let marker = saving::failure_marker(&path);
            if marker.exists() {
                let error = Diagnostic::new(
                    name.span,
                    format!("the saved `{text}` is out of date, because a later definition of it failed"),
                );
                return Err(error
                    .help(format!("define it again, or delete {} to use the old one", marker.display()))
                    .into());
            }
            let item = shelf.get(space, &path, stamp, || self.load(space, &path, name.span))?;
            if lock(&shelf.determinized).contains(&path) {
                self.note(format!("note: {} is nondeterministic, and was determinized", path.display()));
            }
            Some(item)
        } else if let Some(source) = builtin::source(text).filter(|_| space == Space::Word) {
            Some(shelf.get(space, Path::new(text), None, || builtin::word(self, name, source))?)
        } else {
            None
        };
        self.record(Some(Input::Name((space, text.clone()), item.clone())));
        Ok(item)
    }

    pub(crate) fn require(&self, space: Space, name: &Name) -> Result<Item> {
        self.find(space, name)?.ok_or_else(|| self.unknown(space, name).into())
    }

    /// Every name that can be used in a space.
    pub(crate) fn names(&self, space: Space) -> Vec<String> {
        lock(self.log).browsed = true;
        let files = self.folders(space).filter_map(|folder| folder.read_dir().ok()).flatten().flatten();
        let mut names: Vec<String> =
            files.filter_map(|file| Some(file.file_name().to_str()?.strip_suffix(".txt")?.to_string())).collect();
        let scope = lock(&self.workspace.scope);
        let entries = scope.iter().chain(self.pending.iter().map(|(key, entry)| (key, entry)));
        names.extend(entries.filter(|(key, entry)| key.0 == space && entry.is_some()).map(|(key, _)| key.1.clone()));
        names.extend(builtin::names().filter(|_| space == Space::Word).map(String::from));
        names
    }

    fn unknown(&self, space: Space, name: &Name) -> Diagnostic {
        let (text, names) = (&name.value, self.names(space));
        let help = match space {
            Space::Acceptor if self.names(Space::Word).contains(text) => {
                format!("`{text}` is a word: write `{text}[...]`, with no `$`")
            }
            Space::Word if self.names(Space::Acceptor).contains(text) => {
                format!("`{text}` is an acceptor: write `${text}`")
            }
            _ => match closest(text, names.iter().map(String::as_str)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!(
                    "define it first, or put {text}.txt beside the script or in the home's \"{}\"",
                    space.folders()[0]
                ),
            },
        };
        Diagnostic::new(name.span, format!("there is no {} `{text}`", space.noun())).help(help)
    }

    fn load(&self, space: Space, path: &Path, span: Span) -> Result<Item> {
        let text = self.read(path, span)?;
        Ok(match space {
            Space::Word if series::is_series(&text) => Item::Series(Arc::new(self.parse_series(&text, path, span)?)),
            Space::Word | Space::Acceptor | Space::Base => {
                let kind = if space == Space::Word { Kind::Word } else { Kind::Acceptor };
                let track = |name: &str| {
                    let within = |error: Diagnostic| Diagnostic {
                        message: format!("in the header of {}, {}", path.display(), error.message),
                        ..error
                    };
                    self.system_named(&SystemName::parse(name), span).map(Track::Number).map_err(
                        |failure| match failure {
                            crate::job::Failure::Input(error) => within(error).into(),
                            other => other,
                        },
                    )
                };
                Item::Automaton(Arc::new(Stored::new(self.parse_automaton(&text, path, span, kind, track)?)))
            }
            Space::Morphism => Item::Morphism(Arc::new(morphism::parse(&text).map_err(|error| {
                let line = text[..error.span.start].matches('\n').count() + 1;
                Diagnostic { span, message: format!("{}, line {line}: {}", path.display(), error.message), ..error }
            })?)),
            Space::Macro => {
                Item::Macro(Arc::new(text.lines().filter(|line| !is_comment(line)).collect::<Vec<_>>().join("\n")))
            }
            Space::Transducer => Item::Transducer(Arc::new(transducer::read(&text).map_err(file_error(path, span))?)),
        })
    }

    /// `tagged` gives the track for the name of a number system.
    pub(crate) fn parse_automaton(
        &self,
        text: &str,
        path: &Path,
        span: Span,
        kind: Kind,
        tagged: impl Fn(&str) -> Result<Track>,
    ) -> Result<Automaton> {
        let tracks = walnut::header(text).map_err(file_error(path, span))?.into_iter().map(|entry| match entry {
            walnut::Entry::System(name) => tagged(name),
            walnut::Entry::Set(digits) => Ok(Track::Set(digits)),
        });
        let (automaton, determinized) =
            walnut::read(self.budget, text, tracks.collect::<Result<_>>()?, kind).map_err(file_error(path, span))?;
        let known = &mut lock(&self.workspace.shelf.determinized);
        _ = if determinized { known.insert(path.to_path_buf()) } else { known.remove(path) };
        Ok(automaton)
    }

    pub(crate) fn parse_series(&self, text: &str, path: &Path, span: Span) -> Result<Series> {
        let system =
            self.system_named(&SystemName::parse(series::header(text).map_err(file_error(path, span))?), span)?;
        Series::new(self.budget, &system, &series::read(text, system.digits()).map_err(file_error(path, span))?)
            .map_err(series_error(span))
    }

    /// `$` selects an acceptor. A bare name is sought first as `preferred`, then as the other kind.
    pub(crate) fn operand(&self, operand: &Operand, preferred: Kind) -> Result<(Kind, Item)> {
        let other = if preferred == Kind::Word { Kind::Acceptor } else { Kind::Word };
        let kinds = if operand.dollar { &[Kind::Acceptor][..] } else { &[preferred, other] };
        for &kind in kinds {
            if let Some(item) = self.find(kind.into(), &operand.name)? {
                return Ok((kind, item));
            }
        }
        Err(self.unknown(kinds[0].into(), &operand.name).into())
    }

    /// As [`Job::operand`], for an automaton with tracks.
    pub(crate) fn automaton(&self, operand: &Operand, preferred: Kind) -> Result<(Kind, Arc<Stored>)> {
        let (kind, item) = self.operand(operand, preferred)?;
        with_tracks(item, &operand.name).map(|stored| (kind, stored))
    }

    /// An acceptor with tracks, whether `$` marks it or not.
    pub(crate) fn language(&self, operand: &Operand) -> Result<Arc<Stored>> {
        with_tracks(self.require(Space::Acceptor, &operand.name)?, &operand.name)
    }
}

/// A line of a macro's file that is neither formula nor macro call.
fn is_comment(line: &str) -> bool {
    let is_call =
        |rest: &str| rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || "_%".contains(c)).starts_with('(');
    line.trim_start().starts_with("//") || line.trim_start().strip_prefix('#').is_some_and(|rest| !is_call(rest))
}

fn as_automaton(item: Item, name: &Name) -> Result<Arc<Stored>> {
    let Item::Automaton(stored) = item else {
        let error =
            Diagnostic::new(name.span, format!("`{}` is a series, and an automaton is needed here", name.value));
        return Err(error.help("`semigroup` turns a series with finitely many values into a word").into());
    };
    Ok(stored)
}

pub(crate) fn with_tracks(item: Item, name: &Name) -> Result<Arc<Stored>> {
    let stored = as_automaton(item, name)?;
    if stored.automaton().tracks.is_empty() {
        return refuse(
            name.span,
            format!("`{}` is a truth value, and an automaton with tracks is needed here", name.value),
        );
    }
    Ok(stored)
}

impl Library for Job<'_> {
    fn system(&self, name: &SystemName, span: Span) -> std::result::Result<Arc<System>, filbert_logic::Error> {
        Ok(self.system_named(name, span)?)
    }

    fn acceptor(&self, name: &Name) -> std::result::Result<Arc<Stored>, filbert_logic::Error> {
        Ok(as_automaton(self.require(Space::Acceptor, name)?, name)?)
    }

    fn word(&self, name: &Name) -> std::result::Result<Arc<Stored>, filbert_logic::Error> {
        Ok(as_automaton(self.require(Space::Word, name)?, name)?)
    }
}

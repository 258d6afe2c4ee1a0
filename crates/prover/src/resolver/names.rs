//! Finds what a name stands for: in this run, the saved results, beside the script, the home, or built in.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use filbert_automata::{Budget, Dfa, Stop};
use filbert_core::{Library, Sequence, Stored};
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Name, Operand, Span, Text, closest, is_script};
use filbert_numeration::{Automaton, Parts, System, SystemName, Track};
use filbert_series::Series;
use rustc_hash::FxHashMap;

use super::builtin;
use super::door::{Context, Door, Place, looks_like};
use super::parse::{Parsed, Source};
use super::record::Record;
use super::systems::{SystemCache, Systems};
use crate::basics::failure::{Result, refuse};
use crate::basics::log::Log;
use crate::basics::threads::lock;
use crate::script::Script;
use crate::store::layout::{failure_marker, libraries};
use crate::store::{Digest, Spelt, Version};
use crate::values::{Item, Key, Space};

/// What is kept between commands. Nothing in it is used until the content that it came from is seen to be the same.
pub(crate) struct Caches {
    systems: SystemCache,
    /// The last content that each file was parsed from. The lock on an entry makes others wait for it.
    files: Slots<(Space, PathBuf), (Digest, Parsed)>,
    /// Each built-in word in its own systems, and as it was last tagged with a command's.
    built_in: Slots<String, (Automaton, Arc<Stored>)>,
    /// Runs a built-in word's script, given its name and text. That takes a session, which is far above this floor.
    run_script: fn(&str, &str) -> Option<Automaton>,
}

type Slots<K, V> = Mutex<FxHashMap<K, Arc<Mutex<Option<V>>>>>;

impl Caches {
    pub(crate) fn new(run_script: fn(&str, &str) -> Option<Automaton>) -> Self {
        Self { systems: SystemCache::default(), files: Mutex::default(), built_in: Mutex::default(), run_script }
    }

    #[cfg(test)]
    pub(crate) fn forget(&self) {
        self.systems.forget_recipes();
        lock(&self.files).clear();
        lock(&self.built_in).clear();
    }
}

#[derive(Clone)]
pub(crate) enum Origin {
    ThisRun,
    File(Spelt),
    BuiltIn,
}

/// One command's view of all names and files.
pub(crate) struct Resolver<'a> {
    door: &'a Door<'a>,
    systems: Systems<'a>,
    caches: &'a Caches,
    log: &'a Log,
    /// So a name has one value within a command, whatever happens to its file meanwhile.
    found: Mutex<FxHashMap<Key, Option<(Item, Origin)>>>,
}

impl Resolver<'_> {
    /// Runs `work`, and returns what it read with its result.
    pub(crate) fn run<T>(
        context: Context,
        caches: &Caches,
        budget: &Budget,
        log: &Log,
        work: impl FnOnce(&Resolver) -> T,
    ) -> (T, Record) {
        let door = &Door::new(context, budget);
        let resolver =
            Resolver { door, systems: Systems::new(door, &caches.systems), caches, log, found: Mutex::default() };
        let result = work(&resolver);
        (result, Record { reads: door.take_reads(), systems: resolver.systems.used() })
    }

    pub(crate) fn system(&self, name: &SystemName, span: Span) -> Result<Arc<System>> {
        self.systems.require(name, span)
    }

    /// The system that the name will mean once these parts are its definition.
    pub(crate) fn defined_system(&self, parts: &Arc<Parts>, system: System) -> Result<Arc<System>> {
        self.systems.defined(parts, system)
    }

    pub(crate) fn has_system(&self, name: &SystemName, span: Span) -> Result<bool> {
        Ok(self.systems.existing(name, span)?.is_some())
    }

    /// Whether defining this system would change the meaning of its name, in either direction.
    pub(crate) fn clashes_with(&self, system: &System, span: Span) -> Result<bool> {
        let budget = self.door.budget;
        let Some(old) = self.systems.existing(system.name(), span)? else {
            return Ok(self.systems.has_order_file(system.name()));
        };
        let twin = self.systems.existing(&system.name().opposite(), span)?;
        let twin_differs = twin.map(|twin| twin.is_same(budget, &system.mirrored(budget)?)).transpose()? == Some(false);
        Ok(twin_differs || !old.is_same(budget, system)?)
    }

    /// "`x` in `positive` has the value of `y` in `negative`".
    pub(crate) fn base_change(&self, positive: &Arc<System>, negative: &Arc<System>, span: Span) -> Result<Dfa> {
        self.systems.base_change(positive, negative, span)
    }

    pub(crate) fn find(&self, space: Space, name: &Name) -> Result<Option<(Item, Origin)>> {
        let key = (space, name.value.clone());
        if let Some(found) = lock(&self.found).get(&key) {
            return Ok(found.clone());
        }
        let found = match self.door.entry(space, &name.value)? {
            Some(entry) => Some((self.defined(entry, name)?, Origin::ThisRun)),
            None => match self.in_files(space, name)? {
                None if space == Space::Word => self.built_in(name)?.map(|word| (word, Origin::BuiltIn)),
                found => found,
            },
        };
        Ok(lock(&self.found).entry(key).or_insert(found).clone())
    }

    pub(crate) fn require(&self, space: Space, name: &Name) -> Result<Item> {
        Ok(self.find(space, name)?.ok_or_else(|| self.unknown(space, name))?.0)
    }

    /// `$` selects an acceptor. A bare name is sought first as `preferred`, then as the other kind.
    pub(crate) fn operand(&self, operand: &Operand, preferred: Kind) -> Result<(Kind, Item)> {
        let (name, other) = (&operand.name, if preferred == Kind::Word { Kind::Acceptor } else { Kind::Word });
        if operand.dollar {
            return Ok((Kind::Acceptor, self.require(Space::Acceptor, name)?));
        }
        let Some((item, origin)) = self.find(preferred.into(), name)? else {
            return Ok((other, self.find(other.into(), name)?.ok_or_else(|| self.unknown(preferred.into(), name))?.0));
        };
        if !matches!(origin, Origin::ThisRun) && self.door.entry(other.into(), &name.value)?.is_some() {
            let [used, passed] = [preferred, other].map(|kind| Space::from(kind).noun());
            let message = format!("this is the library's {used} `{}`, and not the {passed} defined above", name.value);
            self.log.warn(Diagnostic::new(name.span, message).help("write `$` before an acceptor, or rename one"));
        }
        Ok((preferred, item))
    }

    /// The path and the text of a data file that a command names.
    pub(crate) fn data(&self, path: &Text) -> Result<(PathBuf, String)> {
        if let Some(data) = self.door.attached_data() {
            return Ok((path.value.clone().into(), data.into()));
        }
        let file = self.door.data_file(path)?;
        Ok((file.path.clone(), self.text(&file, path.span)?))
    }

    pub(crate) fn text(&self, file: &Spelt, span: Span) -> Result<String> {
        Ok(self.door.text(file, span)?.0)
    }

    pub(crate) fn series_file(&self, path: &Text) -> Result<Series> {
        let ((file, text), span) = (self.data(path)?, path.span);
        Source { budget: self.door.budget, text: &text, path: &file, span }.series(&|name| self.system(name, span))
    }

    pub(crate) fn script(&self, path: &Text) -> Result<Script> {
        self.door.script(path)
    }

    /// What this run has defined, in order.
    pub(crate) fn definitions(&self) -> Vec<(Key, Item)> {
        self.door.whole_scope(|scope| {
            scope.entries.iter().filter_map(|(key, entry)| Some((key.clone(), entry.clone()?))).collect()
        })
    }

    pub(crate) fn transcript(&self) -> Vec<String> {
        self.door.whole_scope(|scope| scope.transcript.clone())
    }

    /// Every name that can be used in a space.
    pub(crate) fn names(&self, space: Space) -> Vec<String> {
        let mut names = self.door.file_names(space);
        names.extend(self.definitions().into_iter().filter(|(key, _)| key.0 == space).map(|(key, _)| key.1));
        names.extend(builtin::names().filter(|_| space == Space::Word).map(String::from));
        names
    }

    fn defined(&self, entry: Option<Item>, name: &Name) -> Result<Item> {
        let (text, span) = (&name.value, name.span);
        let Some(item) = entry else {
            let error = Diagnostic::new(span, format!("`{text}` is undefined, because its last definition failed"));
            return Err(error.help("mend that command first").into());
        };
        if let Some(system) = self.first_outdated(&item, span)? {
            let error =
                Diagnostic::new(span, format!("`{text}` was defined when {system} meant another number system"));
            return Err(error.help("define it again, or give the two systems different names").into());
        }
        Ok(item)
    }

    /// A system of the item whose name means something else in this command.
    fn first_outdated(&self, item: &Item, span: Span) -> Result<Option<SystemName>> {
        for system in item.systems() {
            if !Arc::ptr_eq(system, &self.system(system.name(), span)?) {
                return Ok(Some(system.name().clone()));
            }
        }
        Ok(None)
    }

    fn in_files(&self, space: Space, name: &Name) -> Result<Option<(Item, Origin)>> {
        let (text, span) = (&name.value, name.span);
        let mut files = self.door.files_of(space, text);
        while let Some((place, file)) = files.next() {
            let marker = failure_marker(&file);
            if self.door.version(&marker) != Version::Absent {
                let message = format!("the saved `{text}` is out of date, because a later definition of it failed");
                let help = format!("define it again, or delete {} to use the old one", marker.path.display());
                return Err(Diagnostic::new(span, message).help(help).into());
            }
            let Some(Parsed { item, note, warning }) = self.parsed(space, place, &file, name)? else { continue };
            note.into_iter().for_each(|note| self.log.note(note));
            warning.into_iter().for_each(|warning| self.log.warn(Diagnostic::new(span, warning)));
            if place == Place::Saved
                && let Some((_, hidden)) =
                    files.find(|(place, file)| *place == Place::Beside && self.may_hold_value(space, file))
                && self.door.version(&hidden) != self.door.version(&file)
            {
                let message =
                    format!("this is the saved `{text}` of an earlier run, and not {}", hidden.path.display());
                self.log
                    .warn(Diagnostic::new(span, message).help(format!("delete {} to use that", file.path.display())));
            }
            return Ok(Some((item, Origin::File(file))));
        }
        Ok(None)
    }

    fn may_hold_value(&self, space: Space, file: &Spelt) -> bool {
        self.text(file, Span::default()).is_ok_and(|text| {
            !holds_script(&text) && (space == Space::Macro || looks_like(space, start_of(&text).into()))
        })
    }

    /// Whether the name of a word is also that of an acceptor that was defined or saved, or the other way round.
    fn has_other_kind(&self, space: Space, name: &Name) -> Result<bool> {
        let other = match space {
            Space::Word => Space::Acceptor,
            Space::Acceptor => Space::Word,
            _ => return Ok(false),
        };
        Ok(self.door.entry(other, &name.value)?.is_some()
            || self.door.files_of(other, &name.value).any(|own| own.0 != Place::Beside))
    }

    /// `None` for a file that only happens to stand beside this script with the name that is sought: another script, or the terms
    /// that something of that name was guessed from.
    fn parsed(&self, space: Space, place: Place, file: &Spelt, name: &Name) -> Result<Option<Parsed>> {
        let span = name.span;
        let slot = lock(&self.caches.files).entry((space, file.path.clone())).or_default().clone();
        let mut slot = lock(&slot);
        if let Some((digest, parsed)) = &*slot
            && self.door.version(file) == Version::Content(*digest)
            && matches!(self.first_outdated(&parsed.item, span), Ok(None))
        {
            return Ok(Some(parsed.clone()));
        }
        let (text, digest) = self.door.text(file, span)?;
        if holds_script(&text) {
            let message = || format!("{} is a script, and no {}", file.path.display(), space.noun());
            return if place == Place::Beside { Ok(None) } else { refuse(span, message()) };
        }
        if place == Place::Beside && !looks_like(space, start_of(&text).into()) && self.has_other_kind(space, name)? {
            return Ok(None);
        }
        let source = Source { budget: self.door.budget, text: &text, path: &file.path, span };
        let parsed = source.item(space, &|name| self.system(name, span))?;
        Ok(Some(slot.insert((digest, parsed)).1.clone()))
    }

    fn built_in(&self, name: &Name) -> Result<Option<Item>> {
        let (budget, slot) =
            (self.door.budget, lock(&self.caches.built_in).entry(name.value.clone()).or_default().clone());
        let mut slot = lock(&slot);
        let (word, tagged) = match &mut *slot {
            Some(known) => known,
            None => {
                let Some(source) = builtin::source(&name.value) else { return Ok(None) };
                // Only a lack of memory can stop one of these scripts.
                let word = (self.caches.run_script)(&name.value, &source).ok_or(Stop::Memory)?;
                slot.insert((word.clone(), Arc::new(Stored::new(word))))
            }
        };
        let mut tracks = Vec::new();
        for own in word.tracks.iter().filter_map(Track::system) {
            let system = self.system(own.name(), name.span)?;
            if !system.is_same(budget, own)? {
                let message =
                    format!("a file gives {} another meaning than the built-in `{}` needs", own.name(), name.value);
                self.log.warn(Diagnostic::new(name.span, message).help("its digits are kept, and not its values"));
            }
            tracks.push(Track::Number(system));
        }
        if self.first_outdated(&Item::Automaton(tagged.clone()), name.span)?.is_some() {
            *tagged = Arc::new(Stored::new(word.recode(budget, tracks)?));
        }
        Ok(Some(Item::Automaton(tagged.clone())))
    }

    pub(crate) fn unknown(&self, space: Space, name: &Name) -> Diagnostic {
        let (text, names) = (&name.value, self.names(space));
        let help = match space {
            Space::Acceptor if self.names(Space::Word).contains(text) && !names.contains(text) => {
                format!("`{text}` is a word: write `{text}[...]`, with no `$`")
            }
            Space::Word if self.names(Space::Acceptor).contains(text) && !names.contains(text) => {
                format!("`{text}` is an acceptor: write `${text}`")
            }
            _ => match closest(text, names.iter().map(String::as_str)) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!(
                    "define it first, or put {text}.txt beside the script or in the home's \"{}\"",
                    libraries(space)[0]
                ),
            },
        };
        Diagnostic::new(name.span, format!("there is no {} `{text}`", space.noun())).help(help)
    }
}

/// Only the start is looked at, since the file may be a huge automaton.
fn start_of(text: &str) -> &str {
    &text[..text.floor_char_boundary(1 << 14)]
}

fn holds_script(text: &str) -> bool {
    let start = start_of(text);
    start.contains([';', ':']) && is_script(Script::from_text("", start).text())
}

pub(crate) fn as_automaton(item: Item, name: &Name) -> Result<Arc<Stored>> {
    if let Item::Function(_) = item {
        let error =
            Diagnostic::new(name.span, format!("`{}` is a function, and an automaton is needed here", name.value));
        return Err(error
            .help(format!(
                "`def graph \"x={0}[n]\"` gives its graph, and `word W \"{0}[n]\"` a word if it is bounded",
                name.value
            ))
            .into());
    }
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
        let message = format!("`{}` is a truth value, and an automaton with tracks is needed here", name.value);
        return refuse(name.span, message);
    }
    Ok(stored)
}

impl Library for Resolver<'_> {
    fn system(&self, name: &SystemName, span: Span) -> std::result::Result<Arc<System>, filbert_core::Error> {
        Ok(self.systems.require(name, span)?)
    }

    fn acceptor(&self, name: &Name) -> std::result::Result<Arc<Stored>, filbert_core::Error> {
        Ok(as_automaton(self.require(Space::Acceptor, name)?, name)?)
    }

    /// A name that is no sequence may be an acceptor that is a function.
    fn sequence(&self, name: &Name, indices: usize) -> std::result::Result<Sequence, filbert_core::Error> {
        Ok(match self.find(Space::Word, name)? {
            Some((Item::Series(series), _)) => Sequence::Series(series),
            Some((Item::Function(graph), _)) => Sequence::Function(graph),
            Some((word, _)) => Sequence::Word(as_automaton(word, name)?),
            None => match self.find(Space::Acceptor, name)? {
                Some((Item::Automaton(graph), _))
                    if graph.automaton().tracks.len() == indices + 1 && graph.is_function(self.door.budget)? =>
                {
                    Sequence::Function(graph)
                }
                _ => return Err(self.unknown(Space::Word, name).into()),
            },
        })
    }
}

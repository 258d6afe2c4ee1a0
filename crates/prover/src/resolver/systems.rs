//! Finds number systems. Each of a system's files is sought separately, in its own direction and then the other.
//!
//! One name can mean several systems in a session, as when two loaded folders each have an `msd_foo`. The engine tells
//! systems apart by name, so two invariants hold here: within one command a name has one system, and within a session
//! equal systems are one object.

use std::sync::{Arc, Mutex};

use filbert_automata::{Budget, Dfa, Order, Stop};
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Span, closest};
use filbert_numeration::{Automaton, Digits, MAX_BASE, Parts, System, SystemName, Track, base_change, built_in};
use rustc_hash::FxHashMap;

use super::door::Door;
use super::parse::Source;
use crate::basics::failure::{Result, build_error, refuse};
use crate::basics::threads::lock;
use crate::store::{Spelt, Version};
use crate::values::{FIXPOINT_MARK, Item, Space};

/// The end of each file's name, and its number of tracks: the adder, the valid strings, and the order.
const FILES: [(&str, usize); 3] = [("_addition", 3), ("", 1), ("_less_than", 2)];

/// All that a system is built from, besides its name.
#[derive(PartialEq)]
enum Recipe {
    Defined(Arc<Parts>),
    /// For each of [`FILES`] that exists, its direction and content.
    Files([Option<(Order, Version)>; 3]),
}

#[derive(Default)]
pub(super) struct SystemCache(Mutex<FxHashMap<SystemName, Arc<Mutex<Meanings>>>>);

/// The lock on these makes a second command wait for the system that a first is building.
#[derive(Default)]
struct Meanings {
    distinct: Vec<Arc<System>>,
    by_recipe: Vec<(Recipe, Arc<System>)>,
}

impl SystemCache {
    /// Keeps the objects, which values still refer to.
    #[cfg(test)]
    pub(super) fn forget_recipes(&self) {
        lock(&self.0).values().for_each(|meanings| lock(meanings).by_recipe.clear());
    }
}

impl Meanings {
    fn intern(&mut self, budget: &Budget, recipe: Recipe, system: System) -> std::result::Result<Arc<System>, Stop> {
        let mut same = None;
        for known in &self.distinct {
            let is_alike = known.digits().declared() == system.digits().declared()
                && known.is_of_fixpoint() == system.is_of_fixpoint();
            if is_alike && known.is_same(budget, &system)? {
                same = Some(known.clone());
            }
        }
        let system = same.unwrap_or_else(|| self.distinct.push_mut(Arc::new(system)).clone());
        self.by_recipe.push((recipe, system.clone()));
        Ok(system)
    }
}

/// The systems of one command.
pub(super) struct Systems<'a> {
    door: &'a Door<'a>,
    cache: &'a SystemCache,
    used: Mutex<FxHashMap<SystemName, Arc<System>>>,
}

impl<'a> Systems<'a> {
    pub(super) fn new(door: &'a Door<'a>, cache: &'a SystemCache) -> Self {
        Self { door, cache, used: Mutex::default() }
    }

    pub(super) fn used(&self) -> Vec<Arc<System>> {
        lock(&self.used).values().cloned().collect()
    }

    pub(super) fn require(&self, name: &SystemName, span: Span) -> Result<Arc<System>> {
        if let Some(system) = lock(&self.used).get(name) {
            return Ok(system.clone());
        }
        if let Some(None) = self.door.entry(Space::Base, &name.base)? {
            return refuse(span, format!("`{name}` is undefined, because its definition failed"));
        }
        let system = self.existing(name, span)?.ok_or_else(|| self.unknown(name, span))?;
        Ok(lock(&self.used).entry(name.clone()).or_insert(system).clone())
    }

    /// What the name means here, if anything. A definition that failed hides nothing from this.
    pub(super) fn existing(&self, name: &SystemName, span: Span) -> Result<Option<Arc<System>>> {
        let budget = self.door.budget;
        let (recipe, files) = match self.door.entry(Space::Base, &name.base)? {
            Some(Some(Item::Base(parts))) => (Recipe::Defined(parts), Default::default()),
            _ => {
                let files = FILES.map(|(suffix, _)| self.locate(name, suffix));
                let version = |file: &Option<(Order, Spelt)>| {
                    file.as_ref().map(|(order, file)| (*order, self.door.version(file)))
                };
                (Recipe::Files(files.each_ref().map(version)), files)
            }
        };
        let meanings = lock(&self.cache.0).entry(name.clone()).or_default().clone();
        let mut meanings = lock(&meanings);
        if let Some((_, system)) = meanings.by_recipe.iter().find(|known| known.0 == recipe) {
            return Ok(Some(system.clone()));
        }
        let (recipe, system) = match recipe {
            Recipe::Defined(parts) => {
                let system = System::custom(budget, name.clone(), turned(budget, &parts, name.order)?)?;
                (Recipe::Defined(parts), Some(system))
            }
            Recipe::Files(_) => self.read(name, files, span)?,
        };
        match system {
            Some(system) => Ok(Some(meanings.intern(budget, recipe, system)?)),
            None => Ok(self.door.earlier_system(name)),
        }
    }

    pub(super) fn defined(&self, parts: &Arc<Parts>, system: System) -> Result<Arc<System>> {
        let meanings = lock(&self.cache.0).entry(system.name().clone()).or_default().clone();
        Ok(lock(&meanings).intern(self.door.budget, Recipe::Defined(parts.clone()), system)?)
    }

    /// Whether a file gives this name an order of its own.
    pub(super) fn has_order_file(&self, name: &SystemName) -> bool {
        self.locate(name, FILES[2].0).inspect(|(_, file)| _ = self.door.version(file)).is_some()
    }

    fn locate(&self, name: &SystemName, suffix: &str) -> Option<(Order, Spelt)> {
        let find =
            |own: SystemName| Some((own.order, self.door.files_of(Space::Base, &format!("{own}{suffix}")).next()?.1));
        find(name.clone()).or_else(|| find(name.opposite()))
    }

    /// The recipe has the versions that were really read.
    fn read(
        &self,
        name: &SystemName,
        files: [Option<(Order, Spelt)>; 3],
        span: Span,
    ) -> Result<(Recipe, Option<System>)> {
        let (mut versions, mut automata, mut is_of_fixpoint) = ([None; 3], [None, None, None], false);
        for (index, file) in files.iter().enumerate() {
            let (Some(file), (suffix, tracks)) = (file, FILES[index]) else { continue };
            let plain = |tag: &str| match SystemName::parse(tag).radix() {
                Some(base) => Ok(Track::Set(Digits::range(base))),
                None => {
                    refuse(span, format!("the header of {name}{suffix}.txt must list sets of digits, such as {{0,1}}"))
                }
            };
            let (automaton, version, is_marked) = self.read_file(file, name.order, span, plain)?;
            is_of_fixpoint |= is_marked;
            if automaton.tracks.len() != tracks || automaton.tracks.iter().any(|track| *track != automaton.tracks[0]) {
                return refuse(span, format!("{name}{suffix}.txt must have {tracks} tracks, all with the same digits"));
            }
            (versions[index], automata[index]) = (Some((file.0, version)), Some(automaton));
        }
        Ok((Recipe::Files(versions), assemble(self.door.budget, name, automata, is_of_fixpoint, span)?))
    }

    /// A file's automaton, turned to the `wanted` direction; its version; and whether it has the mark of `fixpoint`.
    fn read_file(
        &self,
        (order, file): &(Order, Spelt),
        wanted: Order,
        span: Span,
        tagged: impl Fn(&str) -> Result<Track>,
    ) -> Result<(Automaton, Version, bool)> {
        let (budget, (text, digest)) = (self.door.budget, self.door.text(file, span)?);
        let (automaton, _) =
            Source { budget, text: &text, path: &file.path, span }.automaton(Kind::Acceptor, tagged)?;
        let turned = if *order == wanted { automaton } else { automaton.with(automaton.dfa.reverse(budget)?) };
        Ok((turned, Version::Content(digest), text.starts_with(FIXPOINT_MARK.trim_end())))
    }

    /// "`x` in `positive` has the value of `y` in `negative`".
    pub(super) fn base_change(&self, positive: &Arc<System>, negative: &Arc<System>, span: Span) -> Result<Dfa> {
        let (budget, tracks) =
            (self.door.budget, vec![Track::Number(positive.clone()), Track::Number(negative.clone())]);
        let tagged = |tag: &str| self.require(&SystemName::parse(tag), span).map(Track::Number);
        let dfa = match self.locate(negative.name(), "_base_change") {
            Some(file) => {
                let (automaton, ..) = self.read_file(&file, negative.order(), span, tagged)?;
                (automaton.tracks.len() == 2)
                    .then(|| automaton.recode(budget, tracks.clone()))
                    .transpose()?
                    .map(|own| own.dfa)
            }
            None => match base_change(budget, &positive.name().base)? {
                Some(dfa) if positive.order() == Order::Lsd => Some(dfa.reverse(budget)?),
                dfa => dfa,
            },
        };
        let fits = |dfa: &Dfa| Track::alphabet(&tracks).is_ok_and(|alphabet| alphabet == *dfa.alphabet());
        let Some(dfa) = dfa.filter(fits) else {
            let message =
                format!("this needs {}_base_change.txt, with two tracks, in \"Custom Bases\"", negative.name());
            return refuse(span, message);
        };
        Ok(Automaton { tracks, dfa }.restrict_to_valid(budget)?.dfa)
    }

    fn unknown(&self, name: &SystemName, span: Span) -> Diagnostic {
        let mut files = self.door.file_names(Space::Base);
        let defined = |scope: &super::scope::Scope| -> Vec<String> {
            scope.entries.keys().filter(|key| key.0 == Space::Base).map(|key| key.1.clone()).collect()
        };
        files.extend(self.door.whole_scope(defined));
        let known = files
            .iter()
            .map(|file| file.trim_end_matches("_addition").trim_start_matches("msd_").trim_start_matches("lsd_"));
        let help = match closest(&name.base, known.chain(["fib", "trib", "pell", "nara", "neg_fib"])) {
            _ if name.base.bytes().all(|byte| byte.is_ascii_digit()) => {
                format!("a base lies between 2 and {MAX_BASE}, as in `msd_2`")
            }
            Some(near) => format!("did you mean `{}`?", SystemName::new(name.order, near)),
            None => format!(
                "define it with `numeration` or `ost`, or put {name}_addition.txt in the home's \"Custom Bases\""
            ),
        };
        Diagnostic::new(span, format!("there is no number system `{name}`")).help(help)
    }
}

/// `parts` read from the top.
fn turned(budget: &Budget, parts: &Parts, order: Order) -> std::result::Result<Parts, Stop> {
    if order == Order::Msd { Ok(parts.clone()) } else { parts.reverse(budget) }
}

/// The system of these files, with the built-in one of its name standing in for an adder that has none.
fn assemble(
    budget: &Budget,
    name: &SystemName,
    files: [Option<Automaton>; 3],
    is_of_fixpoint: bool,
    span: Span,
) -> Result<Option<System>> {
    if let (Some(base), [None, None, None]) = (name.radix(), &files) {
        return Ok(Some(System::radix(name.order, base)));
    }
    let [adder, valid, less] = files;
    let known = || -> Result<Option<Parts>> {
        let parts = built_in(budget, &name.base).map_err(build_error(span))?;
        Ok(parts.map(|parts| turned(budget, &parts, name.order)).transpose()?)
    };
    let mut parts = match adder {
        Some(adder) => {
            // A built-in negative base keeps its numeric order when only its adder has a file.
            let order = if name.is_negative() && less.is_none() { known()?.and_then(|parts| parts.less) } else { None };
            Parts {
                digits: adder.tracks[0].digits().clone(),
                valid: None,
                adder: adder.dfa,
                less: order,
                is_of_fixpoint,
            }
        }
        None => match known()? {
            Some(parts) => parts,
            None => return Ok(None),
        },
    };
    let differs = [&valid, &less].into_iter().flatten().any(|file| *file.tracks[0].digits() != parts.digits)
        || parts.less.as_ref().is_some_and(|less| less.alphabet().sizes()[0] != parts.digits.count());
    if differs || parts.digits.index(0).and(parts.digits.index(1)).is_none() {
        return refuse(span, format!("the files of {name} must all have the same digits, among them 0 and 1"));
    }
    parts.valid = valid.map(|file| file.dfa).or(parts.valid);
    parts.less = less.map(|file| file.dfa).or(parts.less);
    Ok(Some(System::custom(budget, name.clone(), parts)?))
}

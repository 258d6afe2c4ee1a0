//! The names and the variables of one claim.

use std::collections::BTreeMap;
use std::sync::Arc;

use filbert_automata::{Budget, Order};
use filbert_core::formula::{Access, Term, Var};
use filbert_core::{Library, Sequence, Stored};
use filbert_grammar::Span;
use filbert_numeration::{System, SystemName, Track};
use filbert_series::Series;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::error::{Error, unsupported};
use crate::logic::{Form, Key, Registry, SystemId, Table, Variable, Weighted};
use crate::steps::Translator;

/// What a name stands for.
#[derive(Clone)]
pub(crate) enum Meaning {
    Truth(bool),
    Acceptor(Arc<Table>),
    Word(Arc<Table>),
    Function(Arc<Table>),
    Series(Arc<Weighted>),
}

impl Meaning {
    /// An acceptor can be read as a function, so those two are alike.
    pub(crate) fn key(&self) -> Key {
        match self {
            Self::Truth(truth) => Key::of(truth),
            Self::Acceptor(table) | Self::Function(table) => table.key,
            Self::Word(table) => Key::of(table.key),
            Self::Series(series) => series.key,
        }
    }

    pub(crate) fn systems(&self) -> &[SystemId] {
        match self {
            Self::Truth(_) => &[],
            Self::Acceptor(table) | Self::Word(table) | Self::Function(table) => &table.systems,
            Self::Series(series) => &series.systems,
        }
    }
}

/// A name that a text uses. An acceptor's starts with `$`.
pub(crate) struct Used {
    pub(crate) meaning: Meaning,
    /// Where the library keeps it, which tells it from an equal one of another origin.
    pub(crate) address: usize,
    /// Whether it is a series on which `/` rounds down.
    pub(crate) floors: bool,
    /// How the text reads it, if it is not tame.
    pub(crate) view: Option<Meaning>,
}

impl Used {
    /// All that the checker knows of it.
    pub(crate) fn key(&self) -> Key {
        if self.floors { Key::of(self.meaning.key()) } else { self.meaning.key() }
    }
}

/// As in the checker's `term.rs`.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Mode {
    #[default]
    Usual,
    Integers,
    Filling,
}

pub(crate) struct Lowering<'l, 'a> {
    pub(crate) budget: &'a Budget<'a>,
    pub(crate) library: &'a dyn Library,
    pub(crate) registry: Registry<'l>,
    /// It is offered each atom.
    pub(crate) translator: &'l mut Translator<'a>,
    pub(crate) mode: Mode,
    /// The names of all free variables, sorted. They are numbered so, as the evaluator's are.
    pub(crate) names: Vec<String>,
    /// Each tame automaton that stands for one that is not.
    pub(crate) views: Vec<(Arc<Stored>, Arc<Stored>)>,
    /// In a recurrence, each sequence with the first index at which it may not be read.
    pub(super) limits: Vec<(String, Form)>,
    /// The word or the function that stands for each of some series.
    pub(crate) twins: &'l IndexMap<String, Sequence>,
    /// Those that the checker knows of, and then those that it must be shown first.
    pub(crate) identities: FxHashMap<SystemId, Arc<Weighted>>,
    pub(crate) used: IndexMap<String, Used>,
    pub(crate) free: IndexMap<String, Variable>,
    /// In the order in which the checker asks for them.
    pub(crate) bound: Vec<Variable>,
    /// For each variable of the text in hand.
    pub(super) variables: BTreeMap<Var, Variable>,
    /// What a factor 0 has taken from that text and is not lowered yet, with the place where it ends. The next one is last.
    pub(super) vanished: Vec<(Term, usize)>,
    order: Option<Order>,
    pub(super) depth: usize,
}

pub(super) fn untame<T>(why: &str) -> Result<T, Error> {
    unsupported(format!("it is not tame: {why}"))
}

impl<'l, 'a> Lowering<'l, 'a> {
    pub(crate) fn new(
        (budget, library): (&'a Budget<'a>, &'a dyn Library),
        registry: Registry<'l>,
        translator: &'l mut Translator<'a>,
        twins: &'l IndexMap<String, Sequence>,
    ) -> Self {
        let (mode, names, views, limits, identities, used, free, bound, variables, vanished, order, depth) =
            Default::default();
        Self {
            budget,
            library,
            registry,
            translator,
            mode,
            names,
            views,
            limits,
            twins,
            identities,
            used,
            free,
            bound,
            variables,
            vanished,
            order,
            depth,
        }
    }

    pub(super) fn require_direction(&mut self, system: SystemId) -> Result<(), Error> {
        let order = self.registry.systems.get(system).order();
        if *self.order.get_or_insert(order) == order { Ok(()) } else { untame("it reads numbers in both directions") }
    }

    pub(crate) fn fresh(&mut self, system: SystemId) -> Result<Variable, Error> {
        self.require_direction(system)?;
        self.bound.push(self.registry.systems.fresh(system));
        Ok(self.bound[self.bound.len() - 1])
    }

    /// Gives the first free variables these names and systems.
    pub(crate) fn declare(&mut self, names: &[String], systems: &[SystemId]) -> Result<Vec<Variable>, Error> {
        systems.iter().try_for_each(|&system| self.require_direction(system))?;
        for (name, &system) in names.iter().zip(systems) {
            let id = self.names.binary_search(name).expect("each free variable is listed") as u64;
            self.free.insert(name.clone(), Variable { id, system });
        }
        Ok(self.free.values().copied().collect())
    }

    /// Any system of the claim so far.
    pub(super) fn some_system(&self) -> Option<Arc<System>> {
        self.free.values().chain(&self.bound).next().map(|own| self.registry.systems.get(own.system))
    }

    pub(super) fn identity(&mut self, system: SystemId) -> Result<Arc<Weighted>, Error> {
        if !self.identities.contains_key(&system) {
            let series = Series::identity(self.budget, &self.registry.systems.get(system))?;
            self.identities.insert(system, Weighted::of(&series, system));
        }
        Ok(self.identities[&system].clone())
    }

    /// A set of digits is a plain base to the checker.
    pub(super) fn numbered(&self, track: &Track, order: Order) -> Result<Arc<System>, Error> {
        let plain =
            || Ok(self.library.system(&SystemName::new(order, track.digits().count().max(2)), Span::default())?);
        track.system().cloned().map_or_else(plain, Ok)
    }

    fn table(&self, stored: &Stored) -> Result<Arc<Table>, Error> {
        let automaton = stored.usable(self.budget)?;
        let orders = Vec::from_iter(automaton.tracks.iter().filter_map(Track::order));
        if orders.iter().any(|&order| order != orders[0])
            || automaton.tracks.iter().any(|track| track.digits().count() < 2)
        {
            return untame("an automaton reads numbers in both directions, or has a track of one digit");
        }
        let id = |track| self.registry.id(&self.numbered(track, orders.first().map_or(Order::Msd, |&order| order))?);
        Ok(Table::new(automaton.tracks.iter().map(id).collect::<Result<_, _>>()?, automaton.dfa.clone()))
    }

    pub(crate) fn acceptor(&self, stored: &Stored) -> Result<Meaning, Error> {
        stored
            .automaton()
            .truth()
            .map_or_else(|| self.table(stored).map(Meaning::Acceptor), |truth| Ok(Meaning::Truth(truth)))
    }

    pub(crate) fn sequence(&self, sequence: &Sequence) -> Result<Meaning, Error> {
        Ok(match sequence {
            Sequence::Word(word) => Meaning::Word(self.table(word)?),
            Sequence::Function(graph) => Meaning::Function(self.table(graph)?),
            Sequence::Series(series) => Meaning::Series(Weighted::of(series, self.registry.id(series.system())?)),
        })
    }

    /// Notes that the claim uses this name, which starts with `$` for an acceptor.
    pub(crate) fn using(&mut self, spelt: &str, target: &Sequence) -> Result<&Used, Error> {
        let of = |target: &Sequence| match target {
            Sequence::Word(stored) if spelt.starts_with('$') => self.acceptor(stored),
            other => self.sequence(other),
        };
        let viewed = self.views.iter().find(|own| Arc::as_ptr(&own.0).addr() == target.address());
        if viewed.is_some() || !self.used.contains_key(spelt) {
            let (own, base) = (of(target)?, viewed.map_or(target.clone(), |own| Sequence::Word(own.1.clone())));
            let meaning = if viewed.is_some() { of(&base)? } else { own.clone() };
            let (view, floors) = (
                Some(own).filter(|own| own.key() != meaning.key()),
                matches!(target, Sequence::Series(own) if own.rounds_down()),
            );
            let used = Used { meaning, address: base.address(), floors, view };
            let key = |used: &Used| used.view.as_ref().map(Meaning::key);
            if self.used.insert(spelt.into(), used).is_some_and(|earlier| key(&earlier) != key(&self.used[spelt])) {
                return untame("a set of digits is read in two systems; give it one with `alphabet`");
            }
        }
        Ok(&self.used[spelt])
    }

    /// What a read or a call names, and whether that rounds down.
    pub(super) fn meaning(&mut self, access: &Access, is_call: bool) -> Result<(Meaning, bool), Error> {
        let (spelt, twins) = (format!("{}{}", if is_call { "$" } else { "" }, access.name), self.twins);
        let used = self.using(&spelt, twins.get(&access.name).filter(|_| !is_call).unwrap_or(&access.target))?;
        let (meaning, floors) = (used.view.as_ref().unwrap_or(&used.meaning).clone(), used.floors);
        meaning.systems().iter().try_for_each(|&system| self.require_direction(system)).map(|()| (meaning, floors))
    }
}

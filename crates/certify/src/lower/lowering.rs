//! The names and the variables of one claim.

use std::collections::BTreeMap;
use std::sync::Arc;

use filbert_automata::{Budget, Order};
use filbert_core::formula::{Access, Term, Var};
use filbert_core::{Library, Sequence, Stored};
use filbert_numeration::System;
use filbert_series::Series;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::error::{Error, unsupported};
use crate::logic::{Key, Registry, SystemId, Table, Variable, Weighted};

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
}

impl Used {
    /// All that the checker knows of it.
    pub(crate) fn key(&self) -> Key {
        if self.floors { Key::of(self.meaning.key()) } else { self.meaning.key() }
    }
}

pub(crate) struct Lowering<'a> {
    pub(crate) budget: &'a Budget<'a>,
    pub(crate) library: &'a dyn Library,
    pub(crate) registry: &'a Registry,
    /// The word or the function that stands for each of some series.
    pub(crate) twins: &'a IndexMap<String, Sequence>,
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

impl<'a> Lowering<'a> {
    pub(crate) fn new(
        budget: &'a Budget,
        library: &'a dyn Library,
        registry: &'a Registry,
        twins: &'a IndexMap<String, Sequence>,
    ) -> Self {
        let (identities, used, free, bound, variables, vanished) = Default::default();
        Self {
            budget,
            library,
            registry,
            twins,
            identities,
            used,
            free,
            bound,
            variables,
            vanished,
            order: None,
            depth: 0,
        }
    }

    pub(super) fn require_direction(&mut self, system: SystemId) -> Result<(), Error> {
        let order = self.registry.system(system).order();
        if *self.order.get_or_insert(order) == order { Ok(()) } else { untame("it reads numbers in both directions") }
    }

    pub(crate) fn fresh(&mut self, system: SystemId) -> Result<Variable, Error> {
        self.require_direction(system)?;
        self.bound.push(self.registry.fresh(system));
        Ok(self.bound[self.bound.len() - 1])
    }

    /// Gives the first free variables these names and systems.
    pub(crate) fn declare(&mut self, names: &[String], systems: &[SystemId]) -> Result<Vec<Variable>, Error> {
        systems.iter().try_for_each(|&system| self.require_direction(system))?;
        self.free.extend(names.iter().cloned().zip(systems.iter().map(|&system| self.registry.fresh(system))));
        Ok(self.free.values().copied().collect())
    }

    /// Any system of the claim so far.
    pub(super) fn some_system(&self) -> Option<Arc<System>> {
        self.free.values().chain(&self.bound).next().map(|own| self.registry.system(own.system))
    }

    pub(super) fn identity(&mut self, system: SystemId) -> Result<Arc<Weighted>, Error> {
        if !self.identities.contains_key(&system) {
            let series = Series::identity(self.budget, &self.registry.system(system))?;
            self.identities.insert(system, Weighted::of(&series, system));
        }
        Ok(self.identities[&system].clone())
    }

    fn table(&self, stored: &Stored) -> Result<Arc<Table>, Error> {
        self.registry.table(stored.usable(self.budget)?).inspect(|table| self.registry.set_image(table, stored.image()))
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

    /// What a read or a call names.
    pub(super) fn meaning(&mut self, access: &Access, is_call: bool) -> Result<&Used, Error> {
        let (spelt, twin) = (
            format!("{}{}", if is_call { "$" } else { "" }, access.name),
            self.twins.get(&access.name).filter(|_| !is_call),
        );
        let target = match (twin, &access.target, access.automaton()) {
            (Some(twin), ..) => twin.clone(),
            (_, Sequence::Word(_), Some(tagged)) => Sequence::Word(tagged),
            (_, other, _) => other.clone(),
        };
        if !self.used.contains_key(&spelt) {
            let meaning = if let (true, Sequence::Word(stored)) = (is_call, &target) {
                self.acceptor(stored)?
            } else {
                self.sequence(&target)?
            };
            meaning.systems().iter().try_for_each(|&system| self.require_direction(system))?;
            let floors = matches!(&target, Sequence::Series(series) if series.rounds_down());
            self.used
                .insert(spelt.clone(), Used { meaning, address: twin.unwrap_or(&access.target).address(), floors });
        }
        match self.registry.tracks(self.used[&spelt].meaning.systems().iter().copied()) == target.tracks() {
            true => Ok(&self.used[&spelt]),
            false => untame("a set of digits is read in two systems"),
        }
    }
}

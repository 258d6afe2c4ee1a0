//! In which systems a formula reads its variables and its values.
//!
//! `T[n]=F[n]` reads n both in msd_2 and in msd_fib. As in Walnut, the two then share its digits, and not its value. Such an atom
//! is not *tame*. With a function, a series or a fixed point in the place of F it is an error.

use std::collections::BTreeMap;
use std::sync::Arc;

use filbert_automata::{Budget, Order, Stop};
use filbert_grammar::Span;
use filbert_numeration::{System, Track};

use crate::error::{Error, error};
use crate::formula::{Access, Argument, Formula, Kind, Term, Var};
use crate::sequence::Sequence;

enum Reading {
    Variable(Var, Arc<System>),
    /// A value that comes in the first system is read in the second.
    Value(Arc<System>, Arc<System>),
}

/// Those of one atom, from the left.
fn readings(atom: &Formula) -> Vec<(Reading, Span)> {
    let mut found = Vec::new();
    let mut read = |term: &Term, system: Option<&Arc<System>>, span: Span| {
        let is_series = term.access().is_some_and(|own| matches!(own.target, Sequence::Series(_)));
        found.extend(match (term, term.system(), system) {
            (Term::Variable(var), _, Some(system)) => Some((Reading::Variable(*var, system.clone()), span)),
            // The value of a series is a number in no system.
            (_, Some(own), Some(system)) if !is_series => Some((Reading::Value(own.clone(), system.clone()), span)),
            _ => None,
        });
    };
    if let Kind::Compare(compare) = &atom.kind {
        compare.sides.iter().for_each(|side| read(side, compare.domain.system(), atom.span));
    }
    let mut passed = Vec::new();
    for term in atom.terms() {
        let Term::Chain(first, steps) = term else { continue };
        read(first, steps[0].domain.system(), steps[0].span);
        steps.iter().for_each(|step| read(&step.operand, step.domain.system(), step.span));
        passed.extend(
            steps
                .windows(2)
                .map(|pair| (pair[0].domain.system().cloned(), pair[1].domain.system().cloned(), pair[1].span)),
        );
    }
    for access in atom.accesses() {
        for (argument, track) in access.arguments.iter().zip(&access.target.tracks()) {
            match argument {
                Argument::Variable(var) => read(&Term::Variable(*var), track.system(), access.span),
                Argument::Formula(own) => {
                    own.free().into_iter().for_each(|var| read(&Term::Variable(var), track.system(), access.span))
                }
                Argument::Term(index) => {
                    read(&index.term, Some(&index.system), access.span);
                    passed.push((Some(index.system.clone()), track.system().cloned(), access.span));
                }
            }
        }
    }
    found.extend(passed.into_iter().filter_map(|(own, next, span)| Some((Reading::Value(own?, next?), span))));
    found
}

/// The first system that each variable is read in, bound or free.
pub fn systems_of_variables(formula: &Formula) -> BTreeMap<Var, Arc<System>> {
    let all = formula.atoms().into_iter().flat_map(readings).collect::<Vec<_>>().into_iter().rev();
    all.filter_map(|(reading, _)| if let Reading::Variable(var, system) = reading { Some((var, system)) } else { None })
        .collect()
}

/// The direction of a tame atom, and the system of each of its variables.
#[derive(Default)]
pub struct Typing {
    pub order: Option<Order>,
    pub systems: BTreeMap<Var, Arc<System>>,
    /// The first reason for which the atoms so far are not tame.
    pub flaw: Option<&'static str>,
}

impl Typing {
    /// `None` unless the atom has one direction, verified systems, one system for each value, and automata that ignore padding.
    pub fn of(budget: &Budget, atom: &Formula) -> Result<Option<Self>, Stop> {
        let mut typing = Self::default();
        Ok(typing.add(budget, atom)?.then_some(typing))
    }

    /// For a wide atom, which has no meaning on strings.
    pub fn require(budget: &Budget, atom: &Formula) -> Result<Self, Error> {
        let mut typing = Self::default();
        typing.add(budget, atom)?;
        let Some(flaw) = typing.flaw else { return Ok(typing) };
        let help = "each track here needs a verified system of one direction, and padding must not matter";
        error(atom.span, format!("a series can meet only numbers of its own system, and here {flaw}"), help)
    }

    /// Whether this atom and those before it are tame together.
    pub fn add(&mut self, budget: &Budget, atom: &Formula) -> Result<bool, Stop> {
        self.expect(atom.parts().is_empty(), "an argument is a formula");
        for (reading, _) in readings(atom) {
            let (own, system) = match reading {
                Reading::Variable(var, system) => (self.systems.entry(var).or_insert(system.clone()).clone(), system),
                Reading::Value(own, system) => (own, system),
            };
            self.expect(own.name() == system.name(), "a number is used in two systems");
            self.meet(&system);
        }
        for access in atom.accesses() {
            let stored = access.automaton();
            let tracks = stored.as_ref().map_or_else(|| access.target.tracks(), |own| own.automaton().tracks.clone());
            self.expect(tracks.iter().all(|track| track.system().is_some()), "a track is a set of digits");
            tracks.iter().filter_map(Track::system).for_each(|system| self.meet(system));
            let ignores_padding = tracks.is_empty() || stored.map_or(Ok(true), |own| own.ignores_padding(budget))?;
            self.expect(ignores_padding, "an automaton depends on padding");
        }
        Ok(self.flaw.is_none())
    }

    fn meet(&mut self, system: &System) {
        let order = *self.order.get_or_insert(system.order());
        self.expect(system.is_verified(), "a system is not verified");
        self.expect(order == system.order(), "numbers are read in both directions");
    }

    fn expect(&mut self, holds: bool, otherwise: &'static str) {
        self.flaw = self.flaw.or((!holds).then_some(otherwise));
    }
}

/// Refuses a formula in which digits would stand in for a value where no script for Walnut needs that.
pub(crate) fn require_values(formula: &Formula, names: &[String]) -> Result<(), Error> {
    let accesses = formula.atoms().into_iter().flat_map(Formula::accesses);
    let by_value: Vec<&Access> = accesses.filter(|access| access.target.is_read_by_value()).collect();
    Clashes { by_value, names, first: BTreeMap::new() }.formula(formula, false)
}

struct Clashes<'f> {
    by_value: Vec<&'f Access>,
    names: &'f [String],
    /// The first system of each variable, and whether its digits were reversed there.
    first: BTreeMap<Var, (Arc<System>, bool)>,
}

impl Clashes<'_> {
    fn formula(&mut self, formula: &Formula, is_reversed: bool) -> Result<(), Error> {
        for (reading, span) in readings(formula) {
            let (var, own, system, is_turned) = match reading {
                Reading::Variable(var, system) => {
                    let first = self.first.entry(var).or_insert((system.clone(), is_reversed));
                    (Some(var), first.0.clone(), system, first.1 != is_reversed)
                }
                Reading::Value(own, system) => (None, own, system, false),
            };
            if own.name().base != system.name().base || (own.order() != system.order()) != is_turned {
                self.clash(var, [&own, &system], span)?;
            }
        }
        let is_reversed = is_reversed != matches!(formula.kind, Kind::Reverse(_));
        formula.parts().into_iter().try_for_each(|part| self.formula(part, is_reversed))
    }

    fn clash(&self, var: Option<Var>, systems: [&Arc<System>; 2], span: Span) -> Result<(), Error> {
        let reason = |system: &Arc<System>| {
            let is_in_it = |track: &Track| track.system().is_some_and(|own| own.name() == system.name());
            let why = match self.by_value.iter().find(|access| access.target.tracks().iter().any(is_in_it)) {
                Some(access) if is_in_it(&access.target.tracks()[0]) => {
                    format!("`{}` is indexed in {}", access.name, system.name())
                }
                Some(access) => format!("`{}` has a track in {}", access.name, system.name()),
                None => system.is_of_fixpoint().then(|| format!("{} is that of a fixed point", system.name()))?,
            };
            Some((why, system.name().clone()))
        };
        let Some((why, wanted)) = systems.into_iter().find_map(reason) else { return Ok(()) };
        let subject = var.map_or("a value here".into(), |var| format!("`{}`", self.names[var.0 as usize]));
        let first = systems[0].name();
        let second = Some(systems[1].name().clone()).filter(|own| own != first).unwrap_or_else(|| first.opposite());
        let help = format!(
            "no automaton compares the numbers of two systems: write `?{wanted}` first, and define all the sequences in that system"
        );
        error(span, format!("{subject} is read both in {first} and in {second}, and {why}"), help)
    }
}

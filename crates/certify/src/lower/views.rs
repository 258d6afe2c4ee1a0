//! Reads an automaton that is not tame as one that is: at the digits of numbers, and with the least padding that gives an output.
//!
//! In `?msd_fib Ex $shift(n,x) & s=x+1`, the tracks `{0,1}` of `shift` get the system of n and x. That is a guess at what the strings
//! mean here. A claim stands only if its result agrees, and the checker reports how the name is read.

use std::convert::Infallible;
use std::sync::Arc;

use filbert_automata::{Budget, Dfa, Order, State, Stop, explore_with};
use filbert_core::formula::{Access, Argument, Formula, Kind, Term};
use filbert_core::{Sequence, Stored, systems_of_variables};
use filbert_numeration::{Automaton, Track};
use indexmap::IndexSet;

use super::lowering::Lowering;
use crate::error::Error;

/// As in the checker's `made.rs`. A run that has ended is -1.
fn unpadded(budget: &Budget, dfa: &Dfa, order: Order) -> Result<Dfa, Stop> {
    let step = |run: i64, letter| State::try_from(run).ok().and_then(|run| dfa.step(run, letter)).map_or(-1, i64::from);
    let padded = |run: i64| {
        let mut runs = IndexSet::from([run]);
        while runs.insert(step(runs[runs.len() - 1], 0)) {}
        Vec::from_iter(runs.into_iter().filter(|&run| run >= 0))
    };
    let first = |runs: &[i64]| runs.iter().find_map(|&run| dfa.output(run.try_into().ok()?));
    let from_top = |runs: &[i64], letter| match (runs.last(), letter) {
        (Some(-1), 0) => Some(runs.to_vec()),
        _ => Some(runs.iter().map(|&run| step(run, letter)).filter(|&run| run >= 0).collect()),
    };
    let from_bottom = |runs: &[i64], letter| {
        Some(vec![step(runs[0], letter), if letter == 0 { runs[1] } else { step(runs[0], letter) }])
    };
    match order {
        Order::Msd => explore_with(budget, dfa.alphabet().clone(), &[padded(0), vec![-1]].concat(), from_top, first),
        Order::Lsd => {
            explore_with(budget, dfa.alphabet().clone(), &[0, 0], from_bottom, |runs| first(&padded(runs[1])))
        }
    }
}

fn change_accesses(formula: &mut Formula, change: &mut dyn FnMut(&mut Access)) -> Result<(), Infallible> {
    if let Kind::Call(access) = &mut formula.kind {
        change(access);
    }
    formula.change_terms::<Infallible>(&mut |term| {
        if let Term::Read(access) = term {
            change(access);
        }
        Ok(())
    })?;
    formula.change_parts(&mut |part| change_accesses(part, change))
}

/// The direction that a set of digits is read in, where nothing else says.
fn usual_order(formula: &Formula) -> Order {
    systems_of_variables(formula).values().next().map_or(Order::Msd, |system| system.order())
}

impl Lowering<'_, '_> {
    /// The result of a formula, with the plain base that each of its sets of digits is read in there.
    pub(crate) fn retagged(&self, result: &Stored, formula: &Formula) -> Result<Stored, Error> {
        let (own, order) = (result.automaton(), usual_order(formula));
        let tracks = own.tracks.iter().map(|track| self.numbered(track, order).map(Track::Number));
        Ok(Stored::new(Automaton { tracks: tracks.collect::<Result<_, _>>()?, dfa: own.dfa.clone() }))
    }

    pub(super) fn tamed(&mut self, mut formula: Formula) -> Result<Formula, Error> {
        let (systems, order, mut failure) = (systems_of_variables(&formula), usual_order(&formula), Ok(()));
        let mut view = |access: &mut Access| {
            let Sequence::Word(stored) = &access.target else { return Ok(()) };
            if stored.automaton().truth().is_some() || stored.is_tame(self.budget)? {
                return Ok(());
            }
            let track = |(track, argument): (&Track, &Argument)| match (track, argument) {
                (Track::Set(_), Argument::Term(own)) => Ok(Track::Number(own.system.clone())),
                (Track::Set(_), Argument::Variable(var)) if let Some(own) = systems.get(var) => {
                    Ok(Track::Number(own.clone()))
                }
                _ => self.numbered(track, order).map(Track::Number),
            };
            let (own, tracks) = (stored.usable(self.budget)?, stored.automaton().tracks.iter().zip(&access.arguments));
            let tracks: Vec<Track> = tracks.map(track).collect::<Result<_, _>>()?;
            let fits = tracks.iter().map(|track| track.digits().count()).eq(own.dfa.alphabet().sizes().iter().copied());
            let Some(order) = Track::common_order(&tracks).filter(|_| fits) else { return Ok(()) };
            let view =
                Automaton { tracks, dfa: unpadded(self.budget, &own.dfa, order)? }.restrict_to_valid(self.budget)?;
            let view = Arc::new(Stored::new(view));
            self.views.push((view.clone(), stored.clone()));
            access.target = Sequence::Word(view);
            Ok(())
        };
        let Ok(()) = change_accesses(&mut formula, &mut |access| {
            failure = std::mem::replace(&mut failure, Ok(())).and_then(|()| view(access))
        });
        failure.map(|()| formula)
    }
}

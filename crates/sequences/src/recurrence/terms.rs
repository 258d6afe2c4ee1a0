//! Computes the terms of a recurrence. Every solution of the equations has these values, since each step is forced.
//!
//! `a[5]` may need `a[3]`, which needs `b[2]`. A term that lacks another goes on a stack beneath it, so a long chain takes no
//! recursion, and a term that is on the stack twice depends on itself.

use filbert_automata::{Budget, Stop};
use filbert_core::Error;
use filbert_core::formula::{Access, Term, Var};
use filbert_core::value::{Point, value};
use filbert_grammar::Diagnostic;
use filbert_series::Vector;
use indexmap::IndexSet;
use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use super::equations::{Equation, N};
use crate::point::Numbers;

/// A longer chain of terms that wait for each other is taken never to end.
const MAX_WAITING: usize = 100_000;
/// A regular sequence grows polynomially. One with terms of more bits than this does not, or not visibly.
const MAX_BITS: u64 = 512;

/// A sequence's place, and an index.
type Place = (usize, BigInt);

pub(super) enum Obstacle {
    Needs(Place),
    Wrong(String),
    TooLarge,
    Stopped(Stop),
}

pub(super) struct Terms<'a> {
    pub(super) budget: &'a Budget<'a>,
    pub(super) names: &'a [String],
    pub(super) equations: &'a [Equation],
    /// For the other sequences, and the variable.
    pub(super) known: Numbers<'a>,
    pub(super) values: FxHashMap<Place, BigInt>,
}

impl Terms<'_> {
    /// The first `count` terms of each sequence. The equations must cover every index.
    pub(super) fn first(&mut self, count: usize) -> Result<Vec<Vec<BigInt>>, Error> {
        let mut all = vec![Vec::with_capacity(count); self.names.len()];
        for index in 0..count {
            for (sequence, terms) in all.iter_mut().enumerate() {
                terms.push(self.term((sequence, index.into()))?);
            }
        }
        Ok(all)
    }

    fn term(&mut self, wanted: Place) -> Result<BigInt, Error> {
        let (mut waiting, mut meter) = (IndexSet::from([wanted.clone()]), self.budget.meter());
        while let Some(place) = waiting.last().filter(|_| !self.values.contains_key(&wanted)).cloned() {
            meter.charge(256)?;
            let own = self.equations.iter().filter(|equation| equation.sequence == place.0);
            let (equation, n) = own
                .filter_map(|equation| Some((equation, equation.matches(&place.1)?)))
                .next()
                .expect("every index is covered");
            let names = self.names;
            let name = |(sequence, index): &Place| format!("{}[{index}]", names[*sequence]);
            let problem = |message: String| Diagnostic::new(equation.span, message);
            match self.value(&equation.right, n) {
                Ok(value) => {
                    waiting.pop();
                    self.values.insert(place, value);
                }
                Err(Obstacle::Needs(other)) if other.1.is_negative() => {
                    let error =
                        problem(format!("the equations are incomplete: {} needs {}", name(&place), name(&other)));
                    return Err(error.help("give the first terms equations of their own").into());
                }
                Err(Obstacle::Needs(other)) if waiting.contains(&other) => {
                    return Err(
                        problem(format!("the equations are circular: {} depends on itself", name(&other))).into()
                    );
                }
                Err(Obstacle::Needs(_)) if waiting.len() > MAX_WAITING => {
                    return Err(problem(format!(
                        "{} needs ever more other terms, and never a first one",
                        name(&wanted)
                    ))
                    .into());
                }
                Err(Obstacle::Needs(other)) => _ = waiting.insert(other),
                Err(Obstacle::Wrong(why)) => {
                    return Err(problem(format!("{} has no value: {why}", name(&place))).into());
                }
                Err(Obstacle::TooLarge) => {
                    let why =
                        format!("{} has over {MAX_BITS} bits, and no automaton or series grows so fast", name(&place));
                    return Err(Error::Undecided(problem(why)));
                }
                Err(Obstacle::Stopped(stop)) => return Err(stop.into()),
            }
        }
        Ok(self.values[&wanted].clone())
    }

    fn value(&mut self, term: &Term, n: BigInt) -> Result<BigInt, Obstacle> {
        self.known.values.insert(N, n);
        let value = value(term, self)?.ok_or_else(|| Obstacle::Wrong("it divides by zero".into()))?;
        let value = value[0].to_integer().expect("all that it reads are integers");
        if value.bits() > MAX_BITS { Err(Obstacle::TooLarge) } else { Ok(value) }
    }
}

impl Point for Terms<'_> {
    type Error = Obstacle;

    fn variable(&self, var: Var) -> BigInt {
        self.known.variable(var)
    }

    fn read(&mut self, access: &Access, indices: &[BigInt]) -> Result<Option<Vector>, Obstacle> {
        if indices.iter().any(|index| index.bits() > MAX_BITS) {
            return Err(Obstacle::TooLarge);
        }
        if let Some(sequence) = self.names.iter().position(|name| *name == access.name) {
            let place = (sequence, indices[0].clone());
            return self.values.get(&place).map(|value| Some(vec![value.clone().into()])).ok_or(Obstacle::Needs(place));
        }
        let value = self.known.read(access, indices).map_err(Obstacle::Stopped)?;
        let is_integer = |own: &Vector| own[access.component.unwrap_or(0)].to_integer().is_some();
        value
            .filter(is_integer)
            .map(Some)
            .ok_or_else(|| Obstacle::Wrong(format!("{}{indices:?} is no integer", access.name)))
    }
}

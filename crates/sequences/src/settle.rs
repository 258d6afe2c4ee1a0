//! Takes the series out of a formula, and keeps its meaning. Each way is exact, so it does not matter which one is taken.
//!
//! | Where a series stands | What takes its place |
//! |---|---|
//! | At constant indices | Its value |
//! | In a closed block that asks where two sides differ | One solution, or none: see `blocks` |
//! | Anywhere, if a word or a function equals it | That *twin*. The operators around it keep their domains |
//! | In a comparison whose sides differ by finitely many values | The automaton of that difference |

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;

use filbert_automata::Stop;
use filbert_core::formula::{Access, Argument, Domain, Formula, Kind, Sort, Step, Term};
use filbert_core::value::value;
use filbert_core::{Error, Sequence, Statement, Typing};
use filbert_decide::{Evaluator, Relation};
use filbert_grammar::formula::{Arithmetic, Connective, Quantifier};
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::System;
use filbert_series::Number;
use num_bigint::BigInt;
use rustc_hash::FxHashSet;

use crate::algebra::{Algebra, Source};
use crate::blocks::{Block, Found, Sides};
use crate::engine::{Engine, cannot_stand};
use crate::point::{Numbers, holds};

impl<'a> Source<'a> for Engine<'a> {
    fn evaluator(&mut self) -> &mut Evaluator<'a> {
        &mut self.evaluator
    }

    fn relation(&mut self, mut formula: Formula) -> Result<Relation, Error> {
        self.settle(&mut formula)?;
        self.evaluator.relation(&formula)
    }
}

/// A term for a number, or for no value.
fn literal(value: Option<Number>, system: &Arc<System>, span: Span) -> Term {
    let (numerator, denominator) = value.map_or((1.into(), 0.into()), |value| value.to_rational().into());
    match denominator == BigInt::from(1) {
        true => Term::Constant(numerator),
        false => {
            let (domain, operand) = (Domain::Rationals(system.clone()), Term::Constant(denominator));
            Term::Constant(numerator).then(Step { operator: Arithmetic::Divide, domain, operand, span })
        }
    }
}

/// Makes `T[n<5]` into `T[n]`, and gives `n<5`.
pub(crate) fn take_conditions(atom: &mut Formula) -> Vec<Formula> {
    let mut conditions = Vec::new();
    let mut take = |access: &mut Access| {
        for argument in &mut access.arguments {
            if let Argument::Formula(condition) = argument
                && let [var] = Vec::from_iter(condition.free())[..]
            {
                conditions.push(condition.clone());
                *argument = Argument::Variable(var);
            }
        }
    };
    if let Kind::Call(access) = &mut atom.kind {
        take(access);
    }
    let Ok(()) = atom.change_terms::<Infallible>(&mut |term| {
        if let Term::Read(access) = term {
            take(access);
        }
        Ok(())
    });
    conditions
}

fn has_product(atom: &Formula) -> bool {
    let is_product = |step: &Step| matches!(step.operator, Arithmetic::Multiply | Arithmetic::Divide);
    let mut steps = atom.terms().into_iter().flat_map(Term::steps);
    steps.any(|step| step.domain.is_wide() && is_product(step) && step.operand.sort() != Sort::Constant)
}

impl Engine<'_> {
    /// Gives the sides of an equation, if the whole formula comes down to its failing somewhere.
    pub(crate) fn settle(&mut self, formula: &mut Formula) -> Result<Option<Sides>, Error> {
        if !formula.atoms().into_iter().any(Formula::is_wide) {
            return Ok(None);
        }
        let sides = self.fold(formula)?;
        Ok(self.replace(formula)?.or(sides))
    }

    /// Computes what has no variable among the wide parts.
    fn fold(&mut self, formula: &mut Formula) -> Result<Option<Sides>, Error> {
        let (budget, span) = (self.budget(), formula.span);
        budget.descend()?;
        if !formula.is_wide() {
            return formula.change_parts(&mut |part| self.fold(part).map(drop)).map(|()| None);
        }
        let conditions = take_conditions(formula);
        if !conditions.is_empty() {
            *formula = Formula::joined(Connective::And, conditions.into_iter().chain([formula.clone()]), span);
            return self.fold(formula);
        }
        if let Err(untame) = Typing::require(&budget, formula) {
            // With functions for its arguments, a call is one that Walnut has steps for.
            return self.with_twins(formula).map(|twinned| *formula = twinned).map(|()| None).or(Err(untame));
        }
        let numbers = &mut Numbers::new(budget, BTreeMap::new());
        if let (Kind::Compare(compare), true) = (&formula.kind, formula.free().is_empty()) {
            let (sides, comparison) = (numbers.sides(compare)?, compare.comparison);
            let truth = sides.as_ref().is_some_and(|[left, right]| holds(comparison, left, right));
            formula.kind = Kind::Constant(truth);
            return Ok((!truth).then(|| sides.map_or(Sides::Gap, Sides::Values)));
        }
        let mut compute = |term: &mut Term, system: &Arc<System>| {
            if term.sort() != Sort::Constant && term.width() == 1 && term.free().is_empty() {
                *term = literal(value(term, numbers)?.map(|mut own| own.remove(0)), system, span);
            }
            Ok::<_, Stop>(())
        };
        formula.change_terms(&mut |term| match term {
            Term::Read(access) if let Sequence::Series(series) = access.target.clone() => {
                compute(term, series.system())
            }
            Term::Chain(first, steps) => {
                let mut first = Some(first).filter(|_| steps[0].domain.is_wide());
                for Step { domain, operand, .. } in steps.iter_mut().filter(|step| step.domain.is_wide()) {
                    let system = domain.system().expect("the step is wide");
                    first.take().map_or(Ok(()), |first| compute(first, system)).and(compute(operand, system))?;
                }
                Ok(())
            }
            _ => Ok(()),
        })?;
        Ok(None)
    }

    fn is_settled(&self, atom: &Formula) -> Result<bool, Error> {
        Ok(!atom.is_wide() || (!atom.reads_series() && (!has_product(atom) || self.evaluator.is_linear(atom)?)))
    }

    fn replace(&mut self, formula: &mut Formula) -> Result<Option<Sides>, Error> {
        self.budget().descend()?;
        if let Kind::Not(inner) = &mut formula.kind {
            return self.replace(inner);
        }
        match &formula.kind {
            Kind::Quantified(Quantifier::All | Quantifier::Exists, ..) => {
                if let Some(Found { formula: simpler, sides }) = self.block(formula)? {
                    *formula = simpler;
                    return self.settle(formula).map(|_| sides);
                }
            }
            _ if formula.is_atom() && !self.is_settled(formula)? => *formula = self.atom(formula)?,
            _ => {}
        }
        formula.change_parts(&mut |part| self.replace(part).map(drop)).map(|()| None)
    }

    /// `None` if the method does not apply. The other ways are then tried, and tell what is wrong.
    fn block(&mut self, formula: &Formula) -> Result<Option<Found>, Error> {
        let mut unsettled = FxHashSet::default();
        for atom in if formula.free().is_empty() { formula.atoms() } else { Vec::new() } {
            unsettled.extend((!self.is_settled(atom)?).then_some(std::ptr::from_ref(atom)));
        }
        let Some(block) = Block::of(formula, &unsettled) else { return Ok(None) };
        // The ranks of several differences multiply, where the planner would join their automata.
        if block.has_product() && block.equations().into_iter().all(|atom| self.with_twins(atom).is_ok()) {
            return Ok(None);
        }
        match block.decide(self, formula.span) {
            Err(error) if error.is_refutation() => Err(error),
            Err(Error::Input(_) | Error::Undecided(_) | Error::Stopped(Stop::TooLarge | Stop::TooWide)) => Ok(None),
            found => found,
        }
    }

    fn atom(&mut self, atom: &Formula) -> Result<Formula, Error> {
        let reason = match self.with_twins(atom) {
            Err(reason @ Error::Undecided(_)) => reason,
            twinned => return twinned,
        };
        let Kind::Compare(compare) = &atom.kind else { return Err(reason) };
        if !compare.domain.is_wide() {
            return Err(reason);
        }
        let systems = Typing::require(&self.budget(), atom)?.systems;
        let mut algebra = Algebra::new(self, systems.keys().copied().collect(), atom.span);
        let difference = algebra.difference(compare)?;
        let holds =
            algebra.formula(&difference, |own| holds(compare.comparison, own, &[Number::ZERO]))?.ok_or(reason)?;
        let tracks = systems.iter().map(|(&var, system)| Statement::in_numbers(system, atom.span).equal(var, var));
        let all = |parts: Vec<Formula>| Formula::joined(Connective::And, parts, atom.span);
        // Unlike `&`, this keeps the tracks beside a side that is FALSE.
        let sides = [all(tracks.collect()), all(algebra.domain.into_iter().chain([holds]).collect())];
        let mut formula = Formula::joined(Connective::Iff, sides, atom.span);
        self.settle(&mut formula).map(|_| formula)
    }

    fn with_twins(&mut self, atom: &Formula) -> Result<Formula, Error> {
        let mut twinned = atom.clone();
        twinned.change_terms(&mut |term| {
            let is_single = term.width() == 1;
            let Term::Read(access) = term else { return Ok(()) };
            let Sequence::Series(series) = access.target.clone() else { return Ok(()) };
            if !is_single {
                return Err(cannot_stand(access, "it has several components"));
            }
            (access.target, access.component) = (self.twin(access, &series)?, None);
            Ok(())
        })?;
        if twinned.is_wide() {
            Typing::require(&self.budget(), &twinned)?;
        }
        match self.is_settled(&twinned)? {
            true => Ok(twinned),
            false => Err(Error::Undecided(Diagnostic::new(
                atom.span,
                "this multiplies or divides two terms that are unbounded, and is no equation",
            ))),
        }
    }
}

//! Decides a closed block that asks where some series differ. That works for every series, automatic or not.
//!
//! `An n>=1 => S[2*n]=S[n]+1` fails if some n has `n>=1` and either a side without a value, or sides that differ. The second case
//! is one series: the indicator of `n>=1`, times `S[2*n]-S[n]-1`. It has a solution exactly if that has a rank above 0.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use filbert_automata::Stop;
use filbert_core::formula::{Access, Argument, Compare, Formula, Kind, Leading, Term, Var};
use filbert_core::{Error, Sequence, Statement, Stored, Typing, refuted};
use filbert_decide::Relation;
use filbert_grammar::Span;
use filbert_grammar::formula::{Comparison, Connective, Quantifier};
use filbert_series::Vector;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::{Algebra, Source};
use crate::point::{Numbers, holds};

/// Disjunctions multiply.
const MAX_CASES: usize = 1024;

/// A conjunct of one case.
#[derive(Clone, Copy)]
enum Literal<'f> {
    /// The formula has this truth value. It must have an automaton.
    Guard(&'f Formula, bool),
    /// A side has no value.
    Gap(&'f Formula),
    /// Both sides have values, which differ.
    Differs(&'f Formula),
}

type Cases<'f> = Vec<Vec<Literal<'f>>>;
/// For each guard by its address, a tame formula that says the same.
type Guards = FxHashMap<*const Formula, Formula>;

/// A block as a disjunction of conjunctions.
pub(crate) struct Block<'f> {
    leading: Leading<'f>,
    /// The variables of quantifiers further in that also say "there exist".
    inner: Vec<Var>,
    cases: Cases<'f>,
    /// How many more connectives may be split.
    steps: usize,
    /// The atoms that have no automaton as they stand, by their addresses.
    unsettled: &'f FxHashSet<*const Formula>,
}

/// What the sides of an equation are where it fails.
pub enum Sides {
    Values([Vector; 2]),
    /// One has no value.
    Gap,
}

pub(crate) struct Found {
    /// A formula with the block's truth value, in which one solution stands for its equations.
    pub(crate) formula: Formula,
    /// Of an equation that fails at that solution.
    pub(crate) sides: Option<Sides>,
}

fn comparison(atom: &Formula) -> &Compare {
    if let Kind::Compare(compare) = &atom.kind { compare } else { unreachable!("it is an equation") }
}

fn both<'f>(left: &Cases<'f>, right: &Cases<'f>) -> Option<Cases<'f>> {
    let pairs = left.iter().flat_map(|left| right.iter().map(move |right| [&left[..], right].concat()));
    (left.len() * right.len() <= MAX_CASES).then(|| pairs.collect())
}

impl<'f> Block<'f> {
    /// `None` unless the closed formula asks somewhere that two series differ.
    pub(crate) fn of(formula: &'f Formula, unsettled: &'f FxHashSet<*const Formula>) -> Option<Self> {
        let mut block =
            Self { leading: formula.leading(), inner: Vec::new(), cases: Vec::new(), steps: MAX_CASES, unsettled };
        block.cases = block.split(block.leading.body, block.leading.sought())?;
        (!block.equations().is_empty()).then_some(block)
    }

    fn is_settled(&self, formula: &Formula) -> bool {
        formula.atoms().into_iter().all(|atom| !self.unsettled.contains(&std::ptr::from_ref(atom)))
    }

    /// The cases in which the formula has this truth value. `None` if they are too many.
    fn split(&mut self, formula: &'f Formula, truth: bool) -> Option<Cases<'f>> {
        let whole = vec![vec![Literal::Guard(formula, truth)]];
        Some(match &formula.kind {
            _ if self.is_settled(formula) => whole,
            Kind::Compare(compare) if compare.domain.is_wide() => match (compare.comparison, truth) {
                (Comparison::Equal, false) => vec![vec![Literal::Gap(formula)], vec![Literal::Differs(formula)]],
                (Comparison::Unequal, true) => vec![vec![Literal::Differs(formula)]],
                _ => whole,
            },
            Kind::Not(inner) => self.split(inner, !truth)?,
            Kind::Quantified(quantifier, vars, body)
                if *quantifier == if truth { Quantifier::Exists } else { Quantifier::All } =>
            {
                self.inner.extend(vars);
                self.split(body, truth)?
            }
            Kind::Chain(first, rest) => self.chain(first, rest, truth)?,
            _ => whole,
        })
    }

    fn chain(&mut self, first: &'f Formula, rest: &'f [(Connective, Formula)], truth: bool) -> Option<Cases<'f>> {
        let Some(((connective, last), earlier)) = rest.split_last() else { return self.split(first, truth) };
        // Each `<=>` doubles the work.
        self.steps = self.steps.checked_sub(1)?;
        let (left, right) = match (connective, truth) {
            (Connective::And | Connective::Or, _) => (truth, truth),
            (Connective::Implies, _) => (!truth, truth),
            (Connective::Iff | Connective::Xor, _) => {
                let mut case = |left: bool| {
                    let right = connective.apply(left, true) == truth;
                    both(&self.chain(first, earlier, left)?, &self.split(last, right)?)
                };
                return Some([case(true)?, case(false)?].concat());
            }
        };
        let (left, right) = (self.chain(first, earlier, left)?, self.split(last, right)?);
        if (*connective == Connective::And) == truth { both(&left, &right) } else { Some([left, right].concat()) }
    }

    /// Whether some case asks for several differences at once.
    pub(crate) fn has_product(&self) -> bool {
        self.cases.iter().any(|case| case.iter().filter(|own| matches!(own, Literal::Differs(_))).count() > 1)
    }

    pub(crate) fn equations(&self) -> Vec<&'f Formula> {
        let own = |literal: &Literal<'f>| {
            if let Literal::Differs(atom) = *literal { Some((std::ptr::from_ref(atom), atom)) } else { None }
        };
        self.cases.iter().flatten().filter_map(own).collect::<IndexMap<_, _>>().into_values().collect()
    }

    /// The system of each variable, if ordinary logic holds of the block, and each guard as a tame formula.
    fn tamed(&self, source: &mut dyn Source) -> Result<Option<(Typing, Guards)>, Error> {
        let (budget, mut typing, mut guards) =
            (source.evaluator().context.budget, Typing::default(), FxHashMap::default());
        let are_tame = |typing: &mut Typing, formula: &Formula| {
            formula
                .atoms()
                .into_iter()
                .try_fold(!formula.has_reversal(), |all, atom| Ok::<_, Stop>(all && typing.add(&budget, atom)?))
        };
        self.equations().into_iter().try_for_each(|atom| typing.add(&budget, atom).map(drop))?;
        for &literal in self.cases.iter().flatten() {
            let (Literal::Guard(formula, _) | Literal::Gap(formula) | Literal::Differs(formula)) = literal;
            let Entry::Vacant(place) = guards.entry(std::ptr::from_ref(formula)) else { continue };
            let mut tame = formula.clone();
            if !are_tame(&mut Typing::default(), formula)? {
                // A track of plain digits, as after `reg p {0,1}`, gets the system that its variable has elsewhere.
                let as_number =
                    |var| Some(Statement::in_numbers(typing.systems.get(&var)?, formula.span).equal(var, var));
                let numbers: Vec<Formula> = formula.free().into_iter().filter_map(as_number).collect();
                let Relation { vars, automaton } = source.relation(Formula::joined(
                    Connective::And,
                    numbers.into_iter().chain([tame]),
                    formula.span,
                ))?;
                let (target, arguments) =
                    (Sequence::Word(Stored::new(automaton).into()), vars.into_iter().map(Argument::Variable));
                tame = Formula {
                    kind: Kind::Call(Access::new("", target, arguments.collect(), formula.span)),
                    span: formula.span,
                };
            }
            if !are_tame(&mut typing, place.insert(tame))? {
                return Ok(None);
            }
        }
        Ok(Some((typing, guards)))
    }

    /// The block as a formula without its equations, or `None` if they cannot be made one series.
    pub(crate) fn decide(&self, source: &mut dyn Source, span: Span) -> Result<Option<Found>, Error> {
        let Some((Typing { systems, .. }, guards)) = self.tamed(source)? else { return Ok(None) };
        let (budget, equations) = (source.evaluator().context.budget, self.equations());
        let bound: IndexSet<Var> =
            self.leading.vars.iter().chain(&self.inner).copied().filter(|var| systems.contains_key(var)).collect();
        let read: BTreeSet<Var> = equations.iter().flat_map(|atom| atom.free()).collect();
        let is_beside = |var: &Var| read.iter().take(1).any(|own| systems[own].name() == systems[var].name());
        // With all that a witness shows among the indices, it has the fewest digits.
        let (indices, others): (Vec<Var>, Vec<Var>) =
            bound.iter().partition(|var| read.contains(var) || self.leading.vars.contains(var) && is_beside(var));
        let is = |var: &Var, value: Term| Statement::in_numbers(&systems[var], span).equal(*var, value);
        let all = |parts: Vec<Formula>| Formula::joined(Connective::And, parts, span);

        let (mut algebra, mut differences) = (Algebra::new(source, indices.clone(), span), FxHashMap::default());
        for &atom in &equations {
            let difference = algebra.difference(comparison(atom))?;
            differences.insert(std::ptr::from_ref(atom), (difference, all(std::mem::take(&mut algebra.domain))));
        }
        // The least solution of each case with an equation, and the cases without one.
        let (mut found, mut plain) = (Vec::new(), Vec::new());
        for case in &self.cases {
            let condition = |literal: &Literal| match *literal {
                Literal::Guard(formula, truth) => guards[&std::ptr::from_ref(formula)].clone().negated_if(!truth),
                Literal::Gap(atom) => !differences[&std::ptr::from_ref(atom)].1.clone(),
                Literal::Differs(atom) => differences[&std::ptr::from_ref(atom)].1.clone(),
            };
            let guard =
                all(indices.iter().map(|var| is(var, (*var).into())).chain(case.iter().map(condition)).collect());
            if case.iter().all(|literal| matches!(literal, Literal::Guard(..))) {
                plain.push(guard);
                continue;
            }
            let mut products = vec![algebra.indicator(guard.clone().quantified(Quantifier::Exists, &others))?];
            for literal in case {
                let Literal::Differs(atom) = *literal else { continue };
                let components = algebra.components(&differences[&std::ptr::from_ref(atom)].0)?;
                let pairs = products.iter().flat_map(|product| components.iter().map(move |own| (product, own)));
                products = pairs.map(|(product, own)| algebra.multiply(product, own)).collect::<Result<_, _>>()?;
            }
            for product in &products {
                found.extend(algebra.first_nonzero(product)?.map(|point| (point, case, guard.clone())));
            }
        }

        let mut sides = None;
        if let Some((point, case, guard)) = found
            .into_iter()
            .min_by_key(|own| (own.0.iter().map(|index| index.magnitude().clone()).max(), own.0.clone()))
        {
            let mut numbers = Numbers::new(budget, indices.iter().copied().zip(point).collect());
            sides = Some(recheck(case, &mut numbers)?).filter(|_| plain.is_empty());
            plain.push(all(numbers
                .values
                .into_iter()
                .map(|(var, value)| is(&var, Term::Constant(value)))
                .chain([guard])
                .collect()));
        }
        // Each leading variable keeps its track, and so its place in a witness.
        let (leading, inner): (Vec<Var>, Vec<Var>) = bound.iter().partition(|var| self.leading.vars.contains(var));
        let solutions = Formula::joined(Connective::Or, plain, span).quantified(Quantifier::Exists, &inner);
        let body = all(leading.iter().map(|var| is(var, (*var).into())).chain([solutions]).collect());
        let formula = body.quantified(Quantifier::Exists, &leading).negated_if(self.leading.is_universal == Some(true));
        Ok(Some(Found { formula, sides }))
    }
}

/// Computes each equation of the case at these numbers, and gives the sides of the first.
fn recheck(case: &[Literal], numbers: &mut Numbers) -> Result<Sides, Error> {
    let mut all = Vec::new();
    for &literal in case {
        let (Literal::Gap(atom) | Literal::Differs(atom)) = literal else { continue };
        let is_right = match (all.push_mut(numbers.sides(comparison(atom))?), literal) {
            (Some([left, right]), Literal::Differs(_)) => holds(Comparison::Unequal, left, right),
            (sides, _) => sides.is_none() && matches!(literal, Literal::Gap(_)),
        };
        if !is_right {
            return Err(refuted(atom.span));
        }
    }
    Ok(all.remove(0).map_or(Sides::Gap, Sides::Values))
}

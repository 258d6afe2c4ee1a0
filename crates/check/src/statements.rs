//! What must be a fact for `image`, `transduce`, `recurrence` and `sup` to be right.

use std::collections::HashSet;

use num_bigint::BigInt;
use num_traits::{One, Signed};

use crate::form::{Form, Variable};
use crate::formula::{Formula, Logic};
use crate::limits::{Result, require};
use crate::morphism::Morphism;
use crate::parse::Equation;
use crate::table::TableId;
use crate::term::Terms;

/// For blocks of length L: the word has a letter at q, and the result has letter r of its block at `L*q+r`.
pub fn image(
    logic: &mut Logic,
    [word, result]: [TableId; 2],
    morphism: &Morphism,
    [q, r]: [Variable; 2],
) -> Result<Formula> {
    let length = morphism.0.values().map(Vec::len).max().unwrap_or(0);
    require(length > 0 && morphism.0.values().all(|own| own.len() == length), "the morphism is not uniform")?;
    let (index, mut letters, mut parts) = (Form::from(r).plus_times(&length.into(), &q.into()), Vec::new(), Vec::new());
    for (&letter, block) in &morphism.0 {
        let has_letter = *letters.push_mut(logic.has_output((word, &[q]), letter)?);
        for &output in HashSet::<&i32>::from_iter(block) {
            logic.meter.charge(length)?;
            let places = (0..length).filter(|&place| block[place] == output);
            let places = places.map(|own| logic.equal(&r.into(), &Form::constant(own))).collect::<Result<Vec<_>>>()?;
            let law = [!has_letter, !logic.or(places)?, logic.apply(result, output, vec![index.clone()])?];
            parts.push(logic.or(law)?);
        }
    }
    parts.push(logic.or(letters)?);
    logic.and(parts)
}

/// The word `states` has the transducer's state before each letter. An arrow is a state, an input, a target and an output.
pub fn transduction(
    logic: &mut Logic,
    [word, states, result]: [TableId; 3],
    arrows: &[[i32; 4]],
    n: Variable,
) -> Result<Formula> {
    let sources: HashSet<&[i32]> = arrows.iter().map(|arrow| &arrow[..2]).collect();
    require(sources.len() == arrows.len() && !n.system.is_signed, "this is no transducer on natural numbers")?;
    let (next, mut ways) = (Form::constant(1).plus_times(&BigInt::one(), &n.into()), Vec::new());
    for &[state, input, target, output] in arrows {
        let mut at_n = |table, output| logic.has_output((table, &[n]), output);
        let parts = [at_n(states, state)?, at_n(word, input)?, at_n(result, output)?];
        let goes_on = logic.apply(states, target, vec![next.clone()])?;
        ways.push(logic.and(parts.into_iter().chain([goes_on]))?);
    }
    let parts = [logic.apply(states, 0, vec![Form::default()])?, logic.or(ways)?];
    logic.and(parts)
}

/// Each index of each of the `count` sequences has an equation, and the first that it has holds. Initial values come first.
///
/// An equation reads only earlier terms of those sequences, so by induction they have no other solution.
pub fn recurrence(terms: &mut Terms, count: usize, mut equations: Vec<Equation>) -> Result<Formula> {
    equations.sort_by_key(|equation| !equation.index.terms.is_empty());
    let (m, k, logic) = (terms.fresh(None)?, terms.fresh(None)?, &mut *terms.logic);
    require(!m.system.is_signed && !k.system.is_signed, "an index is a natural number")?;
    let (mut parts, mut covered) = (Vec::new(), vec![Vec::new(); count]);
    for Equation { sequence, index, holds } in equations {
        let is_covered =
            logic.or(covered[sequence].clone()).and_then(|own| logic.substitute(own, &[(m, index.clone())].into()))?;
        let is_index = logic.at_least_zero(index.clone())?;
        parts.push(logic.or([!is_index, is_covered, holds])?);
        let at_k = index.substitute(&index.terms.keys().map(|&own| (own, k.into())).collect());
        let is_m = logic.equal(&m.into(), &at_k)?;
        covered[sequence].push(logic.exists(at_k.terms.into_keys().collect(), is_m)?);
    }
    parts.extend(covered.into_iter().map(|ways| logic.or(ways)).collect::<Result<Vec<_>>>()?);
    logic.and(parts)
}

/// How large x/y gets among the solutions with y > 0.
pub enum Supremum {
    /// One solution has this x and y, and none is above the fraction.
    Between([BigInt; 2], [BigInt; 2]),
    /// All are below the fraction p/q, but `p*y-q*x` is at most this number for ever larger y.
    Approached(BigInt, [BigInt; 2]),
    /// With this y, x has no bound.
    Infinite(BigInt),
}

impl Supremum {
    pub fn statement(&self, terms: &mut Terms, free: &[Variable], formula: Formula) -> Result<Formula> {
        let [x, y, others @ ..] = free else { return Err("this needs two variables".into()) };
        let (k, logic, pair) = (terms.fresh(None)?, &mut *terms.logic, vec![*x, *y]);
        let (x, y) = (&Form::from(*x), &Form::from(*y));
        let solves = [logic.exists(others.to_vec(), formula)?, logic.less(&Form::default(), y)?];
        let some = |logic: &mut Logic, parts: &[Formula]| {
            logic.and([&solves[..], parts].concat()).and_then(|body| logic.exists(pair.clone(), body))
        };
        let excess = |[p, q]: &[BigInt; 2]| {
            require(q.is_positive(), "a denominator is positive")
                .map(|()| Form::default().plus_times(q, x).plus_times(&-p, y))
        };
        let constant = |number: &BigInt| Form::constant(number.clone());
        let (lower, is_above) = match self {
            Self::Between([a, b], upper) => (
                [logic.equal(x, &constant(a))?, logic.equal(y, &constant(b))?],
                logic.less(&Form::default(), &excess(upper)?)?,
            ),
            Self::Approached(most, upper) => {
                let is_near = logic.at_least_zero(excess(upper)?.minus(&constant(&-most)))?;
                ([logic.less(&k.into(), y)?, is_near], logic.at_least_zero(excess(upper)?)?)
            }
            Self::Infinite(b) => ([logic.less(&k.into(), x)?, logic.equal(y, &constant(b))?], logic.less(x, x)?),
        };
        let (is_reached, is_passed) = (some(logic, &lower)?, some(logic, &[is_above])?);
        logic.and([is_reached, !is_passed])
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Between([a, b], [p, q]) => format!("at least {a}/{b}, which is reached, and at most {p}/{q}"),
            Self::Approached(_, [p, q]) => format!("{p}/{q}, which is never reached"),
            Self::Infinite(_) => "infinite".into(),
        }
    }
}

//! Recognizes "some `t` between linear bounds satisfies a formula", however it is phrased, and reduces it to a
//! predicate `P(y, b)`: some `s < b` has `hit(y, s)`.
//!
//! The part of each argument that does not depend on `t` becomes a fresh slot, so periods, powers, borders and
//! equality of factors in one word all come to one cached predicate.

use filbert_automata::Stop;
use filbert_numeration::Sense;
use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::expr::{Expr, Node};
use super::form::{Form, Slot, SystemId};
use super::learned::Search;
use super::simplify::{Block, Facts};
use super::{MANY, Planner};

/// Each split into cases at least doubles the work.
const MAX_SPLITS: u32 = 4;

pub(crate) enum Rewrite {
    /// A disjunction of simpler blocks.
    Cases(Expr),
    /// For some values of `bound`, `conditions` hold, and so does the search with its slots replaced by `values`.
    Search { search: Search, values: Vec<(Slot, Form)>, bound: Vec<Slot>, conditions: Vec<Expr> },
}

/// Replaces calls by their definitions, where those are known.
fn inline(expr: &Expr, depth: u32) -> Expr {
    match expr.node() {
        Node::Apply(predicate, arguments) => match &predicate.definition {
            Some(definition) if depth > 0 => inline(&definition.applied_to(arguments), depth - 1),
            _ => expr.clone(),
        },
        _ => expr.map(|part| inline(part, depth)),
    }
}

/// A constraint `scale * t >= form`, or `scale * t <= form`.
struct Limit {
    scale: BigInt,
    form: Form,
}

impl Planner<'_> {
    pub(crate) fn bounded(&self, block: &Block) -> Option<Rewrite> {
        let block = Block::new(&block.bound, &inline(&block.body, 3)).solve_equations(|_| true).apply_facts();
        if block.body.conjuncts().len() > MANY || self.splits > MAX_SPLITS {
            return None;
        }
        block.bound.iter().rev().filter(|slot| slot.system.natural).find_map(|&slot| self.bounded_in(&block, slot))
    }

    fn bounded_in(&self, block: &Block, t: Slot) -> Option<Rewrite> {
        let (mut lower, mut upper, mut rest, mut conditions) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for conjunct in block.body.conjuncts() {
            match conjunct.node() {
                _ if !conjunct.mentions(t) => conditions.push(conjunct.clone()),
                Node::Linear(form, Sense::AtMost) => match form.coefficient(t) {
                    scale if scale.is_positive() => upper.push(Limit { scale, form: -&form.without(t) }),
                    scale => lower.push(Limit { scale: -scale, form: form.without(t) }),
                },
                // An equation leaves at most one `t`, and what follows from it does not hold of the whole range.
                Node::Linear(_, Sense::Equal) => return None,
                _ => rest.push(conjunct.clone()),
            }
        }
        let hit = Expr::and(rest);
        if upper.is_empty() || hit.arguments().is_empty() {
            return None;
        }
        let facts = Facts::of(block.body.conjuncts());
        if let Some((form, _)) = hit.arguments().iter().find(|(form, system)| !facts.define(form, *system)) {
            return self.by_sign(block, form).map(Rewrite::Cases);
        }
        if let Some(cases) = self.by_alternative(block, &hit) {
            return Some(Rewrite::Cases(cases));
        }
        let facts = Facts::of(&conditions);
        if !lower.iter().any(|limit| facts.imply(&limit.form)) {
            lower.push(Limit { scale: BigInt::one(), form: Form::default() });
        }
        let mut bound: Vec<Slot> = block.bound.iter().copied().filter(|&slot| slot != t).collect();
        let first = self.extreme(t, &lower, 1, &mut bound, &mut conditions);
        let last = self.extreme(t, &upper, -1, &mut bound, &mut conditions);
        let (step, count) = (self.fresh(t), self.fresh(t));
        let (hit, mut values) = self.generalize(&hit.replace(t, &(&first + &step.into())), step);
        values.push((count, (&last - &first).plus(1)));
        Some(Rewrite::Search { search: Search { hit, step, count }, values, bound, conditions })
    }

    /// Splits a block on whether an argument is a number. `None` unless both cases are sure to be simpler.
    fn by_sign(&self, block: &Block, argument: &Form) -> Option<Expr> {
        let case = |sign: Expr| Block::new(&block.bound, &Expr::and([sign, block.body.clone()])).apply_facts();
        let cases = [case(!Expr::nonnegative(argument)), case(Expr::nonnegative(argument))];
        let settled = |case: &Block| {
            Facts::of(case.body.conjuncts()).imply(argument)
                || case.body.arguments().iter().all(|other| other.0 != argument)
        };
        cases.iter().all(settled).then(|| Expr::or(cases.map(|case| Expr::exists(case.bound, case.body, self.span))))
    }

    /// Splits a disjunction whose alternatives each read fewer places than it does.
    fn by_alternative(&self, block: &Block, hit: &Expr) -> Option<Expr> {
        let alternatives = hit.as_not()?.conjuncts();
        let others: Vec<Expr> = block.body.conjuncts().iter().filter(|&conjunct| conjunct != hit).cloned().collect();
        let narrower =
            alternatives.len() > 1 && alternatives.iter().all(|part| part.arguments().len() < hit.arguments().len());
        let case = |part: &Expr| {
            Expr::exists(block.bound.clone(), Expr::and(others.iter().cloned().chain([!part.clone()])), self.span)
        };
        narrower.then(|| Expr::or(alternatives.iter().map(case)))
    }

    /// The least `t` within lower limits, for `sign` 1, or the greatest within upper ones, for -1.
    fn extreme(&self, t: Slot, limits: &[Limit], sign: i32, bound: &mut Vec<Slot>, conditions: &mut Vec<Expr>) -> Form {
        if let [Limit { scale, form }] = limits
            && scale.is_one()
        {
            return form.clone();
        }
        let slot = self.fresh(t);
        let within = |value: &Form| {
            Expr::and(
                limits
                    .iter()
                    .map(|limit| Expr::nonnegative(&(&(&(value * &limit.scale) - &limit.form) * &sign.into()))),
            )
        };
        conditions.extend([within(&slot.into()), !within(&Form::from(slot).plus(-sign))]);
        bound.push(slot);
        slot.into()
    }

    /// Gives what does not depend on `step` in each argument a fresh slot, unless that takes more tracks.
    fn generalize(&self, hit: &Expr, step: Slot) -> (Expr, Vec<(Slot, Form)>) {
        let direction = |form: &Form| form.without(step).plus(-&form.constant);
        let mut origins: IndexMap<(Form, SystemId), (Slot, BigInt)> = IndexMap::new();
        for (form, system) in hit.arguments().into_iter().filter(|(form, _)| !direction(form).is_constant()) {
            let origin = origins
                .entry((direction(form), system))
                .or_insert_with(|| (self.context.cache.fresh(system), form.constant.clone()));
            origin.1 = origin.1.clone().min(form.constant.clone());
        }
        let general = hit.map_arguments(&|form, system| match origins.get(&(direction(form), system)) {
            Some((slot, least)) => &(form - &direction(form).plus(least.clone())) + &Form::from(*slot),
            None => form.clone(),
        });
        if general.free().len() > hit.free().len() {
            return (hit.clone(), Vec::new());
        }
        (general, origins.into_iter().map(|((direction, _), (slot, least))| (slot, direction.plus(least))).collect())
    }

    pub(crate) fn is_learned(&self, rewrite: &Rewrite) -> bool {
        matches!(rewrite, Rewrite::Search { search, .. } if self.context.cache.contains(&search.expr(self.span)))
    }

    /// The rewritten block, without quantifiers.
    pub(crate) fn by_induction(&self, rewrite: &Rewrite) -> Result<Expr, Stop> {
        let (search, values, bound, conditions) = match rewrite {
            Rewrite::Cases(cases) => return Planner { splits: self.splits + 1, ..*self }.resolve(cases),
            Rewrite::Search { search, values, bound, conditions } => (search, values, bound, conditions),
        };
        let value = |slot: Slot| values.iter().find(|value| value.0 == slot).map(|value| value.1.clone());
        let found = self.learn(search)?.substitute(&value);
        // Where the range is not empty, every value is a number.
        let defined = values.iter().map(|(slot, form)| Expr::is_number(form, slot.system));
        let block =
            Block::new(bound, &Expr::and(conditions.iter().cloned().chain(defined).chain([found]))).apply_facts();
        if block.bound.is_empty() { Ok(block.body) } else { Ok(self.eliminate(&block)?.to_expr()) }
    }
}

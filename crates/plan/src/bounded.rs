//! Recognizes "some `t` between linear bounds satisfies a formula", however it is phrased, and reduces it to a
//! predicate `P(y, b)`: some `s < b` has `hit(y, s)`.
//!
//! `Et 1<=t & t<=p & W[i+t]!=W[i+p+t]` is `P(i+1, i+p+1, p)`, for `P(x,y,b) = Es s<b & W[x+s]!=W[y+s]`.
//!
//! The part of each argument that does not depend on `t` becomes a fresh slot, so periods, powers, borders and
//! equality of factors in one word all come to one cached predicate.

use filbert_automata::Stop;
use filbert_core::{Expr, Facts, Form, Node, Slot, Substitution, SystemId};
use filbert_numeration::Sense;
use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::{One, Signed};

use crate::block::Block;
use crate::learned::Search;
use crate::planner::{MANY, Planner};
use crate::record::deferred;
use crate::step::{Hint, Step, assign};
use crate::strategy::Technique;

/// A block is split into at most this many cases. A comparison of two words in four pieces each has ten.
const MAX_CASES: usize = 40;
/// With more pairs of a lower and an upper limit, the ends of the range get slots instead of cases.
const MAX_ENDS: usize = 12;

pub(crate) enum Rewrite {
    /// A disjunction.
    Cases(Vec<Rewrite>),
    /// A case that is no search.
    Plain(Block),
    /// For some values of `bound`, `conditions` hold, and so does the search with its slots replaced by `values`.
    Search {
        search: Search,
        values: Substitution,
        bound: Vec<Slot>,
        conditions: Expr,
        /// Whether the search takes the block's last quantifier.
        is_whole: bool,
        /// Whether `bound` has a slot for an end of the range.
        has_ends: bool,
    },
}

impl Rewrite {
    /// Whether `test` holds of every search, and of whether it is whole.
    fn all(&self, test: &dyn Fn(&Search, bool) -> bool) -> bool {
        match self {
            Self::Cases(cases) => cases.iter().all(|case| case.all(test)),
            Self::Plain(block) => block.body.arguments().is_empty(),
            Self::Search { search, is_whole, .. } => test(search, *is_whole),
        }
    }

    pub(crate) fn reads_only_words(&self) -> bool {
        self.all(&|search, _| search.hit.reads_only_words())
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.all(&|_, is_whole| is_whole)
    }
}

/// Splits a block on a condition.
fn by_condition(block: &Block, condition: &Expr) -> Vec<Block> {
    [!condition.clone(), condition.clone()]
        .map(|fact| Block::new(&block.bound, &Expr::and([fact, block.body.clone()])))
        .into()
}

/// An inequality on `t` somewhere within `hit`.
fn inner_limit(hit: &Expr, t: Slot) -> Option<Expr> {
    let mut found = None;
    hit.walk(&mut |node| match node {
        Node::Linear(form, Sense::AtMost) if form.slots().any(|slot| slot == t) => {
            found.get_or_insert_with(|| Expr::linear(form.clone(), Sense::AtMost));
        }
        _ => {}
    });
    found
}

/// Splits a disjunction whose alternatives each read fewer places than it does.
fn by_alternative(block: &Block, hit: &Expr) -> Option<Vec<Block>> {
    let (alternatives, places) = (hit.as_not()?.conjuncts(), hit.arguments().len());
    let others = || block.body.conjuncts().iter().filter(|&conjunct| conjunct != hit).cloned();
    let case = |part: &Expr| Block::new(&block.bound, &Expr::and(others().chain([!part.clone()])));
    let narrower =
        (2..=MANY).contains(&alternatives.len()) && alternatives.iter().all(|part| part.arguments().len() < places);
    narrower.then(|| alternatives.iter().map(case).collect())
}

/// A constraint `scale * t >= form`, or `scale * t <= form`.
struct Limit {
    scale: BigInt,
    form: Form,
}

/// Where `condition` holds, the range ends at `value`, which may be a new slot.
struct End {
    value: Form,
    slot: Option<Slot>,
    /// That the value is within the limits on its own side.
    within: Expr,
    condition: Expr,
}

impl End {
    /// Hints that give its slot a value, where `t` is in the block's range. From `t` one can go on as long as the next is in it,
    /// and each step comes nearer to the `limit`. The `sign` is 1 for the lower end.
    fn exists(&self, block: &Block, t: Slot, limit: &Limit, sign: i32) -> Vec<Hint> {
        let Some(slot) = self.slot else { return Vec::new() };
        let is_outer = |own: &&Expr| !own.mentions(t) && matches!(own.node(), Node::Linear(..));
        let (end, here) = (Block::new(&[slot], &self.condition), assign([(slot, &t.into())]));
        let is_within =
            Expr::and(block.body.conjuncts().iter().filter(is_outer).cloned().chain([self.within.at(&here)]));
        let distance = &(&(&Form::from(t) * &limit.scale) - &limit.form) * &sign.into();
        let hints = vec![
            Hint::Witness(end.clone(), here),
            Hint::Induction(distance, assign([(t, &Form::from(t).plus(-sign))])),
        ];
        [Step::follows(is_within, end.expr(), [hints]), vec![Hint::Open(end)]].concat()
    }
}

impl Planner<'_> {
    pub(crate) fn bounded(&self, block: &Block) -> Result<Option<Rewrite>, Stop> {
        let depth = if self.allows(Technique::Inline) { 3 } else { 0 };
        let inlined = self.under(|| Expr::constant(true), block, |this| Ok(this.inline(&block.body, depth)))?;
        let block = self.apply_facts(self.solve_equations(inlined, |_| true));
        let slots = block.bound.iter().rev().filter(|_| block.body.conjuncts().len() <= MANY);
        Ok(slots.into_iter().find_map(|&slot| self.bounded_in(&block, slot, &mut MAX_CASES.clone())))
    }

    /// Replaces calls by their definitions, where those are known.
    fn inline(&self, expr: &Expr, depth: u32) -> Expr {
        let Node::Apply(predicate, arguments) = expr.node() else { return expr.map(|part| self.inline(part, depth)) };
        let Some(definition) = predicate.definition.as_ref().filter(|_| depth > 0 && self.fires(Technique::Inline))
        else {
            return expr.clone();
        };
        let values = definition.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
        self.note(|| {
            let call = Expr::apply(predicate.clone(), definition.parameters.iter().copied().map(Form::from).collect());
            let (left, body) = (call.clone(), definition.body.clone());
            let is_same =
                deferred(move |this| this.table(&body).map(|own| this.note_search(|| (call.clone(), own.to_expr()))));
            Hint::at(&Step::equivalence(left, definition.body.clone(), is_same), &values)
        });
        self.inline(&definition.body.instance(&values), depth - 1)
    }

    /// `room` is how many more cases there may be.
    fn bounded_in(&self, block: &Block, t: Slot, room: &mut usize) -> Option<Rewrite> {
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
        if upper.is_empty() || (lower.is_empty() && !t.system.natural) || hit.arguments().is_empty() {
            return None;
        }
        let facts = Facts::of(block.body.conjuncts());
        let doubtful = hit.arguments().into_iter().find(|(form, system)| !facts.define(form, *system));
        let doubtful = doubtful.map(|(form, _)| Expr::nonnegative(form));
        let cases = inner_limit(&hit, t).or(doubtful.clone()).map(|condition| by_condition(block, &condition));
        match cases.or_else(|| by_alternative(block, &hit)) {
            Some(cases) if cases.len() <= *room => {
                *room -= cases.len() - 1;
                self.note(|| Step::cases(&Expr::constant(true), block, &cases, &[]));
                let cases = cases
                    .into_iter()
                    .map(|case| self.apply_facts(case))
                    .filter(|case| case.body.as_constant() != Some(false));
                let rewrite = |case: Block| self.bounded_in(&case, t, room).unwrap_or(Rewrite::Plain(case));
                return Some(Rewrite::Cases(cases.map(rewrite).collect()));
            }
            _ if doubtful.is_some() => return None,
            _ => {}
        }
        let facts = Facts::of(&conditions);
        if t.system.natural && !lower.iter().any(|limit| facts.imply(&limit.form)) {
            lower.push(Limit { scale: BigInt::one(), form: Form::default() });
        }

        let bound: Vec<Slot> = block.bound.iter().copied().filter(|&slot| slot != t).collect();
        let are_cases = bound.is_empty() && lower.len() * upper.len() <= MAX_ENDS;
        let (firsts, lasts) = (self.ends(t, &lower, 1, are_cases), self.ends(t, &upper, -1, are_cases));
        let (mut searches, mut ranges, mut hints) = (Vec::new(), Vec::new(), Vec::new());
        for (first, last) in firsts.iter().flat_map(|first| lasts.iter().map(move |last| (first, last))) {
            let (step, count) = (self.fresh(t), self.fresh(t));
            let at_step = &first.value + &step.into();
            let (hit, mut values) = self.generalize(&hit.replace(t, &at_step), step);
            values.insert(count, (&last.value - &first.value).plus(1));
            let (search, is_whole) = (Search { hit, step, count }, bound.is_empty());
            let bound: Vec<Slot> = bound.iter().copied().chain(first.slot).chain(last.slot).collect();
            let conditions = Expr::and([&conditions[..], &[first.condition.clone(), last.condition.clone()]].concat());
            self.note(|| {
                // Where the range is not empty, every value is a number.
                let [are_numbers, range] = search.block().instance(&values);
                let outer = Block::new(&bound, &Expr::and([conditions.clone(), are_numbers.body, range.expr()]));
                let found = Hint::Witness(range.clone(), assign([(step, &(&Form::from(t) - &first.value))]));
                hints.extend([found, Hint::close(&outer)]);
                let back = vec![
                    Hint::Open(outer.clone()),
                    Hint::Open(range),
                    Hint::Witness(block.clone(), assign([(t, &at_step)])),
                ];
                Step::follows(ranges.push_mut(outer.expr()).clone(), block.expr(), [back])
            });
            let has_ends = first.slot.or(last.slot).is_some();
            searches.push(Rewrite::Search { search, values, bound, conditions, is_whole, has_ends });
        }
        self.note(|| {
            let ends = [(&firsts[0], &lower, 1), (&lasts[0], &upper, -1)]
                .map(|(end, limits, sign)| end.exists(block, t, &limits[0], sign));
            Step::follows(block.expr(), Expr::or(ranges), [vec![Hint::Open(block.clone())], ends.concat(), hints])
        });
        Some(Rewrite::Cases(searches))
    }

    /// The least `t` within lower limits, for `sign` 1, or the greatest within upper ones, for -1. The conditions of the
    /// results cover all values.
    fn ends(&self, t: Slot, limits: &[Limit], sign: i32, as_cases: bool) -> Vec<End> {
        let within = |value: &Form| {
            Expr::and(
                limits
                    .iter()
                    .map(|limit| Expr::nonnegative(&(&(&(value * &limit.scale) - &limit.form) * &sign.into()))),
            )
        };
        if limits.iter().all(|limit| limit.scale.is_one()) && (as_cases || limits.len() == 1) {
            let tightest = |limit: &Limit| End {
                value: limit.form.clone(),
                slot: None,
                within: within(&limit.form),
                condition: within(&limit.form),
            };
            return limits.iter().map(tightest).collect();
        }
        let slot = self.fresh(t);
        let condition = Expr::and([within(&slot.into()), !within(&Form::from(slot).plus(-sign))]);
        vec![End { value: slot.into(), slot: Some(slot), within: within(&slot.into()), condition }]
    }

    /// Gives what does not depend on `step` in each argument a fresh slot, unless that takes more tracks.
    fn generalize(&self, hit: &Expr, step: Slot) -> (Expr, Substitution) {
        let direction = |form: &Form| form.without(step).plus(-&form.constant);
        let mut origins: IndexMap<(Form, SystemId), (Slot, BigInt)> = IndexMap::new();
        for (form, system) in hit.arguments().into_iter().filter(|(form, _)| !direction(form).is_constant()) {
            let origin = origins
                .entry((direction(form), system))
                .or_insert_with(|| (self.systems().fresh(system), form.constant.clone()));
            origin.1 = origin.1.clone().min(form.constant.clone());
        }
        let general = hit.map_arguments(&|form, system| match origins.get(&(direction(form), system)) {
            Some((slot, least)) => &(form - &direction(form).plus(least.clone())) + &Form::from(*slot),
            None => form.clone(),
        });
        if general.free().len() > hit.free().len() {
            return (hit.clone(), Substitution::new());
        }
        (general, origins.into_iter().map(|((direction, _), (slot, least))| (slot, direction.plus(least))).collect())
    }

    pub(crate) fn is_learned(&self, rewrite: &Rewrite) -> bool {
        rewrite.all(&|search, is_whole| is_whole && self.context.cache.find(&search.block().expr(), false).is_some())
    }

    /// The rewritten block, without quantifiers.
    pub(crate) fn by_induction(&self, rewrite: &Rewrite) -> Result<Expr, Stop> {
        let (search, values, bound, conditions, has_ends) = match rewrite {
            Rewrite::Cases(cases) => {
                return Ok(Expr::or(cases.iter().map(|case| self.by_induction(case)).collect::<Result<Vec<_>, _>>()?));
            }
            Rewrite::Plain(block) => return Ok(self.eliminate(block)?.to_expr()),
            Rewrite::Search { search, values, bound, conditions, has_ends, .. } => {
                (search, values, bound, conditions, *has_ends)
            }
        };
        let range = Block::new(bound, &Expr::and([conditions.clone(), search.block().expr().instance(values)]));
        let learned = |this: &Planner| Ok(Expr::and([conditions.clone(), this.at(values, |this| this.learn(search))?]));
        let block = self.apply_facts(self.under(|| Expr::constant(true), &range, learned)?);
        // What remains may be another bounded quantifier. The slot of an end is one too, and would never run out.
        if has_ends { Ok(self.eliminate(&block)?.to_expr()) } else { self.resolve(&block.to_expr(self.span)) }
    }
}

//! A bounded quantifier, as a table that the planner has learned and that an induction proves.
//!
//! `Et t+p<n & D(i+t,i+t+p)` is `P(i,i+p,n-p)`, for `P(x,y,b) = Es s<b & D(x+s,y+s)`. The range is first split into cases, until each
//! has one lower limit, one upper limit, and no other inequality on t.

use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::blocks::Induction;
use super::rewrite::{by_cases, inequalities, solve_one, tidy};
use super::{Deriver, Kind, Result, assign};
use crate::logic::{Block, Fact, Form, Formula, Hypothesis, Link, Node, Substitution, SystemId, Variable};

/// A comparison of two words in four pieces each takes about a hundred splits.
const MAX_SPLITS: usize = 400;
const MAX_CONJUNCTS: usize = 32;
const INLINING_DEPTH: u32 = 3;

/// How a block is to be eliminated, after a link to a simpler one.
pub(super) struct Bounded {
    link: Link,
    block: Block,
    step: Step,
}

enum Step {
    /// Where a condition holds, and where it does not.
    Cases(Formula, Box<[Bounded; 2]>),
    /// The block is no search.
    Plain,
    Search(Box<Range>),
}

/// The block's body is `conditions & first <= variable <= last & hit`.
struct Range {
    variable: Variable,
    first: Form,
    last: Form,
    conditions: Vec<Formula>,
    hit: Formula,
    /// Whether the block that remains can be bounded too.
    induction: Induction,
}

impl Bounded {
    /// Whether it takes the block's only quantifier, and compares only words. That is where induction wins.
    pub(super) fn is_promising(&self) -> bool {
        let reads_words = |atom: &Formula| !matches!(atom.node(), Node::Apply(table, ..) if !table.reads_words);
        match &self.step {
            Step::Cases(_, cases) => cases.iter().all(Self::is_promising),
            Step::Plain => self.block.body.arguments().is_empty(),
            Step::Search(range) => {
                (self.block.bound.len() == 1 || range.induction == Induction::Barred)
                    && range.hit.atoms().iter().all(reads_words)
            }
        }
    }
}

/// Also drops the inequalities on `variable` that the others imply.
fn tidied(block: &Block, variable: Variable) -> Result<(Link, Block)> {
    let simpler = tidy(&block.body)?;
    let (mut conjuncts, mut lemmas) = (simpler.right.conjuncts(), Vec::new());
    for limit in conjuncts.clone().iter().filter(|own| own.mentions(variable) && own.as_inequality().is_some()) {
        let others: Vec<Formula> = conjuncts.iter().filter(|&other| other != limit).cloned().collect();
        if let Some(fact) = Fact::by_sum(&inequalities(&others), limit) {
            lemmas.push(fact.used());
            conjuncts = others;
        }
    }
    let body = Formula::and(conjuncts);
    let link = simpler.clone().then(Link::by(simpler.right, body.clone(), lemmas));
    Ok((link.under(&block.bound, &Formula::constant(true)), block.with(body)))
}

impl Deriver<'_> {
    pub(super) fn bounded(&self, block: &Block) -> Result<Option<Bounded>> {
        let inlined = self.inline(&block.body, INLINING_DEPTH)?;
        let (mut link, mut block) = (inlined.under(&block.bound, &Formula::constant(true)), block.with(inlined.right));
        while let Some((solved, smaller)) = solve_one(&block, |_| true) {
            (link, block) = (link.then(solved), smaller);
        }
        for &variable in block.bound.iter().rev().filter(|_| block.body.conjuncts().len() <= MAX_CONJUNCTS) {
            let found = self.bounded_in(&block, variable, Induction::Allowed, &mut MAX_SPLITS.clone())?;
            if !matches!(found.step, Step::Plain) {
                return Ok(Some(Bounded { link: link.then(found.link), ..found }));
            }
        }
        Ok(None)
    }

    /// `room` is how many more splits there may be.
    fn bounded_in(&self, block: &Block, t: Variable, induction: Induction, room: &mut usize) -> Result<Bounded> {
        self.budget().check(0)?;
        let (link, block) = tidied(block, t)?;
        let (conjuncts, done) =
            (block.body.conjuncts(), |step| Ok(Bounded { link: link.clone(), block: block.clone(), step }));
        let (mut lower, mut upper, mut rest, mut conditions) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for conjunct in &conjuncts {
            match conjunct.as_inequality() {
                _ if !conjunct.mentions(t) => conditions.push(conjunct.clone()),
                _ if conjunct.as_equation().is_some() => return done(Step::Plain),
                Some(form) => {
                    if form.coefficient(t).is_positive() {
                        lower.push(form)
                    } else {
                        upper.push(form)
                    }
                }
                None => rest.push(conjunct.clone()),
            }
        }
        let hit = Formula::and(rest);
        if upper.is_empty() || (lower.is_empty() && !t.system.natural) || hit.arguments().is_empty() {
            return done(Step::Plain);
        }
        if let Some(scaled) = lower.iter().chain(&upper).find(|form| !form.coefficient(t).magnitude().is_one()) {
            let (widened, wider) = self.with_end(&block, t, scaled);
            let found = self.bounded_in(&wider, t, Induction::Barred, room)?;
            return Ok(Bounded { link: link.then(widened).then(found.link), ..found });
        }

        let (known, outer) = (inequalities(&conjuncts), inequalities(&conditions));
        let ends = |limits: &[Form]| {
            limits.iter().map(|form| form.solve_for(t).expect("it is not scaled")).collect::<Vec<_>>()
        };
        let (firsts, lasts) = (ends(&lower), ends(&upper));
        let first = firsts.first().cloned().unwrap_or_default();
        let doubts = hit.atoms().into_iter().filter(|atom| atom.mentions(t) && atom.as_inequality().is_some());
        let doubts = doubts
            .chain(
                hit.arguments()
                    .into_iter()
                    .map(|own| Formula::is_number(&own.0, own.1))
                    .filter(|own| Fact::by_sum(&known, own).is_none()),
            )
            .chain(
                [&firsts, &lasts]
                    .into_iter()
                    .filter(|ends| ends.len() > 1)
                    .map(|ends| Formula::less(&ends[0], &ends[1])),
            )
            .chain(Some(Formula::is_number(&first, t.system)).filter(|own| Fact::by_sum(&outer, own).is_none()));
        let Some(condition) = doubts.into_iter().next() else {
            return done(Step::Search(Box::new(Range {
                variable: t,
                first,
                last: lasts[0].clone(),
                conditions,
                hit,
                induction,
            })));
        };
        // A condition that is there already has been of no help.
        if *room == 0 || conjuncts.iter().any(|own| own.key() == condition.key()) {
            return done(Step::Plain);
        }
        *room -= 1;
        let mut case =
            |fact: Formula| self.bounded_in(&block.with(Formula::and([fact, block.body.clone()])), t, induction, room);
        let cases = Box::new([case(condition.clone())?, case(!&condition)?]);
        done(Step::Cases(condition, cases))
    }

    /// Puts a new variable between t and a limit on a multiple of it: `2*t<=n` becomes `t<=e & 2*e<=n`.
    fn with_end(&self, block: &Block, t: Variable, limit: &Form) -> (Link, Block) {
        let (end, old) = (self.fresh(t), Formula::nonnegative(limit.clone()));
        let between = Formula::nonnegative(&(&Form::from(t) - &end.into()) * &limit.coefficient(t).signum());
        let others = block.body.conjuncts().into_iter().filter(|own| *own != old);
        let body = Formula::and(others.chain([old.substitute(&assign(&[t], [end])), between]));
        let wider = Block::new(&[&[end], &block.bound[..]].concat(), body);
        let there = [block.open(), wider.witness(&assign(&[end], [t]))].concat();
        (Link::new(block.formula(), wider.formula(), there, [wider.open(), block.close()].concat()), wider)
    }

    pub(super) fn by_induction(&self, Bounded { link, block, step }: &Bounded) -> Result<Link> {
        let rest = match step {
            Step::Plain => self.block(block, Induction::Barred)?,
            Step::Search(range) => self.over_range(block, range)?,
            Step::Cases(condition, cases) => {
                let bodies = [condition.clone(), !condition].map(|fact| Formula::and([fact, block.body.clone()]));
                let mut cases = cases.iter();
                by_cases(block, bodies.into(), |_| self.by_induction(cases.next().expect("there are two")))?
            }
        };
        Ok(link.clone().then(rest).sealed())
    }

    fn over_range(&self, block: &Block, range: &Range) -> Result<Link> {
        let (t, step, count) = (range.variable, self.fresh(range.variable), self.fresh(range.variable));
        let shift = assign(&[t], [&range.first + &step.into()]);
        let (hit, mut values) = self.generalize(&range.hit.substitute(&shift), step);
        values.insert(count, (&range.last - &range.first).plus(1));
        let guards = hit.arguments().into_iter().map(|own| Formula::is_number(&own.0, own.1));
        let limits = [Formula::nonnegative(step.into()), Formula::less(&step.into(), &count.into())];
        let search = Block::new(&[step], Formula::and([hit.clone()].into_iter().chain(guards).chain(limits)));
        let learned = self.remembered(Kind::Learned, &search, |search| self.learn(search))?;

        // Where the range is not empty, every value is a number.
        let are_numbers = values.iter().map(|(variable, value)| Formula::is_number(value, variable.system));
        let body = Formula::and(
            range.conditions.iter().cloned().chain(are_numbers).chain([learned.right.substitute(&values)]),
        );
        let outer = Block::new(&block.bound.iter().copied().filter(|&own| own != t).collect::<Vec<_>>(), body);
        let instance = search.with(search.body.substitute(&values));
        let there = [
            block.open(),
            instance.witness(&assign(&[step], [&Form::from(t) - &range.first])),
            learned.at(&values),
            outer.close(),
        ];
        let back = [outer.open(), learned.at(&values), instance.open(), block.witness(&shift)];
        Ok(Link::new(block.formula(), outer.formula(), there.concat(), back.concat())
            .then(self.block(&outer, range.induction)?))
    }

    /// Gives what does not depend on `step` in each argument a new variable, unless that takes more tracks.
    fn generalize(&self, hit: &Formula, step: Variable) -> (Formula, Substitution) {
        let direction = |form: &Form| form.without(step).plus(-&form.constant);
        let mut origins: IndexMap<(Form, SystemId), (Variable, BigInt)> = IndexMap::new();
        for (form, system) in hit.arguments().into_iter().filter(|own| !direction(&own.0).is_constant()) {
            let origin = origins
                .entry((direction(&form), system))
                .or_insert_with(|| (self.registry.fresh(system), form.constant.clone()));
            origin.1 = origin.1.clone().min(form.constant);
        }
        let general = hit.map_arguments(&mut |form, system| match origins.get(&(direction(form), system)) {
            Some((origin, least)) => &(form - &direction(form).plus(least.clone())) + &Form::from(*origin),
            None => form.clone(),
        });
        if general.free().len() > hit.free().len() {
            return (hit.clone(), Substitution::new());
        }
        (
            general,
            origins.into_iter().map(|((direction, _), (origin, least))| (origin, direction.plus(least))).collect(),
        )
    }

    /// For `Es hit & 0<=s & s<b`, where the last conjunct is the only one with b.
    ///
    /// The table of "no hit below b" must hold at b <= 0, and at b + 1 exactly if it holds at b and b is no hit.
    fn learn(&self, search: &Block) -> Result<Link> {
        let (step, whole) = (search.bound[0], search.formula());
        let Some((below, parts)) = search.body.node().parts().split_last().filter(|_| !search.body.is_negated) else {
            return self.block(search, Induction::Barred);
        };
        let count = *below.free().iter().find(|&&own| own != step).expect("the last conjunct is the limit");
        let (hit, is_clear) = (Formula::and(parts.iter().cloned()), self.ask_for_table(&!&whole)?);
        let clear_below = |limit: Form| is_clear.substitute(&assign(&[count], [limit]));
        let (before, after) = (clear_below(step.into()), clear_below(Form::from(step).plus(1)));

        let (guards, reads): (Vec<Formula>, Vec<Formula>) =
            parts.iter().cloned().partition(|own| own.as_inequality().is_some());
        let (in_range, previous) = (Formula::nonnegative(step.into()), Form::from(count).plus(-1));
        let at_last = assign(&[step], [previous.clone()]);
        let never = |conjuncts: &[&[Formula]]| {
            Ok(self.never(conjuncts.concat().into_iter().chain([in_range.clone()]))?.at(&at_last))
        };
        let earlier = Block::new(&[step], search.body.substitute(&assign(&[count], [previous.clone()])));
        let induction = vec![Hypothesis::Induction(count.into(), assign(&[count], [previous]))];

        let shrinks = never(&[&[after.clone(), !&before]])?;
        let has_no_last_hit = never(&[std::slice::from_ref(&after), parts])?;
        let is_last = Hypothesis::Equal(hit, at_last.clone());
        let there =
            [search.open(), induction.clone(), earlier.close(), vec![shrinks, has_no_last_hit, is_last]].concat();

        let fails = [before, !after];
        let mut grows = vec![self.never([Formula::nonnegative(-&Form::from(count)), !&is_clear])?.used()];
        grows.push(never(&[&fails, &guards, &[!Formula::and(reads)]])?);
        for guard in &guards {
            grows.push(never(&[&fails, &[!guard]])?);
        }
        let back = [induction, earlier.open(), search.close(), search.witness(&at_last), grows].concat();
        Ok(Link::new(whole, !is_clear, there, back))
    }
}

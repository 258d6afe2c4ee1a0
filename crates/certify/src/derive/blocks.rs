//! Eliminates quantifiers from the inside out, and chooses a method for each block.

use filbert_automata::{Pace, Stop};
use filbert_plan::{Technique, Use};

use super::almost::Sum;
use super::gaps::split_at_exclusions;
use super::rewrite::{by_cases, rewrite, solve_one, tidy};
use super::{Deriver, Kind, Method, Naming, Result};
use crate::logic::{Block, Formula, Link, Node, Substitution, Variable};

// The planner has usually just decided the same block, so these follow its shares, and what it has learned comes from its cache.
const SMALL_WITNESSES: Pace = Pace::new(1.0, 2.0);
const WITNESS: Pace = Pace::new(0.5, 5.0);
const CLOSED_ELIMINATION: Pace = Pace::new(0.5, 5.0);
const BESIDE_INDUCTION: Pace = Pace::new(0.1, 10.0);
const INDUCTION_ON_CALLS: Pace = Pace::new(0.5, 10.0);
const EACH_CALL_ALONE: Pace = Pace::new(0.5, 20.0).after(0.5, 0.25);

/// One search takes at most this many conjuncts and arguments.
const MAX_SEARCHED: usize = 32;

/// Whether a block may be taken for a bounded quantifier.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Induction {
    Allowed,
    /// It is what an induction has left, and would never run out.
    Barred,
}

/// The block with the quantifiers that stand right under it.
pub(super) fn merged(block: &Block) -> (Link, Block) {
    let (mut layers, mut whole) = (vec![block.clone()], block.clone());
    while let Some(inner) = Block::of(&whole.body) {
        whole = Block::new(&[&whole.bound[..], &inner.bound].concat(), inner.body.clone());
        layers.push(inner);
    }
    let there = [layers.iter().flat_map(Block::open).collect(), whole.close()].concat();
    let back = [whole.open(), layers.iter().flat_map(Block::close).collect()].concat();
    (Link::new(block.formula(), whole.formula(), there, back), whole)
}

impl Deriver<'_> {
    /// The right side has no quantifier. The formula must read no word and no series.
    pub(super) fn resolve(&self, formula: &Formula) -> Result<Link> {
        rewrite(&Formula::constant(true), formula, &mut |part| match Block::of(part) {
            Some(block) => self.quantifier(&block).map(Some),
            None => Ok((!part.has().quantifier).then(|| Link::same(part))),
        })
    }

    /// The right side is a literal, or a truth value if the formula is closed.
    pub(super) fn resolve_to_table(&self, formula: &Formula) -> Result<Link> {
        let resolved = self.resolve(formula)?;
        let tabled = self.table(&resolved.right)?;
        Ok(resolved.then(tabled).sealed())
    }

    /// As that, for a body without quantifiers.
    pub(super) fn block_to_table(&self, block: &Block) -> Result<Link> {
        let resolved = self.block(block, Induction::Allowed)?;
        let tabled = self.table(&resolved.right)?;
        Ok(resolved.then(tabled).sealed())
    }

    fn quantifier(&self, block: &Block) -> Result<Link> {
        let (link, block) = merged(block);
        let from_inside = |this: &Deriver| {
            let split = split_at_exclusions(&block.body)?;
            let body = split.clone().then(this.resolve(&split.right)?);
            let outer = this.block(&block.with(body.right.clone()), Induction::Allowed)?;
            Ok(body.under(&block.bound, &Formula::constant(true)).then(outer))
        };
        if !link.left.free().is_empty() {
            return Ok(link.then(from_inside(self)?).sealed());
        }
        let decided = |this: &Deriver| {
            let resolved = from_inside(this)?;
            this.table(&resolved.right).map(|truth| resolved.then(truth))
        };
        let by_witness = |this: &Deriver| {
            let values = this.ask_for_witness(&block)?;
            let instance = this.resolve_to_table(&block.body.substitute(&values))?;
            holds_at(&block, &values, &instance)
        };
        Ok(link.then(self.first_of(&[(Pace::FAVOURITE, &decided), (WITNESS, &by_witness)])?).sealed())
    }

    /// For a body without quantifiers.
    pub(super) fn block(&self, block: &Block, induction: Induction) -> Result<Link> {
        self.budget().check(0)?;
        let body = tidy(&block.body)?;
        let used: Vec<Variable> =
            block.bound.iter().copied().filter(|&variable| body.right.mentions(variable)).collect();
        let simpler = Block::new(&used, body.right.clone());
        let [there, back] =
            [(block, &simpler), (&simpler, block)].map(|(from, to)| [from.open(), body.uses(), to.close()].concat());
        let link = Link::new(block.formula(), simpler.formula(), there, back);
        let rest = match simpler.body.node() {
            _ if used.is_empty() => return Ok(link),
            Node::And(parts) if simpler.body.is_negated => {
                by_cases(&simpler, parts.iter().map(|part| !part).collect(), |case| self.block(case, induction))?
            }
            _ if let Some((solved, smaller)) = solve_one(&simpler, |value| value.as_slot().is_some()) => {
                solved.then(self.block(&smaller, induction)?)
            }
            _ => self.remembered(Kind::Resolved, &simpler, |block| self.conjunction(block, induction))?,
        };
        Ok(link.then(rest).sealed())
    }

    fn conjunction(&self, block: &Block, induction: Induction) -> Result<Link> {
        let thinned = self.without_implied(block)?;
        let (link, block) = (thinned.under(&block.bound, &Formula::constant(true)), &block.with(thinned.right.clone()));
        let shared = |this: &Deriver| this.eliminate(block, Naming::Shared);
        let alone = |this: &Deriver| this.eliminate(block, Naming::EachAlone);
        let searched = |this: &Deriver| this.search(block);
        let by_cubes = |this: &Deriver| this.by_cubes(block);
        let bounded =
            if induction == Induction::Allowed && !link.left.free().is_empty() { self.bounded(block)? } else { None };
        let by_induction = |this: &Deriver| this.by_induction(bounded.as_ref().expect("the method applies"));

        let heavy = self.heavy_inequality(block).filter(|_| link.left.free().is_empty());
        let by_extremes = |this: &Deriver| {
            let link = this.by_extremes(block, heavy.as_ref().expect("the method applies"));
            link.inspect(|_| this.context.observer.fired(Technique::Extremes))
        };
        if heavy.is_some()
            && self.context.strategy.usage(Technique::Extremes) == Use::Always
            && let Ok(forced) = by_extremes(self)
        {
            return Ok(link.then(forced));
        }

        let sum = Sum::of(block);
        let by_small_witnesses = |this: &Deriver| this.by_small_witnesses(block, sum.expect("the method applies"));

        let arguments = block.body.arguments();
        let mut methods: Vec<Method> = Vec::new();
        if heavy.is_some() {
            methods.extend([(Pace::FAVOURITE, &by_extremes as _), (CLOSED_ELIMINATION, &shared as _)]);
        } else if link.left.free().is_empty() && block.body.conjuncts().len() + arguments.len() <= MAX_SEARCHED {
            methods.extend([(Pace::FAVOURITE, &searched as _), (CLOSED_ELIMINATION, &shared as _)]);
        } else if self.is_cube(block) {
            methods.extend([(Pace::FAVOURITE, &by_cubes as _), (BESIDE_INDUCTION, &shared as _)]);
        } else if bounded.as_ref().is_some_and(|own| own.is_promising()) {
            methods.extend([(Pace::FAVOURITE, &by_induction as _), (BESIDE_INDUCTION, &shared as _)]);
        } else {
            methods.push((Pace::FAVOURITE, &shared));
            methods.extend(bounded.as_ref().map(|_| (INDUCTION_ON_CALLS, &by_induction as _)));
        }
        if arguments.iter().filter(|own| own.0.as_slot().is_none()).count() > 1 {
            methods.push((EACH_CALL_ALONE, &alone));
        }
        if sum.is_some() {
            methods.insert(1, (SMALL_WITNESSES, &by_small_witnesses));
        }
        Ok(link.then(self.first_of(&methods)?))
    }
}

/// The block is true, since `instance` shows its body true at these values.
pub(super) fn holds_at(block: &Block, values: &Substitution, instance: &Link) -> Result<Link> {
    if instance.right.truth() != Some(true) {
        return Err(Stop::TooLarge);
    }
    Ok(Link::new(
        block.formula(),
        Formula::constant(true),
        Vec::new(),
        [block.witness(values), instance.uses()].concat(),
    ))
}

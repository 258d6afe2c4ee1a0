//! A block that small witnesses show for all large numbers, as in the planner's `almost.rs`.
//!
//! Let `Ea,b,c n=a+b+c & ...` hold with a and b at most 15 wherever n > 255. Then it is the disjunction of itself with those limits,
//! and of itself with n, a, b and c at most 255. Both have small tables.

use filbert_automata::Stop;

use super::rewrite::inequalities;
use super::{Deriver, Naming, Result};
use crate::logic::{Block, Fact, Form, Formula, Link, Variable};

/// The limits that are tried in turn: on the witnesses, and on the numbers that those leave out.
const WITNESS_LIMITS: [u32; 3] = [15, 63, 255];
const EXCEPTION_LIMITS: [u32; 5] = [63, 255, 1023, 4095, 65_535];

/// The one free variable of a block, and a bound one that can grow with it since a sum of three or more gives it.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    free: Variable,
    large: Variable,
}

impl Sum {
    pub(super) fn of(block: &Block) -> Option<Self> {
        let [free] = *block.formula().free() else { return None };
        if block.body.free().iter().any(|own| !own.system.natural) {
            return None;
        }
        let limits = inequalities(&block.body.conjuncts());
        let sum = limits.iter().find(|own| own.mentions(free) && own.free().len() > 3)?;
        let is_below_another = |variable: Variable| {
            let mut pairs = limits.iter().filter(|own| own.free().len() == 2 && !own.mentions(free));
            pairs.any(|own| own.as_inequality().is_some_and(|form| form.coefficient(variable) < 0.into()))
        };
        let large = sum.free().iter().copied().rfind(|&own| own != free && !is_below_another(own))?;
        Some(Self { free, large })
    }
}

fn at_most(variable: Variable, limit: u32) -> Formula {
    !Formula::less(&Form::number(limit), &variable.into())
}

fn within(block: &Block, limits: impl Iterator<Item = Formula>) -> Block {
    block.with(Formula::and(limits.chain([block.body.clone()])))
}

impl Deriver<'_> {
    /// Gives up with [`Stop::TooLarge`].
    pub(super) fn by_small_witnesses(&self, block: &Block, Sum { free, large }: Sum) -> Result<Link> {
        for witness_limit in WITNESS_LIMITS {
            let small = block.bound.iter().filter(|&&own| own != large);
            let most = within(block, small.map(|&own| at_most(own, witness_limit)));
            let most_tabled = self.eliminate(&most, Naming::Shared)?;
            for limit in EXCEPTION_LIMITS {
                let is_low = at_most(free, limit);
                let Some(is_covered) = self.always(&Formula::or([is_low.clone(), most_tabled.right.clone()]))? else {
                    continue;
                };
                let known = [inequalities(&block.body.conjuncts()), vec![is_low.clone()]].concat();
                let limits = block.bound.iter().map(|&own| at_most(own, limit));
                let low = within(block, limits.filter(|own| Fact::by_sum(&known, own).is_some()).chain([is_low]));
                let low_tabled = self.eliminate(&low, Naming::Shared)?;

                let is_enough = |case: &Block, tabled: &Link| {
                    let goal = Formula::implies(&tabled.right, &block.formula());
                    Fact::follows(goal, [tabled.uses(), case.open(), block.close()].concat()).used()
                };
                let there = [block.open(), low.close(), low_tabled.uses(), vec![is_covered.used()]].concat();
                let back = vec![is_enough(&most, &most_tabled), is_enough(&low, &low_tabled)];
                return Ok(Link::new(block.formula(), Formula::or([most_tabled.right, low_tabled.right]), there, back));
            }
        }
        Err(Stop::TooLarge)
    }
}

//! Drops the conjuncts that two others imply, where they tie every pair of variables. The planner's `implied.rs` explains why.

use std::collections::BTreeMap;

use super::blocks::Induction;
use super::rewrite::inequalities;
use super::{Deriver, Result};
use crate::logic::{Block, Fact, Formula, Link, Variable};

/// A block is thinned if it has this many variables, and as many ties for each as four can have.
const VARIABLES: std::ops::RangeInclusive<usize> = 4..=64;

impl Deriver<'_> {
    /// A link from the block's body.
    pub(super) fn without_implied(&self, block: &Block) -> Result<Link> {
        let (bound, mut conjuncts) = (&block.bound, block.body.conjuncts());
        // For two bound variables by their places, the lower first, the conjuncts that mention those two and no other.
        let mut ties: BTreeMap<(usize, usize), Vec<Formula>> = BTreeMap::new();
        let places = |own: &Formula| (0..bound.len()).filter(|&place| own.mentions(bound[place])).collect::<Vec<_>>();
        for conjunct in conjuncts.iter().filter(|_| VARIABLES.contains(&bound.len())) {
            if let [low, high] = places(conjunct)[..] {
                ties.entry((low, high)).or_default().push(conjunct.clone());
            }
        }
        if 2 * ties.len() < 3 * bound.len() {
            return Ok(Link::same(&block.body));
        }
        let outer: Vec<Formula> = inequalities(&conjuncts).into_iter().filter(|own| places(own).is_empty()).collect();
        let mut lemmas = Vec::new();
        for z in (0..bound.len()).rev() {
            let neighbours: Vec<usize> = (0..z).rev().filter(|&x| ties.contains_key(&(x, z))).collect();
            // Seeks a neighbour y that makes the ties of z to all the others needless.
            'candidates: for &y in &neighbours {
                let (others, mut found) = (neighbours.iter().filter(|&&x| x != y), Vec::new());
                for &x in others.clone() {
                    let Some(between) = ties.get(&(x.min(y), x.max(y))) else { continue 'candidates };
                    let premise = Formula::and([&between[..], &ties[&(y, z)]].concat());
                    let Some(fact) = self.entails(bound, &outer, premise, Formula::and(ties[&(x, z)].clone()))? else {
                        continue 'candidates;
                    };
                    found.push(fact.used());
                }
                let needless: Vec<Formula> =
                    others.flat_map(|&x| ties.remove(&(x, z)).expect("it is a neighbour")).collect();
                conjuncts.retain(|own| !needless.contains(own));
                lemmas.extend(found);
                break;
            }
        }
        Ok(Link::new(block.body.clone(), Formula::and(conjuncts), Vec::new(), lemmas))
    }

    /// The fact that the `outer` inequalities and the `premise` imply the `goal`, if they do by the order of their variables alone.
    fn entails(&self, bound: &[Variable], outer: &[Formula], premise: Formula, goal: Formula) -> Result<Option<Fact>> {
        let exception = Formula::and([premise, !goal]);
        let free = exception.free().iter().filter(|own| !bound.contains(own));
        let pairs = free.clone().flat_map(|&low| {
            free.clone().filter(move |&&high| high != low && high.system == low.system).map(move |&high| (low, high))
        });
        let order = |(low, high): (Variable, Variable)| {
            let both = [Formula::less(&low.into(), &high.into()), !Formula::less(&high.into(), &low.into())];
            both.into_iter().find_map(|own| Some((own.clone(), Fact::by_sum(outer, &own)?.used())))
        };
        let (orders, lemmas): (Vec<Formula>, Vec<_>) = pairs.filter_map(order).unzip();
        let closed = Block::new(exception.free(), Formula::and(orders.into_iter().chain([exception.clone()])));
        let link = self.block(&closed, Induction::Barred)?;
        let fact = Fact::follows(
            !Formula::and(outer.iter().cloned().chain([exception])),
            [lemmas, closed.close(), link.uses()].concat(),
        );
        Ok((link.right.truth() == Some(false)).then_some(fact))
    }
}

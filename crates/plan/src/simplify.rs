//! A block of existential quantifiers over a conjunction, and the rewrites that never cost anything.

use std::collections::BTreeMap;

use filbert_core::{Expr, Facts, Form, Node, Slot};
use filbert_grammar::Span;
use filbert_numeration::Sense;
use rustc_hash::FxHashMap;

use crate::orders::Difference;
use crate::planner::MANY;

#[derive(Clone, PartialEq)]
pub(crate) struct Block {
    pub(crate) bound: Vec<Slot>,
    pub(crate) body: Expr,
}

impl Block {
    pub(crate) fn new(bound: &[Slot], body: &Expr) -> Self {
        Self { bound: bound.iter().copied().filter(|&slot| body.mentions(slot)).collect(), body: body.clone() }
    }

    pub(crate) fn to_expr(&self, span: Span) -> Expr {
        Expr::exists(self.bound.clone(), self.body.clone(), span)
    }

    /// Substitutes the solution of each equation on a bound slot, where `wanted` likes that solution.
    pub(crate) fn solve_equations(mut self, wanted: impl Fn(&Form) -> bool) -> Self {
        while self.body.conjuncts().len() <= MANY {
            let solve = |conjunct: &Expr| {
                let Node::Linear(form, Sense::Equal) = conjunct.node() else { return None };
                self.bound.iter().rev().find_map(|&slot| Some((slot, form.solve_for(slot).filter(&wanted)?)))
            };
            let Some((slot, solution)) = self.body.conjuncts().iter().find_map(solve) else { break };
            self = Self::new(
                &self.bound,
                &Expr::and([Expr::is_number(&solution, slot.system), self.body.replace(slot, &solution)]),
            );
        }
        self
    }

    /// Uses the inequalities among the conjuncts to settle conditions in the others.
    pub(crate) fn apply_facts(self) -> Self {
        let mut conjuncts = self.body.conjuncts().to_vec();
        if conjuncts.len() > MANY {
            return self;
        }
        for index in 0..conjuncts.len() {
            let conjunct = std::mem::replace(&mut conjuncts[index], Expr::constant(true));
            conjuncts[index] = Facts::of(&conjuncts).simplify(&conjunct);
        }
        Self::new(&self.bound, &Expr::and(conjuncts))
    }

    /// The conjuncts, grouped so that no bound slot is in two groups.
    fn groups(&self) -> Vec<Vec<Expr>> {
        let conjuncts = self.body.conjuncts();
        let mut sets = petgraph::unionfind::UnionFind::<usize>::new(conjuncts.len());
        let mut first: FxHashMap<Slot, Option<usize>> = self.bound.iter().map(|&slot| (slot, None)).collect();
        for (index, conjunct) in conjuncts.iter().enumerate() {
            for slot in conjunct.free() {
                if let Some(first) = first.get_mut(slot) {
                    sets.union(*first.get_or_insert(index), index);
                }
            }
        }
        // A small bound on a free slot stays with the first conjunct that it can make cheaper.
        for (index, conjunct) in conjuncts.iter().enumerate().take(MANY) {
            let small = Difference::of_inequality(conjunct).and_then(Difference::small_slot);
            let Some(small) = small.filter(|slot| !first.contains_key(slot)) else { continue };
            let is_inner =
                |other: &Expr| other.mentions(small) && other.free().iter().any(|slot| first.contains_key(slot));
            conjuncts.iter().position(is_inner).inspect(|&other| _ = sets.union(other, index));
        }
        let mut groups: BTreeMap<usize, Vec<Expr>> = BTreeMap::new();
        conjuncts
            .iter()
            .enumerate()
            .for_each(|(index, conjunct)| groups.entry(sets.find(index)).or_default().push(conjunct.clone()));
        groups.into_values().collect()
    }

    pub(crate) fn is_connected(&self) -> bool {
        self.groups().len() == 1
    }

    /// The same formula, with each quantifier pushed in as far as the conjunction allows.
    pub(crate) fn split(&self, span: Span) -> Expr {
        let bound: rustc_hash::FxHashSet<Slot> = self.bound.iter().copied().collect();
        let groups = self.groups();
        let whole = groups.len() == 1;
        Expr::and(groups.into_iter().map(Expr::and).map(|body| {
            let own = if whole {
                self.bound.clone()
            } else {
                body.free().iter().copied().filter(|slot| bound.contains(slot)).collect()
            };
            Expr::exists(own, body, span)
        }))
    }
}

/// Removes each quantifier whose slots are all given by equations, as in `Eu u=i+t & ...`.
pub(crate) fn without_defined_slots(expr: &Expr) -> Expr {
    if !expr.has_quantifier() {
        return expr.clone();
    }
    let expr = expr.map(without_defined_slots);
    let solved = expr.as_exists().map(|(bound, body)| Block::new(bound, body).solve_equations(|_| true));
    solved.filter(|block| block.bound.is_empty() && !block.body.has_quantifier()).map_or(expr, |block| block.body)
}

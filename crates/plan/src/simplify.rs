//! The rewrites of a block that never cost anything.

use std::collections::BTreeMap;
use std::slice::from_ref;

use filbert_automata::Stop;
use filbert_core::{Expr, Facts, Form, Node, Slot};
use filbert_numeration::Sense;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::block::Block;
use crate::orders::Difference;
use crate::planner::{MANY, Planner};
use crate::step::{Step, assign};

impl Planner<'_> {
    /// Substitutes the solution of each equation on a bound slot, where `wanted` likes that solution.
    pub(crate) fn solve_equations(&self, mut block: Block, wanted: impl Fn(&Form) -> bool) -> Block {
        while block.body.conjuncts().len() <= MANY {
            let solve = |conjunct: &Expr| {
                let Node::Linear(form, Sense::Equal) = conjunct.node() else { return None };
                block.bound.iter().rev().find_map(|&slot| Some((slot, form.solve_for(slot).filter(&wanted)?)))
            };
            let Some((slot, solution)) = block.body.conjuncts().iter().find_map(solve) else { break };
            block = self.with_solution(&block, slot, &solution);
        }
        block
    }

    /// An equation of the block must give the slot this `solution`.
    pub(crate) fn with_solution(&self, block: &Block, slot: Slot, solution: &Form) -> Block {
        let solved = Block::new(
            &block.bound,
            &Expr::and([Expr::is_number(solution, slot.system), block.body.replace(slot, solution)]),
        );
        self.note(|| {
            Step::exchange(from_ref(block), from_ref(&solved), [&assign([]), &assign([(slot, solution)])], &[])
        });
        solved
    }

    /// A new slot stands for this `form`, in place of one that it has with the coefficient 1 or -1. The block must make it a number.
    pub(crate) fn with_slot_changed(&self, block: &Block, slot: Slot, form: &Form) -> Block {
        let new = self.fresh(slot);
        let old = (form - &new.into()).solve_for(slot).expect("its coefficient is a unit");
        let bound: Vec<Slot> = block.bound.iter().map(|&own| if own == slot { new } else { own }).collect();
        let changed =
            Block::new(&bound, &Expr::and([Expr::is_number(&old, slot.system), block.body.replace(slot, &old)]));
        self.note(|| {
            Step::exchange(from_ref(block), from_ref(&changed), [&assign([(new, form)]), &assign([(slot, &old)])], &[])
        });
        changed
    }

    /// Uses the inequalities among the conjuncts to settle conditions in the others.
    pub(crate) fn apply_facts(&self, block: Block) -> Block {
        let mut conjuncts = block.body.conjuncts().to_vec();
        if conjuncts.len() > MANY {
            return block;
        }
        for index in 0..conjuncts.len() {
            let conjunct = std::mem::replace(&mut conjuncts[index], Expr::constant(true));
            conjuncts[index] = Facts::of(&conjuncts).simplify(&conjunct);
        }
        let simpler = Block::new(&block.bound, &Expr::and(conjuncts));
        self.note(|| Step::restate(&[block], from_ref(&simpler), &[]));
        simpler
    }

    /// The same formula, with each quantifier pushed in as far as the conjunction allows.
    pub(crate) fn split(&self, block: &Block) -> Expr {
        let (bound, groups): (FxHashSet<Slot>, _) = (block.bound.iter().copied().collect(), block.groups());
        let part = |body: Expr| Block {
            bound: body.free().iter().copied().filter(|slot| bound.contains(slot)).collect(),
            body,
        };
        let parts =
            if groups.len() == 1 { vec![block.clone()] } else { groups.into_iter().map(Expr::and).map(part).collect() };
        self.note(|| Step::restate(from_ref(block), &parts, &[]));
        Expr::and(parts.iter().map(|part| part.to_expr(self.span)))
    }

    /// Removes each quantifier whose slots are all given by equations, as in `Eu u=i+t & ...`.
    pub(crate) fn without_defined_slots(&self, expr: &Expr) -> Result<Expr, Stop> {
        let Some((bound, body)) = expr.as_exists() else {
            return if expr.has_quantifier() {
                expr.try_map(|part| self.without_defined_slots(part))
            } else {
                Ok(expr.clone())
            };
        };
        let block =
            self.under(|| Expr::constant(true), &Block::new(bound, body), |this| this.without_defined_slots(body))?;
        let (solved, hints) = self.apart(|this| Ok(this.solve_equations(block.clone(), |_| true)))?;
        if !solved.bound.is_empty() || solved.body.has_quantifier() {
            return Ok(block.to_expr(expr.span().unwrap_or(self.span)));
        }
        self.note(|| hints);
        Ok(solved.body)
    }
}

impl Block {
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
}

//! Rewrites a block into simpler ones, whose automata are then used at other arguments.
//!
//! - *Cases.* `Ej A & (B(p) | B(q))` is `Q(p) | Q(q)` for `Q(p) = Ej A & B(p)`, which has a track less and is built once.
//! - *A change of variables.* `Ek k+m<=n & $f(i,j+k)` is `Q(i,j,j+n-m)` for `Q(i,j,e) = Eu j<=u & u<=e & $f(i,u)`. The sets
//!   of the subset construction for Q hold no carries.
//! - *A shift.* In `Eb,c $f(i+b,c-b) & $f(i+c,n-c)`, let b and c count from 0, and not from i. The first call then has two tracks.

use filbert_automata::Stop;
use filbert_core::{Expr, Facts, Form, Node, Slot, Substitution};
use filbert_numeration::Sense;
use num_bigint::BigInt;
use num_traits::Signed;

use crate::block::Block;
use crate::gaps::tightened;
use crate::orders::Orders;
use crate::planner::{MANY, Planner};
use crate::step::Step;
use crate::strategy::Technique;

/// Disjunctions multiply, so a block is split only if it has at most this many cases in all.
const MAX_CASES: usize = 16;

pub(crate) enum General {
    Cases(Vec<Block>),
    /// The block with each of these slots replaced by its form, and false where that is no number.
    Instance(Block, Substitution),
    Shift(Block),
}

impl General {
    pub(crate) fn technique(&self) -> Technique {
        match self {
            Self::Cases(_) => Technique::Cases,
            Self::Instance(..) => Technique::Instance,
            Self::Shift(_) => Technique::Shift,
        }
    }
}

impl Planner<'_> {
    /// The block's body has no quantifier.
    pub(crate) fn generalized(&self, block: &Block) -> Option<General> {
        if block.body.conjuncts().len() > MANY {
            return None;
        }
        if let Some(cases) = cases(block).filter(|_| self.allows(Technique::Cases)) {
            self.note(|| Step::cases(&Expr::constant(true), block, &cases, &[]));
            return Some(General::Cases(cases));
        }
        if let Some(origin) = origin(block).filter(|_| self.allows(Technique::Shift)) {
            return Some(General::Shift(self.shifted(block, origin)));
        }
        let shifted = self.with_plain_arguments(block.clone());
        let (general, values) = self.with_free_parts_named(shifted.clone());
        self.note(|| Step::restate(&[shifted], &general.instance(&values), &[]));
        (!values.is_empty() && self.allows(Technique::Instance)).then_some(General::Instance(general, values))
    }

    /// The block that was generalized, without quantifiers.
    pub(crate) fn instantiate(&self, general: &General) -> Result<Expr, Stop> {
        let resolve = |block: &Block| self.resolve(&block.to_expr(self.span));
        match general {
            General::Cases(cases) => Ok(Expr::or(cases.iter().map(resolve).collect::<Result<Vec<_>, _>>()?)),
            General::Shift(block) => resolve(block),
            General::Instance(block, values) => self.at(values, |this| this.resolve(&block.to_expr(self.span))),
        }
    }

    /// Each bound slot stands for its sum with the `origin`.
    fn shifted(&self, block: &Block, origin: Slot) -> Block {
        let shift =
            |own: Block, &slot: &Slot| self.with_slot_changed(&own, slot, &(&Form::from(slot) + &origin.into()));
        let moved = block.bound.iter().fold(block.clone(), shift);
        let tight = Block::new(&moved.bound, &tightened(moved.body.conjuncts().to_vec(), &Orders::default()));
        self.note(|| Step::restate(&[moved], std::slice::from_ref(&tight), &[]));
        tight
    }

    /// Where a bound slot occurs in one argument only, and that is always a number, the argument takes its place.
    fn with_plain_arguments(&self, mut block: Block) -> Block {
        for slot in block.bound.clone() {
            let arguments = block.body.arguments();
            let own: Vec<&Form> = arguments
                .iter()
                .map(|argument| argument.0)
                .filter(|form| form.slots().any(|own| own == slot))
                .collect();
            let [argument] = own[..] else { continue };
            let has_other_bound = argument.slots().any(|other| other != slot && block.bound.contains(&other));
            if argument.terms().len() < 2
                || has_other_bound
                || !Facts::of(block.body.conjuncts()).define(argument, slot.system)
            {
                continue;
            }
            if argument.solve_for(slot).is_some() {
                block = self.with_slot_changed(&block, slot, argument);
            }
        }
        block
    }

    /// Gives the free part of a linear conjunct a slot, where that takes the place of a slot that occurs nowhere else.
    fn with_free_parts_named(&self, block: Block) -> (Block, Substitution) {
        let mut conjuncts = block.body.conjuncts().to_vec();
        let (facts, mut values) = (Facts::of(&conjuncts), Substitution::new());
        for (index, conjunct) in block.body.conjuncts().iter().enumerate() {
            let Node::Linear(form, sense) = conjunct.node() else { continue };
            let part = block.bound.iter().fold(form.clone(), |form, &slot| form.without(slot));
            let is_private = |slot: Slot| conjuncts.iter().filter(|other| other.mentions(slot)).count() == 1;
            let Some((private, coefficient)) = part.terms().iter().find(|term| is_private(term.0)) else { continue };
            let (sign, sense): (BigInt, Sense) = (coefficient.signum(), *sense);
            let value = &part * &sign;
            // The conjunct is false where the value is no number, so nothing is lost there.
            if part != *form && value.as_slot().is_none() && facts.define(&value, private.system) {
                let slot = self.fresh(*private);
                conjuncts[index] = Expr::linear(&(form - &part) + &(&Form::from(slot) * &sign), sense);
                values.insert(slot, value);
            }
        }
        // A constant alone is named only so that cases come to one block.
        if values.values().all(|value| value.plus(-&value.constant).as_slot().is_some()) {
            return (block, Substitution::new());
        }
        (Block::new(&block.bound, &Expr::and(conjuncts)), values)
    }
}

/// A free slot such that the conjuncts would have fewer tracks, if it were added to each of several bound slots.
fn origin(block: &Block) -> Option<Slot> {
    let system = block.bound.get(1)?.system;
    let tracks = |body: &Expr| body.conjuncts().iter().map(|own| own.free().len()).sum::<usize>();
    let is_simpler = |&origin: &Slot| {
        let values = block.bound.iter().map(|&slot| (slot, &Form::from(slot) - &origin.into())).collect();
        !block.bound.contains(&origin) && tracks(&block.body.at(&values)) < tracks(&block.body)
    };
    let is_uniform = block.bound.iter().all(|slot| slot.system == system);
    block.body.free().iter().copied().filter(|own| is_uniform && own.system == system).find(is_simpler)
}

/// Splits on a disjunction if it is the whole body, or each alternative has fewer free slots than it, or an equation on a bound slot.
fn cases(block: &Block) -> Option<Vec<Block>> {
    let free_slots = |expr: &Expr| expr.free().iter().filter(|slot| !block.bound.contains(slot)).count();
    let is_equation = |expr: &Expr| matches!(expr.node(), Node::Linear(form, Sense::Equal) if form.slots().any(|slot| block.bound.contains(&slot)));
    let alternatives = |conjunct: &Expr| -> Option<Vec<Expr>> {
        let Node::And(denied) = conjunct.as_not()?.node() else { return None };
        let alternatives: Vec<Expr> = denied.iter().map(|part| !part.clone()).collect();
        let is_simpler = |own: &Expr| free_slots(own) < free_slots(conjunct) || own.conjuncts().iter().any(is_equation);
        (block.body.conjuncts().len() == 1 || alternatives.iter().all(is_simpler)).then_some(alternatives)
    };
    let conjuncts = block.body.conjuncts();
    let splits: Vec<(usize, Vec<Expr>)> =
        conjuncts.iter().enumerate().filter_map(|(index, conjunct)| Some((index, alternatives(conjunct)?))).collect();
    let count = splits.iter().fold(1, |count: usize, split| count.saturating_mul(split.1.len()));
    let (index, alternatives) = splits.into_iter().next().filter(|_| count <= MAX_CASES)?;
    let case = |alternative: Expr| {
        Block::new(&block.bound, &Expr::and([&conjuncts[..index], &[alternative], &conjuncts[index + 1..]].concat()))
    };
    Some(alternatives.into_iter().map(case).collect())
}

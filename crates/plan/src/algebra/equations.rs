//! Equations with large coefficients.

use std::slice::from_ref;

use filbert_core::{Expr, Form, Node, Slot};
use filbert_grammar::formula::Comparison;
use filbert_numeration::Sense;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use crate::block::Block;
use crate::planner::Planner;
use crate::step::{Step, assign};

/// A coefficient above this is taken apart, into factors up to this.
const MAX_FACTOR: u32 = 256;
/// A chain of factors takes 0.2 s for a coefficient of this many bits, and grows faster than its length.
const MAX_FACTORED_BITS: u64 = 129;

fn equations(block: &Block) -> impl Iterator<Item = &Form> {
    block
        .body
        .conjuncts()
        .iter()
        .filter_map(|own| if let Node::Linear(form, Sense::Equal) = own.node() { Some(form) } else { None })
}

/// What to add to `slot` for a step of Euclid's algorithm on `form = 0`. The sum is a natural number wherever that holds.
///
/// For y in `5*y+12*z=n` it is `2*z`, which leaves `5*u+2*z=n`. In `5*y=12*z+3` it is `-2*z`, which leaves `5*u=2*z+3`.
fn euclid_step(form: &Form, slot: Slot) -> Option<Form> {
    let (least, others) = (form.coefficient(slot).abs(), &form.without(slot) * &form.coefficient(slot).signum());
    let large = Vec::from_iter(others.terms().iter().filter(|term| term.1.abs() >= least));
    if large.iter().all(|term| term.1.is_positive()) {
        let quotients = large.iter().map(|term| (term.0, &term.1 / &least));
        return (!large.is_empty()).then(|| Form::new(quotients.collect(), BigInt::ZERO));
    }
    // Rounding up leaves nothing positive beside the new slot, so that cannot be negative.
    let quotients = others.terms().iter().map(|term| (term.0, term.1.div_ceil(&least)));
    Some(Form::new(quotients.collect(), others.constant.div_ceil(&least)))
}

impl Planner<'_> {
    /// Solves an equation for one of these `slots`, or comes a step nearer to that.
    pub(super) fn with_equation_solved(&self, block: &Block, slots: &[Slot]) -> Option<Block> {
        let pairs = equations(block)
            .flat_map(|form| slots.iter().filter(|&&own| form.mentions(own)).map(move |&own| (form, own)));
        let mut pairs = Vec::from_iter(pairs);
        pairs.sort_by_cached_key(|(form, slot)| form.coefficient(*slot).abs());
        let &(form, slot) = pairs.first()?;
        if let Some(solution) = form.solve_for(slot) {
            return Some(self.with_solution(block, slot, &solution));
        }
        let is_lone =
            |&&(form, slot): &&(&Form, Slot)| pairs.iter().find(|own| own.0 == form).is_some_and(|own| own.1 == slot);
        let (slot, step) =
            pairs.iter().filter(is_lone).find_map(|&(form, slot)| Some((slot, euclid_step(form, slot)?)))?;
        Some(self.with_slot_changed(block, slot, &(&step + &slot.into())))
    }

    /// Where a slot is only in `x=65536*w`, that becomes `x=256*u & u=256*w`. Then w goes first, and leaves the multiples of 256.
    pub(crate) fn with_factors(&self, block: &Block) -> Block {
        let mut block = block.clone();
        while let Some((equation, slot, factor)) = factor_of(&block) {
            let (new, old) = (self.fresh(slot), Expr::linear(equation.clone(), Sense::Equal));
            let (rest, product) = (equation.coefficient(slot) / &factor, &Form::from(slot) * &factor);
            let parts = [
                Expr::linear(equation.without(slot).plus_times(&rest, &new.into()), Sense::Equal),
                Expr::compare(&new.into(), Comparison::Equal, &product),
            ];
            let others = block.body.conjuncts().iter().filter(|&own| *own != old).cloned();
            let longer = Block::new(&[&block.bound[..], &[new]].concat(), &Expr::and(others.chain(parts)));
            self.note(|| {
                Step::exchange(from_ref(&block), from_ref(&longer), [&assign([(new, &product)]), &assign([])], &[])
            });
            block = longer;
        }
        block
    }
}

/// An equation, a slot with a large coefficient in it that no other part of the block has to a large one, and a factor of that.
fn factor_of(block: &Block) -> Option<(Form, Slot, BigInt)> {
    let is_private = |slot: Slot| {
        let is_link = |own: &Expr| matches!(own.node(), Node::Linear(form, Sense::Equal) if form.terms().len() == 2 && form.coefficient(slot).abs().is_one());
        block.bound.contains(&slot)
            && block.body.conjuncts().iter().filter(|own| own.mentions(slot) && !is_link(own)).count() == 1
    };
    let is_large = |own: &BigInt| *own.magnitude() > MAX_FACTOR.into() && own.bits() <= MAX_FACTORED_BITS;
    equations(block).find_map(|form| {
        let mut large = form.terms().iter().filter(|term| is_large(&term.1) && is_private(term.0));
        large.find_map(|(slot, own)| {
            let factor = (2..=MAX_FACTOR).rev().map(BigInt::from).find(|factor| own.is_multiple_of(factor))?;
            (form.terms().len() == 2).then(|| (form.clone(), *slot, factor))
        })
    })
}

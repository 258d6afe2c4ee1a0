//! Inequalities with large coefficients, by Fourier and Motzkin's elimination.
//!
//! From `3*y>=L` and `5*y<=U` follows `3*U>=5*L`, the *shadow*. Conversely there is an integer y if `3*U>=5*L+2*4`, as then the
//! least y above the first bound is within the second. Where those two are the same inequality, y can go.

use filbert_core::{Expr, Form, Node, Slot};
use filbert_numeration::Sense;
use indexmap::IndexSet;
use num_bigint::BigInt;
use num_traits::{One, Signed};

use crate::block::Block;
use crate::planner::{MANY, Planner};
use crate::step::{Hint, Step, assign};

/// The forms that a conjunct says are at most 0.
fn rows(conjunct: &Expr) -> Vec<Form> {
    match conjunct.node() {
        Node::Linear(form, Sense::AtMost) => vec![form.clone()],
        Node::Linear(form, Sense::Equal) => vec![form.clone(), -form],
        _ => Vec::new(),
    }
}

fn at_most_zero(form: &Form) -> Expr {
    Expr::linear(form.clone(), Sense::AtMost)
}

/// The lower bounds on a slot, and the upper ones.
fn bounds(rows: impl IntoIterator<Item = Form>, slot: Slot) -> (Vec<Form>, Vec<Form>) {
    let rows = rows.into_iter().chain(slot.system.natural.then(|| -&Form::from(slot)));
    rows.filter(|row| row.mentions(slot)).partition(|row| row.coefficient(slot).is_negative())
}

fn cancelled(low: &Form, high: &Form, slot: Slot) -> Form {
    (low * &high.coefficient(slot)).plus_times(&-low.coefficient(slot), high)
}

/// The terms and the constant that are positive. With natural slots, that is at least the form and at least 0.
fn positive_part(form: &Form) -> Form {
    Form::new(
        form.terms().iter().filter(|term| term.1.is_positive()).cloned().collect(),
        form.constant.clone().max(BigInt::ZERO),
    )
}

/// A block with a natural slot that can only be the quotient of a form in outer slots: the block, the slot, that form and the divisor.
fn inner_quotient(expr: &Expr) -> Option<(Block, Slot, Form, BigInt)> {
    let Some((bound, body)) = expr.as_exists() else { return expr.node().parts().find_map(inner_quotient) };
    bound.iter().filter(|slot| slot.system.natural).find_map(|&slot| {
        let (lower, upper) = bounds(body.conjuncts().iter().flat_map(rows), slot);
        let is_outer = |high: &&Form| high.slots().all(|own| own == slot || !bound.contains(&own));
        let is_narrow = |high: &&Form| {
            lower.iter().map(|low| low + high).any(|gap| gap.is_constant() && -gap.constant < high.coefficient(slot))
        };
        let high = upper.iter().filter(is_outer).find(is_narrow)?;
        Some((Block::new(bound, body), slot, -&high.without(slot), high.coefficient(slot)))
    })
}

fn replaced(expr: &Expr, old: &Expr, new: &Expr) -> Expr {
    match expr.as_exists() {
        Some(_) => if expr == old { new } else { expr }.clone(),
        None => expr.map(|part| replaced(part, old, new)),
    }
}

impl Planner<'_> {
    /// Whether the shadows of a block's constraints, each rounded to integers, come to a contradiction. If so, it notes that.
    pub(super) fn is_infeasible(&self, block: &Block) -> bool {
        let (mut known, mut steps) =
            (IndexSet::<Form>::from_iter(block.body.conjuncts().iter().flat_map(rows)), Vec::new());
        loop {
            // A slot whose coefficients are 1 loses nothing, so it goes first.
            let cost = |&slot: &Slot| known.iter().map(|row| row.coefficient(slot).abs()).sum::<BigInt>();
            let Some(slot) = known.iter().flat_map(Form::slots).min_by_key(cost) else { return false };
            let (lower, upper) = bounds(known.iter().cloned(), slot);
            known.retain(|row| !row.mentions(slot));
            if known.len() + lower.len() * upper.len() > 2 * MANY {
                return false;
            }
            for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
                let shadow = at_most_zero(&cancelled(low, high, slot));
                steps.push((Expr::and([low, high].map(at_most_zero)), shadow.clone()));
                if shadow.as_constant() == Some(false) {
                    let steps = steps.into_iter().map(|(from, to)| Step::follows(from, to, []));
                    self.note(|| Step::follows(block.expr(), shadow, steps.chain([vec![Hint::Open(block.clone())]])));
                    return true;
                }
                known.extend(rows(&shadow));
            }
        }
    }

    /// The block without this natural slot, if only inequalities have it and their shadows lose nothing.
    pub(super) fn shadow(&self, block: &Block, slot: Slot) -> Option<Block> {
        let (own, mut kept): (Vec<Expr>, Vec<Expr>) =
            block.body.conjuncts().iter().cloned().partition(|own| own.mentions(slot));
        let (lower, upper) = bounds(own.iter().flat_map(rows), slot);
        if own.iter().any(|own| rows(own).len() != 1) || lower.len() * upper.len() > own.len() + 8 {
            return None;
        }
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            let (shadow, [a, b]) =
                (cancelled(low, high, slot), [low, high].map(|row| row.coefficient(slot).abs() - BigInt::one()));
            if *kept.push_mut(at_most_zero(&shadow)) != at_most_zero(&shadow.plus(a * b)) {
                return None;
            }
        }
        let result = Block::new(&block.bound, &Expr::and(kept));
        self.note(|| {
            // From any t above the lower bounds, one can go down to the least.
            let within =
                |value: &Form| Expr::and(lower.iter().map(|low| at_most_zero(&low.at(&assign([(slot, value)])))));
            let (own, t) = (Form::from(slot), self.fresh(slot));
            let (least, start) = (
                Block::new(&[slot], &Expr::and([within(&own), !within(&own.plus(-1))])),
                lower.iter().map(positive_part),
            );
            let descent = vec![
                Hint::Witness(least.clone(), assign([(slot, &t.into())])),
                Hint::Induction(t.into(), assign([(t, &Form::from(t).plus(-1))])),
            ];
            let start = assign([(t, &start.fold(Form::default(), |sum, own| &sum + &own))]);
            let exists = Hint::at(&Step::follows(within(&t.into()), least.expr(), [descent]), &start);
            let back = [
                vec![Hint::Open(result.clone())],
                exists,
                vec![
                    Hint::Witness(least.clone(), assign([(slot, &Form::default())])),
                    Hint::Open(least),
                    Hint::close(block),
                ],
            ];
            let there = [vec![Hint::Open(block.clone()), Hint::close(&result)]];
            [Step::follows(block.expr(), result.expr(), there), Step::follows(result.expr(), block.expr(), back)]
                .concat()
        });
        Some(result)
    }

    /// `Ex ~Ew x=5*w` becomes `Ex,w 5*w<=x & x<5*w+5 & x!=5*w`. A quotient always exists, so its quantifier can go outside.
    pub(super) fn with_quotient_outside(&self, block: &Block) -> Option<Block> {
        let (inner, slot, dividend, divisor) = inner_quotient(&block.body)?;
        // With this many divisors more, the dividend is never negative.
        let (more, new) = (positive_part(&-&dividend), self.fresh(slot));
        let (value, remainder) = (&Form::from(new) - &more, dividend.plus_times(&divisor, &(&more - &new.into())));
        let quotient =
            Block::new(&[new], &Expr::and([Expr::nonnegative(&remainder), at_most_zero(&remainder.plus(1 - divisor))]));
        let (always, exists) = self.apart(|this| Ok(this.shadow(&quotient, new))).ok()?;
        always.filter(|own| own.body.as_constant() == Some(true))?;
        let solved = Block::new(&inner.bound, &inner.body.instance(&assign([(slot, &value)])));
        let body = replaced(&block.body, &inner.expr(), &solved.to_expr(self.span));
        let result = Block::new(&[&block.bound[..], &[new]].concat(), &Expr::and([quotient.body.clone(), body]));
        self.note(|| {
            let sides = [inner, solved].map(|own| [quotient.body.clone().into(), own]);
            let same = Step::exchange(&sides[0], &sides[1], [&assign([]), &assign([(slot, &value)])], &[]);
            let there = [
                vec![Hint::Open(block.clone())],
                exists,
                vec![Hint::Open(quotient), Hint::close(&result)],
                same.clone(),
            ];
            let back = [vec![Hint::Open(result.clone()), Hint::close(block)], same];
            [Step::follows(block.expr(), result.expr(), there), Step::follows(result.expr(), block.expr(), back)]
                .concat()
        });
        Some(result)
    }
}

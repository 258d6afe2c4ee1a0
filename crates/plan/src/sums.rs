//! Breaks a long sum into partial sums, so that it does not tie all its terms together.
//!
//! In `Ea,b,c,d n=a+b+c+d & a<b & b<c & c<d`, the sum becomes `s=a+b & u=s+c & n=u+d`. Then a can be eliminated with only b
//! and s, and so on along the chain: no step has more than four tracks, however long the sum is.

use std::collections::{BTreeMap, BTreeSet};
use std::slice::from_ref;

use filbert_core::{Expr, Form, Node, Slot, Substitution};
use filbert_grammar::formula::Comparison;
use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use crate::block::Block;
use crate::orders::{Orders, SMALL};
use crate::planner::Planner;
use crate::step::{Step, assign};

/// A sum of this many terms is one adder.
const SHORT: usize = 3;

/// How the other conjuncts tie the bound slots of one sum. A slot is absent if one ties it to two others at once, or to a
/// bound slot outside the sum: adding it up early would then forget nothing.
fn neighbours(block: &Block, sum: &Expr, sign: Sign) -> BTreeMap<Slot, BTreeSet<Slot>> {
    let terms =
        sum.node().forms()[0].terms().iter().filter(|term| term.1.sign() == sign && block.bound.contains(&term.0));
    let all: BTreeSet<Slot> = terms.map(|term| term.0).collect();
    let mut neighbours: BTreeMap<Slot, BTreeSet<Slot>> = all.iter().map(|&slot| (slot, BTreeSet::new())).collect();
    for conjunct in block.body.conjuncts().iter().filter(|&conjunct| conjunct != sum) {
        match Vec::from_iter(conjunct.free().iter().copied().filter(|slot| block.bound.contains(slot)))[..] {
            [] | [_] => {}
            [a, b] if all.contains(&a) && all.contains(&b) => [(a, b), (b, a)]
                .into_iter()
                .for_each(|(own, other)| _ = neighbours.get_mut(&own).map(|set| set.insert(other))),
            ref slots => slots.iter().for_each(|slot| _ = neighbours.remove(slot)),
        }
    }
    neighbours
}

/// The slots along their chains, each chain from one of its ends.
fn in_chains(mut neighbours: BTreeMap<Slot, BTreeSet<Slot>>) -> Vec<Slot> {
    neighbours.retain(|_, own| own.len() <= 2);
    let mut order = Vec::new();
    while let Some(end) = neighbours.iter().min_by_key(|(_, own)| own.len()).map(|(&slot, _)| slot) {
        let mut next = Some(end);
        while let Some((slot, own)) = next.and_then(|slot| neighbours.remove_entry(&slot)) {
            order.push(slot);
            next = own.into_iter().find(|other| neighbours.contains_key(other));
        }
    }
    order
}

/// The bound on the `total` of a `pair` of small slots.
fn small_total(total: Slot, pair: &Form, conjuncts: &[Expr]) -> Option<Expr> {
    let orders = Orders::default().with(conjuncts);
    let most = pair.terms().iter().map(|(slot, coefficient)| Some(coefficient * orders.most(Some(*slot), None)?));
    let most: BigInt = most.sum::<Option<_>>().filter(|most| *most <= BigInt::from(SMALL))?;
    Some(Expr::compare(&total.into(), Comparison::AtMost, &most.into()))
}

impl Planner<'_> {
    pub(crate) fn with_partial_sums(&self, block: &Block) -> Block {
        let (mut bound, mut conjuncts) = (block.bound.clone(), block.body.conjuncts().to_vec());
        let mut totals = Substitution::new();
        for (index, conjunct) in block.body.conjuncts().iter().enumerate() {
            let Node::Linear(form, sense) = conjunct.node() else { continue };
            let mut form: Form = form.clone();
            for sign in [Sign::Plus, Sign::Minus].into_iter().filter(|_| conjunct.free().len() > SHORT) {
                let mut slots = in_chains(neighbours(block, conjunct, sign)).into_iter();
                let Some(mut sum) = slots.next() else { continue };
                while let Some(next) = slots.next().filter(|_| form.terms().len() > SHORT) {
                    // Both have one sign, so the pair is a number.
                    let (a, b, total) = (form.coefficient(sum), form.coefficient(next), self.fresh(next));
                    let factor = BigInt::from_biguint(sign, a.gcd(&b).into_parts().1);
                    let pair = &(&Form::from(sum) * &(a / &factor)) + &(&Form::from(next) * &(b / &factor));
                    conjuncts.push(Expr::compare(&total.into(), Comparison::Equal, &pair));
                    conjuncts.extend(small_total(total, &pair, &conjuncts));
                    form = &form + &(&(&Form::from(total) - &pair) * &factor);
                    bound.push(total);
                    totals.insert(total, pair.at(&totals));
                    sum = total;
                }
            }
            conjuncts[index] = Expr::linear(form, *sense);
        }
        let longer = Block::new(&bound, &Expr::and(conjuncts));
        self.note(|| Step::exchange(from_ref(block), from_ref(&longer), [&totals, &assign([])], &[]));
        longer
    }
}

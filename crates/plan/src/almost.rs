//! A block that holds for all but a few numbers, and mostly by small witnesses.
//!
//! In `Ea,b,c n=a+b+c & W[a]=@1 & W[b]=@1 & W[c]=@1`, let a and b be at most 16. That is a far smaller automaton, and all
//! that it accepts is right. If it rejects only finitely many n, each of those is decided alone, and the answer is exact.

use filbert_automata::Stop;
use filbert_core::{Expr, Form, Node, Slot, first_tuples};
use filbert_grammar::formula::Comparison;
use filbert_numeration::{Automaton, Sense};
use num_bigint::BigInt;
use num_traits::Signed;

use crate::block::Block;
use crate::orders::Difference;
use crate::planner::Planner;
use crate::record::deferred;
use crate::small::Found;
use crate::step::{Step, assign};

/// The bounds that are tried in turn.
const BOUNDS: [i64; 3] = [15, 63, 255];
const MAX_EXCEPTIONS: usize = 500;

/// The one free slot of a block, and a bound slot that can grow with it since a sum of three or more gives it.
pub(crate) fn sum_of_witnesses(block: &Block) -> Option<(Slot, Slot)> {
    let free: Vec<Slot> = block.body.free().iter().copied().filter(|slot| !block.bound.contains(slot)).collect();
    let [free] = free[..] else { return None };
    let is_sum = |own: &&Expr| matches!(own.node(), Node::Linear(..)) && own.mentions(free) && own.free().len() > 3;
    let sum = block
        .body
        .conjuncts()
        .iter()
        .find(is_sum)
        .filter(|_| block.body.free().iter().all(|slot| slot.system.natural))?;
    // Of an increasing chain, that is the last.
    let is_below_another = |slot: Slot| {
        let differences = block.body.conjuncts().iter().filter_map(Difference::of_inequality);
        differences.into_iter().any(|own| own.high == Some(slot) && own.low != Some(free))
    };
    Some((free, sum.free().iter().copied().rfind(|&slot| slot != free && !is_below_another(slot))?))
}

/// The block where `free` is at most `last`, with the bounds that its sums then put on their terms.
fn up_to(block: &Block, free: Slot, last: &Form) -> Block {
    let mut conjuncts = vec![block.body.clone(), Expr::compare(&free.into(), Comparison::AtMost, last)];
    for conjunct in block.body.conjuncts().iter().filter(|own| own.mentions(free)) {
        let Node::Linear(form, sense) = conjunct.node() else { continue };
        let form = if *sense == Sense::Equal && form.coefficient(free).is_positive() { -form } else { form.clone() };
        let sum = form.at(&assign([(free, last)]));
        if form.coefficient(free).is_negative() && sum.coefficients().all(Signed::is_positive) {
            conjuncts.extend(
                sum.slots().map(|slot| Expr::linear(Form::from(slot).plus(sum.constant.clone()), Sense::AtMost)),
            );
        }
    }
    Block::new(&block.bound, &Expr::and(conjuncts))
}

impl Planner<'_> {
    /// Gives up with [`Stop::TooLarge`].
    pub(crate) fn by_small_witnesses(&self, block: &Block, (free, large): (Slot, Slot)) -> Result<Expr, Stop> {
        for bound in BOUNDS.map(|bound| BigInt::from(bound).into()) {
            let small = block.bound.iter().filter(|&&slot| slot != large);
            let limits = small.map(|&slot| Expr::compare(&slot.into(), Comparison::AtMost, &bound));
            let limited = Block::new(&block.bound, &Expr::and(limits.chain([block.body.clone()])));
            let (most, hints) = self.apart(|this| this.eliminate(&limited))?;
            let rest = Automaton { tracks: self.tracks(&[free]), dfa: self.arrange(&!most.clone(), &[free])? };
            let exceptions = first_tuples(self.budget(), &rest, 1, MAX_EXCEPTIONS)?;
            if exceptions.len() == MAX_EXCEPTIONS {
                continue;
            }
            let (mut failures, mut last) = (Vec::new(), Form::default());
            for exception in exceptions {
                let value: Form = exception.values[0].number().expect("the system is verified").into();
                last = last.max(value.clone());
                if matches!(self.try_small_numbers(&block.bound, &block.body.replace(free, &value))?, Found::Nothing) {
                    failures.push(Expr::compare(&free.into(), Comparison::Equal, &value));
                }
            }
            let result = self.apart(|this| this.table(&!Expr::or(failures)))?.0.to_expr();
            self.note(|| {
                let (whole, own, is_early) =
                    (block.clone(), result.clone(), Expr::compare(&free.into(), Comparison::AtMost, &last));
                // The proof takes all the exceptions together, as a block with small bounds.
                let by_cases = deferred(move |this| {
                    let early = up_to(&whole, free, &last);
                    let is_covered = this.apart(|this| this.exclude([!is_early.clone(), !most.to_expr()]))?.1;
                    let (cases, few) = ([limited.clone(), early.clone()], this.eliminate(&early)?);
                    this.note(|| {
                        Step::cases(&Expr::constant(true), &whole, &cases, &[&hints[..], &is_covered].concat())
                    });
                    this.note(|| hints.clone());
                    this.note_search(|| (Expr::or([most.to_expr(), few.to_expr()]), own.clone()));
                    Ok(())
                });
                Step::equivalence(block.expr(), result.clone(), by_cases)
            });
            return Ok(result);
        }
        Err(Stop::TooLarge)
    }
}

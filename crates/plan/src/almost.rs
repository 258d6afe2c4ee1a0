//! A block that holds for all but a few numbers, and mostly by small witnesses.
//!
//! In `Ea,b,c n=a+b+c & W[a]=@1 & W[b]=@1 & W[c]=@1`, let a and b be at most 16. That is a far smaller automaton, and all
//! that it accepts is right. If it rejects only finitely many n, each of those is decided alone, and the answer is exact.

use filbert_automata::Stop;
use filbert_core::{Expr, Node, Slot, first_tuples};
use filbert_grammar::formula::Comparison;
use filbert_numeration::Automaton;
use num_bigint::BigInt;

use crate::orders::Difference;
use crate::planner::Planner;
use crate::simplify::Block;
use crate::small::Found;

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

impl Planner<'_> {
    /// Gives up with [`Stop::TooLarge`].
    pub(crate) fn by_small_witnesses(&self, block: &Block, (free, large): (Slot, Slot)) -> Result<Expr, Stop> {
        for bound in BOUNDS.map(|bound| BigInt::from(bound).into()) {
            let small = block.bound.iter().filter(|&&slot| slot != large);
            let limits = small.map(|&slot| Expr::compare(&slot.into(), Comparison::AtMost, &bound));
            let most = self.eliminate(&Block::new(&block.bound, &Expr::and(limits.chain([block.body.clone()]))))?;
            let rest = Automaton { tracks: self.tracks(&[free]), dfa: self.arrange(&!most, &[free])? };
            let exceptions = first_tuples(self.budget(), &rest, 1, MAX_EXCEPTIONS)?;
            if exceptions.len() == MAX_EXCEPTIONS {
                continue;
            }
            let mut failures = Vec::new();
            for exception in exceptions {
                let value = exception.values[0].number().expect("the system is verified").into();
                if matches!(self.try_small_numbers(&block.bound, &block.body.replace(free, &value))?, Found::Nothing) {
                    failures.push(Expr::compare(&free.into(), Comparison::Equal, &value));
                }
            }
            return Ok(self.table(&!Expr::or(failures))?.to_expr());
        }
        Err(Stop::TooLarge)
    }
}

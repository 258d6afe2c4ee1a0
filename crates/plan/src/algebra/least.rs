//! The least solution of a formula with large coefficients, by halving intervals. Algebra decides each question, where the automaton
//! of all solutions would be huge.

use filbert_automata::Stop;
use filbert_core::{Expr, Form, Slot};
use filbert_grammar::formula::Comparison;
use num_bigint::BigInt;
use num_traits::One;

use crate::planner::Planner;

/// The least natural number that passes. There must be one, and all above it must pass too.
fn first(passes: impl Fn(&BigInt) -> Result<bool, Stop>) -> Result<BigInt, Stop> {
    let (mut low, mut high) = (BigInt::ZERO, BigInt::ZERO);
    while !passes(&high)? {
        (low, high) = (&high + 1, (high << 4) + 15);
    }
    while low < high {
        let middle: BigInt = (&low + &high) >> 1;
        if passes(&middle)? { high = middle } else { low = middle + 1 }
    }
    Ok(high)
}

impl Planner<'_> {
    /// As [`Planner::least_solution`], for natural slots of one system.
    pub(crate) fn least_by_halving(&self, expr: &Expr, slots: &[Slot]) -> Result<Option<Vec<BigInt>>, Stop> {
        let at_most = |body: &Expr, slots: &[Slot], limit: &BigInt| {
            let limits =
                slots.iter().map(|&slot| Expr::compare(&slot.into(), Comparison::AtMost, &limit.clone().into()));
            Expr::and(limits.chain([body.clone()]))
        };
        let is_solvable = |body: Expr| Ok(!self.apart(|this| this.never(body))?.0);
        if !is_solvable(expr.clone())? {
            return Ok(None);
        }
        let length =
            |number: &BigInt| Ok::<_, Stop>(self.system(slots[0]).encode(self.budget(), number)?.map(|own| own.len()));
        let fewest = length(&first(|limit| is_solvable(at_most(expr, slots, limit)))?)?;
        let mut body = at_most(expr, slots, &(first(|number| Ok(length(number)? > fewest))? - BigInt::one()));
        let mut values = Vec::new();
        for &slot in slots {
            let value = values.push_mut(first(|limit| is_solvable(at_most(&body, &[slot], limit)))?);
            body = body.replace(slot, &Form::from(value.clone()));
        }
        Ok(Some(values))
    }
}

//! The rules for the outputs of words, which the lowering and the reference evaluator share.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use filbert_automata::{Budget, Dfa, Output};
use filbert_grammar::formula::Arithmetic;
use filbert_grammar::{Diagnostic, Span};
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use crate::error::{Error, division_by_zero, require_number};
use crate::formula::Domain;
use crate::value::on_integers;

/// The output for a pair of outputs.
pub type Combine<'c> = &'c (dyn Fn(&BigInt, &BigInt) -> Output + Sync);

/// Has `build` apply an operator to two operands. `right` has the values of the second.
pub fn operate<T>(
    operator: Arithmetic,
    right: &[BigInt],
    span: Span,
    build: impl FnOnce(Combine) -> Result<T, Error>,
) -> Result<T, Error> {
    if operator == Arithmetic::Divide && right.iter().any(BigInt::is_zero) {
        return Err(division_by_zero(span));
    }
    let overflowed = AtomicBool::new(false);
    let word = build(&|left, right| {
        let output = on_integers(operator, left, right).and_then(|value| value.to_i32());
        overflowed.fetch_or(output.is_none(), Relaxed);
        output
    })?;
    if overflowed.into_inner() {
        return Err(Diagnostic::new(span, "an output of this term does not fit in 32 bits").into());
    }
    Ok(word)
}

pub fn range(word: &Dfa) -> Vec<BigInt> {
    word.range().into_iter().map(BigInt::from).collect()
}

/// Each output of a word that is an operand in this domain, with the acceptor of where it occurs. Never empty.
pub fn cases(
    budget: &Budget,
    word: &Dfa,
    domain: &Domain,
    is_divisor: bool,
    span: Span,
) -> Result<Vec<(BigInt, Dfa)>, Error> {
    let range = word.range();
    let case = |&output: &i32| {
        if let Domain::Numbers(system) = domain {
            require_number(system, &output.into(), span)?;
            if is_divisor && output == 0 {
                return Err(division_by_zero(span));
            }
        }
        Ok((output.into(), word.select(budget, |other| other == output)?))
    };
    if range.is_empty() { &[1] } else { &range[..] }.iter().map(case).collect()
}

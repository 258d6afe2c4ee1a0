//! The value of a checked term at given numbers. This is the definition of each operator.
//!
//! At n = 0, `n-1` has no value among the natural numbers, and is -1 among the integers. Half of that is -1 there, and -1/2 among
//! the rationals.

use filbert_grammar::formula::Arithmetic;
use filbert_series::{Number, Vector};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;

use crate::formula::{Access, Argument, Domain, Sort, Term, Var};

/// Gives the variables and the sequences their values.
pub trait Point {
    type Error;

    fn variable(&self, var: Var) -> BigInt;

    /// All components of the sequence at these indices, or `None` if it has no value there.
    fn read(&mut self, access: &Access, indices: &[BigInt]) -> Result<Option<Vector>, Self::Error>;
}

/// `None` where the term has no value. No index may be a formula.
pub fn value<P: Point>(term: &Term, point: &mut P) -> Result<Option<Vector>, P::Error> {
    Ok(match term {
        Term::Constant(constant) => Some(vec![constant.clone().into()]),
        Term::Variable(var) => Some(vec![point.variable(*var).into()]),
        Term::Read(access) => {
            let mut indices = Vec::new();
            for argument in &access.arguments {
                indices.push(match argument {
                    Argument::Variable(var) => Some(point.variable(*var)),
                    Argument::Term(index) => value(&index.term, point)?.and_then(|index| index[0].to_integer()),
                    Argument::Formula(_) => unreachable!("such an atom is a set of strings"),
                });
            }
            let Some(indices) = indices.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
            let chosen = |all: Vector| access.component.map(|own| vec![all[own].clone()]).unwrap_or(all);
            point.read(access, &indices)?.map(chosen)
        }
        Term::Chain(first, steps) => {
            let mut result = value(first, point)?;
            for step in steps {
                result = result.zip(value(&step.operand, point)?).and_then(|(left, right)| {
                    paired(&left, &right)
                        .map(|(left, right)| operate(step.operator, &step.domain, left, right))
                        .collect()
                });
            }
            result
        }
    })
}

/// A side with one component goes with each of the other's.
pub fn paired<'v>(left: &'v [Number], right: &'v [Number]) -> impl Iterator<Item = (&'v Number, &'v Number)> {
    left.iter().cycle().zip(right.iter().cycle()).take(left.len().max(right.len()))
}

/// `None` for a divisor 0, and for a negative difference of natural numbers.
pub fn operate(operator: Arithmetic, domain: &Domain, left: &Number, right: &Number) -> Option<Number> {
    let result = match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left + &-right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide if domain.sort() == Sort::Rationals => left * &right.inverse()?,
        Arithmetic::Divide => (left * &right.inverse()?).floor(),
    };
    (!domain.is_natural() || result.sign().is_ge()).then_some(result)
}

/// As [`operate`] among the integers, without a fraction on the way.
pub fn on_integers(operator: Arithmetic, left: &BigInt, right: &BigInt) -> Option<BigInt> {
    match operator {
        Arithmetic::Add => Some(left + right),
        Arithmetic::Subtract => Some(left - right),
        Arithmetic::Multiply => Some(left * right),
        Arithmetic::Divide => (!right.is_zero()).then(|| left.div_floor(right)),
    }
}

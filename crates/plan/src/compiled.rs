//! A formula with its forms in machine integers, for the methods that go through millions of small values.
//!
//! It adds no meaning: each part is the [`Expr`] that it was made from. In `Et t<n & T[2*t]=@1`, the call has the one sum
//! "2 times variable 0".

use std::ops::Range;

use filbert_core::{Expr, Form, Slot};
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

/// With values of 62 bits, and coefficients of 32, no sum overflows.
pub(crate) const MAX_VALUE: i128 = 1 << 62;

/// A form, on variables by their numbers.
pub(crate) struct Sum {
    terms: Vec<(usize, i128)>,
    constant: i128,
}

impl Sum {
    pub(crate) fn at(&self, values: &[i128]) -> i128 {
        self.terms.iter().map(|&(variable, coefficient)| values[variable] * coefficient).sum::<i128>() + self.constant
    }

    pub(crate) fn coefficient(&self, variable: usize) -> Option<i128> {
        self.terms.iter().find(|term| term.0 == variable).map(|term| term.1)
    }
}

pub(crate) struct Compiled {
    pub(crate) expr: Expr,
    /// Each part has its own, from 0.
    pub(crate) number: usize,
    /// One for each of the node's forms.
    pub(crate) sums: Vec<Sum>,
    /// The numbers of the variables that a quantifier binds.
    pub(crate) bound: Range<usize>,
    pub(crate) parts: Vec<Self>,
}

/// Gives `None` where a number is too large.
#[derive(Default)]
pub(crate) struct Compiler {
    numbers: FxHashMap<Slot, usize>,
    /// How many variables have been bound. They are numbered in the order of their quantifiers.
    pub(crate) variables: usize,
    pub(crate) parts: usize,
}

/// The parts that a quantifier with these slots and this body is to have.
pub(crate) type Arrange<'a> = &'a dyn Fn(&[Slot], &Expr) -> Vec<Expr>;

impl Compiler {
    /// All the slots of `expr` must be bound in it or around it.
    pub(crate) fn compile(&mut self, expr: &Expr, arrange: Arrange) -> Option<Compiled> {
        match expr.as_exists() {
            Some((bound, body)) => self.block(bound, body, arrange).map(|own| Compiled { expr: expr.clone(), ..own }),
            None => self.node(expr, 0..0, expr.node().parts(), arrange),
        }
    }

    /// As a quantifier that keeps even the slots which its body lacks. Its `expr` is true.
    pub(crate) fn block(&mut self, bound: &[Slot], body: &Expr, arrange: Arrange) -> Option<Compiled> {
        let numbers = self.variables..self.variables + bound.len();
        self.numbers.extend(bound.iter().copied().zip(numbers.clone()));
        self.variables = numbers.end;
        self.node(&Expr::constant(true), numbers, arrange(bound, body).iter(), arrange)
    }

    fn node<'e>(
        &mut self,
        expr: &Expr,
        bound: Range<usize>,
        parts: impl Iterator<Item = &'e Expr>,
        arrange: Arrange,
    ) -> Option<Compiled> {
        let sums = expr.node().forms().iter().map(|form| self.sum(form)).collect::<Option<_>>()?;
        let parts = parts.map(|part| self.compile(part, arrange)).collect::<Option<_>>()?;
        self.parts += 1;
        Some(Compiled { expr: expr.clone(), number: self.parts - 1, sums, bound, parts })
    }

    fn sum(&self, form: &Form) -> Option<Sum> {
        let terms =
            form.terms().iter().map(|(slot, coefficient)| Some((self.numbers[slot], coefficient.to_i32()?.into())));
        Some(Sum { terms: terms.collect::<Option<_>>()?, constant: form.constant.to_i64()?.into() })
    }
}

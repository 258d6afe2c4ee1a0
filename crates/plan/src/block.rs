//! Existential quantifiers over a conjunction.

use filbert_core::{Expr, Slot, Substitution};
use filbert_grammar::Span;

#[derive(Clone, PartialEq)]
pub struct Block {
    /// Each occurs in the body. There may be none.
    pub bound: Vec<Slot>,
    pub body: Expr,
}

impl From<Expr> for Block {
    fn from(body: Expr) -> Self {
        Self { bound: Vec::new(), body }
    }
}

impl Block {
    pub fn new(bound: &[Slot], body: &Expr) -> Self {
        Self { bound: bound.iter().copied().filter(|&slot| body.mentions(slot)).collect(), body: body.clone() }
    }

    pub(crate) fn to_expr(&self, span: Span) -> Expr {
        Expr::exists(self.bound.clone(), self.body.clone(), span)
    }

    pub fn expr(&self) -> Expr {
        self.to_expr(Span::default())
    }

    /// The two conjuncts of [`Expr::instance`]: that the values are numbers, and the block at them.
    pub(crate) fn instance(&self, values: &Substitution) -> [Self; 2] {
        let are_numbers = Expr::and(values.iter().map(|(slot, value)| Expr::is_number(value, slot.system)));
        [are_numbers.into(), Self::new(&self.bound, &self.body.at(values))]
    }
}

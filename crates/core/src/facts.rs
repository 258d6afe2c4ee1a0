//! What follows from one inequality: `n-t-1>=0` shows `2*n-t>=0`, as the difference `n+1` is never negative.

use filbert_numeration::Sense;
use num_traits::Signed;

use crate::expr::{Expr, Node};
use crate::form::Form;
use crate::slot::{Slot, SystemId};

/// Each question goes through all facts.
const MAX_CONJUNCTS: usize = 32;

/// Forms that are known not to be negative.
pub struct Facts(Vec<Form>);

impl Facts {
    pub fn new(forms: Vec<Form>) -> Self {
        Self(forms)
    }

    pub fn of(conjuncts: &[Expr]) -> Self {
        let mut facts = Vec::new();
        for conjunct in conjuncts.iter().take(MAX_CONJUNCTS) {
            if let Node::Linear(form, sense) = conjunct.node() {
                facts.push(-form);
                facts.extend(Some(form.clone()).filter(|_| *sense == Sense::Equal));
            }
        }
        Self(facts)
    }

    /// Whether `form >= 0` follows from one fact. It does if some multiple of the form exceeds one of the fact.
    pub fn imply(&self, form: &Form) -> bool {
        let follows = |fact: &Form| {
            let scaled = |(slot, own): &(Slot, num_bigint::BigInt)| {
                let other = fact.coefficient(*slot);
                own.is_negative() && other.is_negative() && (&(fact * own) - &(form * &other)).is_nonnegative()
            };
            fact.slots().any(|slot| form.slots().any(|own| own == slot))
                && ((form - fact).is_nonnegative() || form.terms().iter().any(scaled))
        };
        form.is_nonnegative() || self.0.iter().any(follows)
    }

    /// Whether the form is sure to be a number of the system.
    pub fn define(&self, form: &Form, system: SystemId) -> bool {
        !system.natural || self.imply(form)
    }

    /// A formula that agrees with `expr` wherever the facts hold.
    pub fn simplify(&self, expr: &Expr) -> Expr {
        let negative = |form: &Form| self.imply(&(-form).plus(-1));
        match expr.node() {
            _ if self.0.is_empty() => expr.clone(),
            Node::Linear(form, Sense::AtMost) if self.imply(&-form) => Expr::constant(true),
            Node::Linear(form, _) if self.imply(&form.plus(-1)) => Expr::constant(false),
            Node::Apply(..) if expr.arguments().iter().any(|(form, system)| system.natural && negative(form)) => {
                Expr::constant(false)
            }
            // An inner block is left as written, so that the cache knows it wherever it stands.
            Node::Exists(..) => expr.clone(),
            _ => expr.map(|part| self.simplify(part)),
        }
    }
}

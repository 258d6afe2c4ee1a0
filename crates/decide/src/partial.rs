//! The value of a subformula, which need not be built yet.

use std::collections::BTreeMap;

use filbert_automata::Order;
use filbert_core::formula::Var;
use filbert_core::{Expr, Slot};
use filbert_grammar::formula::Connective;
use filbert_reference::Relation;

/// A tame formula that is not built yet: the conjunction, or the disjunction, of `parts`.
#[derive(Clone)]
pub(crate) struct Deferred {
    pub(crate) connective: Connective,
    pub(crate) parts: Vec<Expr>,
    /// Its tracks, among them any that simplifying has taken out of `parts`.
    pub(crate) slots: BTreeMap<Var, Slot>,
    pub(crate) order: Option<Order>,
}

impl Deferred {
    pub(crate) fn new(expr: Expr, slots: BTreeMap<Var, Slot>, order: Option<Order>) -> Self {
        Self { connective: Connective::And, parts: vec![expr], slots, order }
    }

    pub(crate) fn expr(&self) -> Expr {
        if self.connective == Connective::And { Expr::and(self.parts.clone()) } else { Expr::or(self.parts.clone()) }
    }

    pub(crate) fn with(self, expr: Expr) -> Self {
        Self { connective: Connective::And, parts: vec![expr], ..self }
    }

    pub(crate) fn slots_of(&self, vars: &[Var]) -> Vec<Slot> {
        vars.iter().map(|var| self.slots[var]).collect()
    }

    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        self.order == other.order
            && other.slots.iter().all(|(var, slot)| self.slots.get(var).is_none_or(|own| own == slot))
    }
}

#[derive(Clone)]
pub(crate) enum Partial {
    Constant(bool),
    Deferred(Deferred),
    Built(Relation),
}

impl Partial {
    pub(crate) fn vars(&self) -> Vec<Var> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::Deferred(deferred) => deferred.slots.keys().copied().collect(),
            Self::Built(relation) => relation.vars.clone(),
        }
    }
}

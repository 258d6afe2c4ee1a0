//! An automaton on slots. A negation is a flag, until building it is cheap or cannot be avoided.

use std::sync::Arc;

use filbert_automata::{Dfa, Factor};
use filbert_core::{Expr, Form, Node, Predicate, Slot};
use indexmap::IndexSet;

#[derive(Clone)]
pub struct Table {
    pub predicate: Arc<Predicate>,
    /// One for each track. A repeat equates two tracks.
    pub slots: Vec<Slot>,
    /// Whether this stands for the valid words that the automaton rejects.
    pub(crate) negated: bool,
}

impl std::ops::Not for Table {
    type Output = Self;

    fn not(self) -> Self {
        Self { negated: !self.negated, ..self }
    }
}

impl Table {
    pub(crate) fn new(dfa: Dfa, slots: Vec<Slot>) -> Self {
        debug_assert!(dfa.alphabet().sizes().iter().copied().eq(slots.iter().map(|slot| slot.system.digits)));
        Self {
            predicate: Arc::new(Predicate::new(dfa, slots.iter().map(|slot| slot.system).collect())),
            slots,
            negated: false,
        }
    }

    pub(crate) fn constant(truth: bool) -> Self {
        Self::new(Dfa::constant(truth), Vec::new())
    }

    /// The table of an automaton whose arguments are plain slots.
    pub(crate) fn of(expr: &Expr) -> Option<Self> {
        let Node::Apply(predicate, arguments) = expr.node() else { return None };
        Some(Self {
            predicate: predicate.dfa.as_ref().map(|_| predicate.clone())?,
            slots: arguments.iter().map(Form::as_slot).collect::<Option<_>>()?,
            negated: false,
        })
    }

    pub(crate) fn to_expr(&self) -> Expr {
        let expr = Expr::apply(self.predicate.clone(), self.slots.iter().copied().map(Form::from).collect());
        if self.negated { !expr } else { expr }
    }

    pub(crate) fn dfa(&self) -> &Dfa {
        self.predicate.dfa.as_ref().expect("a table is built")
    }

    pub(crate) fn is_false(&self) -> bool {
        if self.negated { self.slots.is_empty() && !self.dfa().is_empty() } else { self.dfa().is_empty() }
    }

    /// This table's automaton in a product on `slots`, which include its own.
    pub(crate) fn factor(&self, slots: &[Slot], required: bool) -> Factor<'_> {
        let track = |own| slots.iter().position(|slot| slot == own).expect("the product has the table's slots");
        let tracks = self.slots.iter().map(track).collect();
        if required { Factor::required(self.dfa(), tracks) } else { Factor::optional(self.dfa(), tracks) }
    }
}

pub(crate) fn conjunction(tables: &[Table]) -> Expr {
    Expr::and(tables.iter().map(Table::to_expr))
}

/// The distinct slots of some tables.
pub(crate) fn slots_of<'t>(tables: impl IntoIterator<Item = &'t Table>) -> Vec<Slot> {
    tables
        .into_iter()
        .flat_map(|table| table.slots.iter().copied())
        .collect::<IndexSet<Slot, rustc_hash::FxBuildHasher>>()
        .into_iter()
        .collect()
}

/// The logarithm of the number of letters.
pub(crate) fn width(slots: &[Slot]) -> f64 {
    slots.iter().map(|slot| f64::from(slot.system.digits).log2()).sum()
}

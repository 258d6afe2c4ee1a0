//! The proof that a plan leaves: steps, each of which says that one formula implies another, at all values of their slots.
//!
//! `Eu u=i+1 & T[u]=@1` becomes a table R(i). One step says that `u=i+1` is a table S. One says that S and T never accept where R
//! does not, and one that R has a u wherever it accepts. Two more put those together, one for each direction.
//!
//! Nothing here is trusted. `filbert-certify` puts the steps that a claim needs into the checker's rules.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use filbert_core::{Expr, Form, Slot, Substitution};
use filbert_numeration::Sense;

use crate::block::Block;
use crate::table::Table;

pub struct Step {
    pub from: Expr,
    pub to: Expr,
    pub reason: Reason,
}

#[derive(Clone)]
pub enum Reason {
    /// By Boolean and linear reasoning from these, where each quantified part is one atom.
    Follows(Vec<Hint>),
    /// By running the automata side by side, on a track for each argument. An inequality in `from` only says that one is a number.
    Search,
    /// The first table has some slots of the second, and accepts only where that does at some values of the rest.
    Projection(Table, Table),
    /// The table is the constraint wherever the second one accepts, if there is a second. Both have the same slots.
    Constraint(Table, Form, Sense, Option<Table>),
    Less(Table),
    /// The table accepts one tuple.
    Numeral(Table),
    /// By hints that take some work, which [`Planner::evidence`](crate::Planner::evidence) does if the step is needed.
    Deferred(Arc<dyn Any + Send + Sync>),
}

/// A hypothesis of [`Reason::Follows`]. A slot that has no value in a substitution stays as it is.
#[derive(Clone)]
pub enum Hint {
    Use(Arc<Step>, Substitution),
    /// If the block holds, so does its body, for the right choice of its slots. No earlier hint may have chosen those.
    Open(Block),
    /// If the body holds at these values, so does the block.
    Witness(Block, Substitution),
    /// The formula says the same of slots and of values that equal them.
    Equal(Expr, Substitution),
    /// The step itself holds at these values, if the measure is smaller there and not negative.
    Induction(Form, Substitution),
}

/// What has been shown so far in one piece of work, in order.
#[derive(Default)]
pub struct Steps(Mutex<Vec<Hint>>);

impl Steps {
    pub fn take(self) -> Vec<Hint> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn extend(&self, hints: impl IntoIterator<Item = Hint>) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend(hints);
    }
}

pub(crate) fn assign<const N: usize>(pairs: [(Slot, &Form); N]) -> Substitution {
    pairs.into_iter().map(|(slot, value)| (slot, value.clone())).collect()
}

impl Hint {
    /// Each slot of the block is its own witness.
    pub(crate) fn close(block: &Block) -> Self {
        Self::Witness(block.clone(), Substitution::new())
    }

    /// The steps among the `hints`, at these values.
    pub(crate) fn at(hints: &[Self], values: &Substitution) -> Vec<Self> {
        let instance = |hint: &Self| {
            let Self::Use(step, own) = hint else { return None };
            let composed = own.iter().map(|(&slot, value)| (slot, value.at(values)));
            Some(Self::Use(step.clone(), values.clone().into_iter().chain(composed).collect()))
        };
        hints.iter().filter_map(instance).collect()
    }
}

/// Each constructor gives hints that use the new steps, and leaves out a step that says nothing.
impl Step {
    pub(crate) fn of(from: Expr, to: Expr, reason: Reason) -> Vec<Hint> {
        let is_idle = from == to || from.as_constant() == Some(false) || to.as_constant() == Some(true);
        Vec::from_iter((!is_idle).then(|| Hint::Use(Arc::new(Self { from, to, reason }), Substitution::new())))
    }

    pub(crate) fn follows(from: Expr, to: Expr, hints: impl IntoIterator<Item = Vec<Hint>>) -> Vec<Hint> {
        Self::of(from, to, Reason::Follows(hints.into_iter().flatten().collect()))
    }

    pub(crate) fn equivalence(left: Expr, right: Expr, reason: Reason) -> Vec<Hint> {
        [Self::of(left.clone(), right.clone(), reason.clone()), Self::of(right, left, reason)].concat()
    }

    /// The conjunction of the `left` blocks is that of the `right` ones. A slot that only one side binds has its value `there`, in
    /// the slots of the left, or `back`, in those of the right.
    pub(crate) fn exchange(
        left: &[Block],
        right: &[Block],
        [there, back]: [&Substitution; 2],
        premises: &[Hint],
    ) -> Vec<Hint> {
        let all = |blocks: &[Block]| Expr::and(blocks.iter().map(Block::expr));
        let direction = |from: &[Block], to: &[Block], witnesses: &Substitution, equal: &Substitution| {
            let opened =
                from.iter().flat_map(|own| [Hint::Open(own.clone()), Hint::Equal(own.body.clone(), equal.clone())]);
            let closed = to.iter().map(|own| Hint::Witness(own.clone(), witnesses.clone()));
            Self::follows(all(from), all(to), [opened.chain(closed).collect(), premises.to_vec()])
        };
        [direction(left, right, there, back), direction(right, left, back, there)].concat()
    }

    /// As that, where each slot serves both sides.
    pub(crate) fn restate(left: &[Block], right: &[Block], premises: &[Hint]) -> Vec<Hint> {
        Self::exchange(left, right, [&Substitution::new(); 2], premises)
    }

    /// Where `given` holds, the block is the disjunction of the `cases`, which have its slots.
    pub(crate) fn cases(given: &Expr, block: &Block, cases: &[Block], premises: &[Hint]) -> Vec<Hint> {
        let step = |from: &Block, to: &[Block]| {
            let hints = [vec![Hint::Open(from.clone())], to.iter().map(Hint::close).collect(), premises.to_vec()];
            Self::follows(Expr::and([given.clone(), from.expr()]), Expr::or(to.iter().map(Block::expr)), hints)
        };
        cases.iter().flat_map(|case| step(case, std::slice::from_ref(block))).chain(step(block, cases)).collect()
    }
}

//! How a planner keeps its [steps](crate::Step). Without a list for them in its context, all of this does nothing.
//!
//! A function that turns a formula into an equivalent one *notes* the steps by which that follows. Work that is done [apart](Planner::apart)
//! has a list of its own, so the steps of a race's losers are dropped, and a cached result keeps its own.

use std::sync::{Arc, OnceLock};

use filbert_automata::Stop;
use filbert_core::{Expr, Substitution};

use crate::block::Block;
use crate::context::Context;
use crate::planner::Planner;
use crate::step::{Hint, Reason, Step, Steps};
use crate::table::Table;

type Finder = dyn Fn(&Planner) -> Result<(), Stop> + Send + Sync;

struct Evidence {
    find: Box<Finder>,
    found: OnceLock<Vec<Hint>>,
}

/// The reason whose hints are what `find` notes. That must not ask the cache for the result that it is to prove.
pub(crate) fn deferred(find: impl Fn(&Planner) -> Result<(), Stop> + Send + Sync + 'static) -> Reason {
    Reason::Deferred(Arc::new(Evidence { find: Box::new(find), found: OnceLock::new() }))
}

impl Planner<'_> {
    /// The hints of a [`Reason::Deferred`]. This planner must keep its steps.
    pub fn evidence<'r>(&self, deferred: &'r (dyn std::any::Any + Send + Sync)) -> Result<&'r [Hint], Stop> {
        let Evidence { find, found } = deferred.downcast_ref().expect("only `deferred` makes this reason");
        if found.get().is_none() {
            _ = found.set(self.apart(find)?.1);
        }
        Ok(found.get().expect("it has been set"))
    }

    pub(crate) fn note(&self, hints: impl FnOnce() -> Vec<Hint>) {
        if let Some(steps) = self.context.steps {
            steps.extend(hints());
        }
    }

    /// Notes that two formulas about automata are equivalent, by a search.
    pub(crate) fn note_search(&self, sides: impl FnOnce() -> (Expr, Expr)) {
        self.note(|| {
            let (left, right) = sides();
            Step::equivalence(left, right, Reason::Search)
        });
    }

    /// The result of `work`, and what it has noted, which this planner then has not.
    pub(crate) fn apart<T>(&self, work: impl FnOnce(&Planner) -> Result<T, Stop>) -> Result<(T, Vec<Hint>), Stop> {
        let steps = Steps::default();
        let context = Context { steps: self.context.steps.and(Some(&steps)), ..self.context };
        let result = work(&Planner { context, span: self.span, style: self.style })?;
        Ok((result, steps.take()))
    }

    /// As [`Cache::remember`](crate::Cache), with the steps.
    pub(crate) fn remember(
        &self,
        expr: &Expr,
        compute: impl FnOnce(&Planner) -> Result<Expr, Stop>,
    ) -> Result<Expr, Stop> {
        let (result, hints) = self.context.cache.remember(expr, self.context.steps.is_some(), || {
            let (result, hints) = self.apart(compute)?;
            let reason = || Reason::Follows(Hint::at(&hints, &Substitution::new()));
            Ok((result.clone(), self.context.steps.map(|_| Step::equivalence(expr.clone(), result, reason()))))
        })?;
        self.note(|| hints);
        Ok(result)
    }

    /// The block with the body that `work` gives, which is equivalent where `given` holds.
    pub(crate) fn under(
        &self,
        given: impl FnOnce() -> Expr,
        block: &Block,
        work: impl FnOnce(&Planner) -> Result<Expr, Stop>,
    ) -> Result<Block, Stop> {
        let (body, hints) = self.apart(work)?;
        let result = Block::new(&block.bound, &body);
        self.note(|| {
            let given = Block::from(if result == *block { Expr::constant(true) } else { given() });
            Step::restate(&[given.clone(), block.clone()], &[given, result.clone()], &hints)
        });
        Ok(result)
    }

    /// What `work` makes of a formula, at these values, as [`Expr::instance`] has it.
    pub(crate) fn at(
        &self,
        values: &Substitution,
        work: impl FnOnce(&Planner) -> Result<Expr, Stop>,
    ) -> Result<Expr, Stop> {
        let (result, hints) = self.apart(work)?;
        self.note(|| Hint::at(&hints, values));
        Ok(result.instance(values))
    }

    /// The table of a block, where `work` names parts of its body and projects slots away in turn.
    ///
    /// For each naming it notes a [`Hint::Witness`], and for each projection a [`Hint::Open`]. Read backward, those lead from
    /// the table to the block. Read forward, with the two kinds exchanged, they lead from the block to the table.
    pub(crate) fn through(
        &self,
        block: &Block,
        work: impl FnOnce(&Planner) -> Result<Table, Stop>,
    ) -> Result<Table, Stop> {
        let (table, hints) = self.apart(work)?;
        self.note(|| {
            let turned = |hint: &Hint| match hint {
                Hint::Open(own) => Hint::close(own),
                Hint::Witness(own, _) => Hint::Open(own.clone()),
                other => other.clone(),
            };
            let hints = [vec![Hint::close(block)], hints].concat();
            let there = Step::follows(block.expr(), table.to_expr(), [hints.iter().map(turned).collect()]);
            [there, Step::follows(table.to_expr(), block.expr(), [hints.into_iter().rev().collect()])].concat()
        });
        Ok(table)
    }
}

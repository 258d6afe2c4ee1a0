//! The order as written: each conjunct alone, their product from left to right, and then each quantifier from the last.
//!
//! That is the textbook's way, and Walnut's. It runs beside every plan, which bounds what planning can lose. `choice` has the figures.

use filbert_automata::Stop;
use filbert_core::{Expr, Node};

use crate::block::Block;
use crate::planner::{Planner, Style};
use crate::table::Table;

impl<'a> Planner<'a> {
    /// A planner that rewrites nothing, and races only to determinize.
    pub(crate) fn as_written(&self) -> Self {
        Self { style: Style::AsWritten, ..*self }
    }

    /// The table of a block whose body has no quantifier.
    pub(crate) fn eliminate_as_written(&self, block: &Block) -> Result<Table, Stop> {
        self.as_written().through(block, |this| {
            let mut table = Table::constant(true);
            for conjunct in block.body.conjuncts() {
                table = this.conjoin(vec![table, this.table(conjunct)?], &[])?;
            }
            block.bound.iter().rev().try_fold(table, |table, &slot| this.conjoin(vec![table], &[slot]))
        })
    }

    /// As [`Planner::resolve`], for a block. A plan's finished result is used only if it is one automaton, since any
    /// other may leave more to do than there was.
    pub(crate) fn resolve_as_written(&self, expr: &Expr) -> Result<Expr, Stop> {
        let Node::Exists(bound, body) = expr.node() else { unreachable!("it is a block") };
        let is_finished =
            |known: &Expr| known.as_constant().is_some() || Table::of(known.as_not().unwrap_or(known)).is_some();
        let known = self.context.cache.find(expr, self.context.steps.is_some());
        if let Some((known, hints)) = known.filter(|own| is_finished(&own.0)) {
            self.note(|| hints);
            return Ok(known);
        }
        let (resolved, hints) =
            self.apart(|this| this.eliminate_as_written(&this.resolve_body(&Block::new(bound, body))?))?;
        self.note(|| hints.clone());
        self.apart(|this| this.remember(expr, |this| Ok(resolved.to_expr()).inspect(|_| this.note(|| hints))))?;
        Ok(resolved.to_expr())
    }
}

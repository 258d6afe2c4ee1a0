//! Rewrites from the outside in, which use what the enclosing conjunctions say.
//!
//! In `n<=30 & Ei ...`, the block matters only where n <= 30, so it may be replaced by any that agrees with it there. A
//! comparison is used as a fact only if it stays as it is, so no two parts are simplified by each other.
//!
//! None of these rewrites is sure to help. The formula as it was runs beside the result.

use filbert_automata::Stop;
use filbert_core::{Expr, Node};

use crate::block::Block;
use crate::gaps::split_at_exclusions;
use crate::implied::is_dense;
use crate::orders::Orders;
use crate::planner::Planner;
use crate::step::Step;
use crate::strategy::Technique;

impl Planner<'_> {
    /// Whether [`Planner::prepare`] may change the formula.
    pub(crate) fn is_worth_preparing(&self, expr: &Expr) -> Result<bool, Stop> {
        let mut has_dense_block = false;
        expr.walk(&mut |node| has_dense_block |= matches!(node, Node::Exists(bound, body) if is_dense(bound, body)));
        Ok(has_dense_block || self.prepare(expr, &Orders::default())? != *expr)
    }

    /// A formula that agrees with `expr` wherever `orders` hold.
    pub(crate) fn prepare(&self, expr: &Expr, orders: &Orders) -> Result<Expr, Stop> {
        match expr.node() {
            Node::And(conjuncts) => {
                self.budget().descend()?;
                let orders = orders.with(conjuncts);
                let prepared = conjuncts.iter().map(|conjunct| self.prepare(conjunct, &orders));
                let prepared = Expr::and(prepared.collect::<Result<Vec<_>, _>>()?);
                Ok(self.rewritten(Technique::Windows, prepared, |own| self.roll(own)))
            }
            Node::Exists(bound, body) => {
                let (span, given) = (expr.span().unwrap_or(self.span), || orders.to_expr());
                let block =
                    self.under(given, &Block::new(bound, body), |this| this.without_implied(bound, body, orders))?;
                let cases = split_at_exclusions(bound, &block.body, orders).filter(|_| self.fires(Technique::Gaps));
                let cases =
                    cases.map_or(vec![block.clone()], |all| all.iter().map(|body| Block::new(bound, body)).collect());
                self.note(|| if cases.len() > 1 { Step::cases(&given(), &block, &cases, &[]) } else { Vec::new() });
                let case = |case: &Block| {
                    let prepared = self.under(given, case, |this| this.prepare(&case.body, orders))?.to_expr(span);
                    let Some((bound, body)) = prepared.as_exists() else { return Ok(prepared) };
                    let bounded =
                        |body: &Expr| Expr::and([body.clone()].into_iter().chain(orders.small_bounds(prepared.free())));
                    let bounded = |this: &Planner| Ok(this.rewritten(Technique::SmallBounds, body.clone(), bounded));
                    Ok(self.under(given, &Block::new(bound, body), bounded)?.to_expr(span))
                };
                Ok(Expr::or(cases.iter().map(case).collect::<Result<Vec<_>, Stop>>()?))
            }
            _ => expr.try_map(|part| self.prepare(part, orders)),
        }
    }
}

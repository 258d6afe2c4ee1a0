//! Takes large coefficients out of a block by integer algebra, after the Omega test (Pugh, 1991).
//!
//! The automaton of `x=1048576*y+1048576*z` has two million states. But in "some x, y and z have that, and no w has `x=1048576*w`",
//! putting the sum for x leaves `y+z=w`. Only a slot that no automaton reads is solved for, and each rewrite is an equivalence.

mod equations;
mod least;
mod shadows;

use filbert_automata::Stop;
use filbert_core::{Expr, Form, Node, Slot};
use filbert_numeration::Sense;
use num_bigint::BigUint;

use crate::block::Block;
use crate::planner::{MANY, Planner};
use crate::step::Step;

/// A constraint with smaller coefficients takes under a millisecond in a plain base.
const HEAVY: u32 = 32;
/// Euclid's algorithm takes about 40 steps on numbers of 64 bits.
const MAX_REWRITES: usize = 200;

pub(crate) fn is_heavy(expr: &Expr) -> bool {
    let (heavy, mut found) = (BigUint::from(HEAVY), false);
    expr.walk(&mut |node| {
        found |= matches!(node, Node::Linear(form, _) if form.coefficients().any(|own| *own.magnitude() >= heavy))
    });
    found
}

/// About how many states its constraints have.
fn weight(expr: &Expr) -> BigUint {
    let mut total = BigUint::ZERO;
    expr.walk(&mut |node| total += node.forms().iter().map(Form::weight).sum::<BigUint>());
    total
}

/// The natural slots of a block that no automaton reads.
fn unread(block: &Block) -> Vec<Slot> {
    let arguments = block.body.arguments();
    block
        .bound
        .iter()
        .copied()
        .filter(|&own| own.system.natural && arguments.iter().all(|read| !read.0.mentions(own)))
        .collect()
}

/// Splits a block on its first conjunct that is a disjunction with a large coefficient.
fn cases(block: &Block) -> Option<Vec<Block>> {
    let alternatives = |conjunct: &Expr| match conjunct.as_not().unwrap_or(conjunct).node() {
        Node::Iff(left, right) => {
            let right = right.clone().negated_if(conjunct.as_not().is_some());
            Some(vec![Expr::and([left.clone(), right.clone()]), Expr::and([!left.clone(), !right])])
        }
        _ if conjunct.as_not().is_none() => None,
        Node::Linear(form, _) => {
            Some([form.plus(1), (-form).plus(1)].map(|own| Expr::linear(own, Sense::AtMost)).into())
        }
        Node::And(parts) => Some(parts.iter().map(|part| !part.clone()).collect()),
        _ => None,
    };
    let conjuncts = block.body.conjuncts();
    let (split, own) = conjuncts.iter().filter(|own| is_heavy(own)).find_map(|own| Some((own, alternatives(own)?)))?;
    let others = conjuncts.iter().filter(|&other| other != split).cloned();
    Some(own.into_iter().map(|own| Block::new(&block.bound, &Expr::and(others.clone().chain([own])))).collect())
}

impl Planner<'_> {
    /// An equivalent formula whose coefficients add up to half as much or less, if one is found.
    pub(crate) fn by_algebra(&self, block: &Block) -> Result<Option<Expr>, Stop> {
        if !is_heavy(&block.body) {
            return Ok(None);
        }
        let lighter = self.lighten(block.clone(), &mut MAX_REWRITES.clone())?;
        Ok(Some(lighter).filter(|own| weight(own) * 2u8 <= weight(&block.body)))
    }

    /// `room` is how many more rewrites there may be.
    fn lighten(&self, mut block: Block, room: &mut usize) -> Result<Expr, Stop> {
        // Each step of Euclid's algorithm may add a conjunct, so only the size at the start counts.
        let is_small = block.body.conjuncts().len() <= MANY;
        while is_small && *room > 0 && is_heavy(&block.body) {
            self.budget().descend()?;
            *room -= 1;
            if self.is_infeasible(&block) {
                return Ok(Expr::constant(false));
            }
            let slots = unread(&block);
            let next = self
                .with_equation_solved(&block, &slots)
                .or_else(|| slots.iter().find_map(|&own| self.shadow(&block, own)));
            let inner = |this: &Planner| this.lighten_parts(&block.body, room);
            let next = next.map_or_else(|| self.under(|| Expr::constant(true), &block, inner), Ok)?;
            if next == block {
                return self.lighten_by_growing(block, room);
            }
            block = next;
        }
        Ok(block.to_expr(self.span))
    }

    /// Keeps what gets lighter, so that a part does not go back and forth.
    fn lighten_parts(&self, expr: &Expr, room: &mut usize) -> Result<Expr, Stop> {
        match expr.as_exists() {
            Some((bound, body)) => Ok(lighter(self.lighten(Block::new(bound, body), room)?, expr.clone())),
            None => expr.try_map(|part| self.lighten_parts(part, room)),
        }
    }

    /// These two rewrites make a block larger first.
    fn lighten_by_growing(&self, block: Block, room: &mut usize) -> Result<Expr, Stop> {
        let split =
            || cases(&block).inspect(|cases| self.note(|| Step::cases(&Expr::constant(true), &block, cases, &[])));
        let Some(larger) = self.with_quotient_outside(&block).map(|own| vec![own]).or_else(split) else {
            return Ok(block.to_expr(self.span));
        };
        let cases = larger.into_iter().map(|own| self.lighten(own, room)).collect::<Result<Vec<_>, _>>()?;
        Ok(lighter(Expr::or(cases), block.to_expr(self.span)))
    }
}

fn lighter(new: Expr, old: Expr) -> Expr {
    if weight(&new) < weight(&old) { new } else { old }
}

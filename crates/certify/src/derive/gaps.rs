//! Splits a quantifier at the points that it excludes, as the planner's `gaps.rs` does.
//!
//! Beside `a<b & b<c & c<d`, the block `Et a<t & t<d & t!=b & t!=c & A(t)` is the disjunction of `Et a<t & t<b & A(t)` and the same
//! for (b, c) and (c, d). Each of those has two free variables, where the block has four.

use super::Result;
use super::rewrite::{case_is_enough, inequalities, rewrite};
use crate::logic::{Block, Fact, Form, Formula, Hypothesis, Link, Variable};

/// Sorting the points takes a sum of the known inequalities for each pair.
const MAX_INEQUALITIES: usize = 64;

/// Splits the blocks that stand in a conjunction, by the order that its inequalities give their points.
pub(super) fn split_at_exclusions(body: &Formula) -> Result<Link> {
    let conjuncts = body.conjuncts();
    let known = inequalities(&conjuncts);
    if !body.has().quantifier || known.len() > MAX_INEQUALITIES {
        return Ok(Link::same(body));
    }
    let given = Formula::and(known.clone());
    let mut step = |part: &Formula| {
        Ok(match Block::of(part) {
            Some(block) => Some(split(&block, &known).unwrap_or_else(|| Link::same(part))),
            None => (!part.has().quantifier).then(|| Link::same(part)),
        })
    };
    let links = conjuncts.iter().map(|own| rewrite(&given, own, &mut step)).collect::<Result<Vec<_>>>()?;
    if links.iter().all(|link| link.left == link.right) {
        return Ok(Link::same(body));
    }
    // The inequalities stay as they are, so both sides have them.
    let whole = Link::and(&Formula::constant(true), &links);
    Ok(Link::by(body.clone(), whole.right.clone(), whole.uses()))
}

/// A link that holds where the `known` inequalities do.
fn split(block: &Block, known: &[Formula]) -> Option<Link> {
    let (t, (points, rest)) = block.bound.iter().find_map(|&t| Some((t, exclusions(block, t, known)?)))?;
    let gap = |index: usize| {
        let after = points[..index].last().map(|point| Formula::less(point, &t.into()));
        let before = points.get(index).map(|point| Formula::less(&t.into(), point));
        block.with(tightened(after.into_iter().chain(before).chain(rest.iter().cloned()).collect(), t, known))
    };
    let gaps: Vec<Block> = (0..=points.len()).map(gap).collect();

    let given = Formula::and(known.iter().cloned());
    let there: Vec<Hypothesis> = block.open().into_iter().chain(gaps.iter().flat_map(Block::close)).collect();
    let back = gaps.iter().map(|gap| case_is_enough(&given, gap, block)).collect();
    Some(Link::given(&given, block.formula(), Formula::or(gaps.iter().map(Block::formula)), there, back))
}

/// The points that `t` may not be, in increasing order, and the other conjuncts. There must be two, and their order known.
fn exclusions(block: &Block, t: Variable, known: &[Formula]) -> Option<(Vec<Form>, Vec<Formula>)> {
    let (mut points, mut rest) = (Vec::new(), Vec::new());
    let is_outer = |point: &Form| !point.is_constant() && point.slots().all(|own| !block.bound.contains(&own));
    for conjunct in block.body.conjuncts() {
        let equation = (!&conjunct).as_equation().filter(|_| conjunct.mentions(t));
        match equation.and_then(|form| form.solve_for(t)).filter(is_outer) {
            Some(point) => points.push(point),
            None => rest.push(conjunct),
        }
    }
    if !(2..=MAX_INEQUALITIES).contains(&points.len()) {
        return None;
    }
    let is_at_most = |low: &Form, high: &Form| Fact::by_sum(known, &!Formula::less(high, low)).is_some();
    let unsorted = points.clone();
    points.sort_by_cached_key(|own| unsorted.iter().filter(|other| is_at_most(other, own)).count());
    points.windows(2).all(|pair| is_at_most(&pair[0], &pair[1])).then_some((points, rest))
}

/// The conjunction, without each inequality on `t` that follows from the remaining ones and the `known`.
fn tightened(mut conjuncts: Vec<Formula>, t: Variable, known: &[Formula]) -> Formula {
    for index in 0..conjuncts.len() {
        if !conjuncts[index].mentions(t) || conjuncts[index].as_inequality().is_none() {
            continue;
        }
        let own = std::mem::replace(&mut conjuncts[index], Formula::constant(true));
        if Fact::by_sum(&[known, &inequalities(&conjuncts)].concat(), &own).is_none() {
            conjuncts[index] = own;
        }
    }
    Formula::and(conjuncts)
}

//! Drops the conjuncts that others imply, where they tie every pair of variables.
//!
//! In `Ex,y,z,... $same(x,y) & $same(x,z) & $same(y,z) & ...`, eliminating any variable joins all the others. But the
//! conjuncts on (x, z) follow from those on (x, y) and (y, z), and that is a statement in three variables, which is quickly
//! proved. Without them, z is tied to y alone. What remains in the end is a tree.
//!
//! A conjunct is dropped only on a proof from conjuncts that are still there, so the block keeps its meaning.

use std::collections::BTreeMap;

use filbert_automata::Stop;
use filbert_core::{Expr, Slot};

use crate::orders::{Difference, Orders};
use crate::planner::Planner;
use crate::strategy::Technique;

/// For each pair of bound slots, the lower first, the places of the conjuncts that mention those two and no other.
struct Ties(BTreeMap<(Slot, Slot), Vec<usize>>);

fn pair(a: Slot, b: Slot) -> (Slot, Slot) {
    (a.min(b), a.max(b))
}

impl Ties {
    fn of(bound: &[Slot], body: &Expr) -> Self {
        let mut ties: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (place, conjunct) in body.conjuncts().iter().enumerate() {
            let own: Vec<Slot> = conjunct.free().iter().copied().filter(|slot| bound.contains(slot)).collect();
            if let [a, b] = own[..] {
                ties.entry(pair(a, b)).or_default().push(place);
            }
        }
        Self(ties)
    }
}

/// Whether the block has at least as many ties for each slot as four slots can have.
pub(crate) fn is_dense(bound: &[Slot], body: &Expr) -> bool {
    const MAX_SLOTS: usize = 64;
    (4..=MAX_SLOTS).contains(&bound.len()) && 2 * Ties::of(bound, body).0.len() >= 3 * bound.len()
}

impl Planner<'_> {
    /// A body that agrees with this one wherever `orders` hold.
    pub(crate) fn without_implied(&self, bound: &[Slot], body: &Expr, orders: &Orders) -> Result<Expr, Stop> {
        if !self.allows(Technique::Implied) || !is_dense(bound, body) {
            return Ok(body.clone());
        }
        let (Ties(mut ties), mut conjuncts) = (Ties::of(bound, body), body.conjuncts().to_vec());
        let outer = conjuncts.iter().filter(|conjunct| bound.iter().all(|&slot| !conjunct.mentions(slot)));
        let orders = orders.with(outer);
        for (index, &z) in bound.iter().enumerate().rev() {
            let tie = |a, b| Some(Expr::and(ties.get(&pair(a, b))?.iter().map(|&place| conjuncts[place].clone())));
            let neighbours: Vec<(Slot, Expr)> =
                bound[..index].iter().rev().filter_map(|&x| Some((x, tie(x, z)?))).collect();
            // Seeks a neighbour y that makes the ties of z to all the others needless.
            let mut needless = Vec::new();
            'candidates: for (y, near) in &neighbours {
                for (x, far) in neighbours.iter().filter(|other| other.0 != *y) {
                    let Some(between) = tie(*x, *y) else { continue 'candidates };
                    if !self.follows(far, Expr::and([between, near.clone()]), bound, &orders)? {
                        continue 'candidates;
                    }
                }
                needless.extend(neighbours.iter().map(|other| other.0).filter(|x| x != y));
                break;
            }
            for place in needless.into_iter().flat_map(|x| ties.remove(&pair(x, z)).expect("it is a neighbour")) {
                self.context.observer.fired(Technique::Implied);
                conjuncts[place] = Expr::constant(true);
            }
        }
        Ok(Expr::and(conjuncts))
    }

    /// Whether `premise` implies `goal`, given what `orders` say of their slots that are not `bound`.
    fn follows(&self, goal: &Expr, premise: Expr, bound: &[Slot], orders: &Orders) -> Result<bool, Stop> {
        let exception = Expr::and([premise, !goal.clone()]);
        let outer = exception.free().iter().filter(|slot| !bound.contains(slot)).map(|&slot| Some(slot));
        let pairs = outer.clone().flat_map(|high| outer.clone().map(move |low| (high, low)));
        // Numbers of two systems may have a known order, but no automaton compares them.
        let pairs = pairs.filter(|(high, low)| high.map(|own| own.system) == low.map(|own| own.system));
        // Weakened to `<` or `<=`, so that the cache sees few different questions.
        let facts = pairs
            .filter_map(|(high, low)| Some(Difference { high, low, most: orders.most(high, low)?.max(-1) }.to_expr()));
        self.never(Expr::and(facts.chain([exception.clone()])))
    }
}

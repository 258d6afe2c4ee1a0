//! Splits a quantifier at the points that it excludes.
//!
//! Where a < b < c < d is known, `Et a<t & t<d & t!=b & t!=c & W[t]=@1` has five tracks. It is also the disjunction of
//! `Et a<t & t<b & W[t]=@1` and the same for (b, c) and (c, d), which is one automaton on two tracks, used three times.

use filbert_core::{Expr, Node, Slot};
use filbert_numeration::Sense;

use crate::orders::{Difference, Orders, Point};

/// The value `point + offset`.
#[derive(Clone, Copy)]
struct Exclusion {
    point: Point,
    offset: i64,
}

impl Exclusion {
    /// What `conjunct` keeps `t` from being.
    fn of(conjunct: &Expr, t: Slot) -> Option<Self> {
        let Node::Linear(form, Sense::Equal) = conjunct.as_not()?.node() else { return None };
        let Difference { high, low, most } = Difference::of(form)?;
        match (high == Some(t), low == Some(t)) {
            (true, _) => Some(Self { point: low, offset: most }),
            (_, true) => Some(Self { point: high, offset: -most }),
            _ => None,
        }
    }

    fn is_at_most(self, other: Self, orders: &Orders) -> bool {
        orders.imply(Difference { high: self.point, low: other.point, most: other.offset - self.offset })
    }
}

/// Bodies whose disjunction agrees with `body` wherever `orders` hold, if the points that it excludes have a known order.
pub(crate) fn split_at_exclusions(bound: &[Slot], body: &Expr, orders: &Orders) -> Option<Vec<Expr>> {
    const MAX_CONJUNCTS: usize = 64;
    if body.conjuncts().len() > MAX_CONJUNCTS {
        return None;
    }
    bound.iter().find_map(|&t| {
        let (mut points, mut rest) = (Vec::new(), Vec::new());
        for conjunct in body.conjuncts() {
            match Exclusion::of(conjunct, t).filter(|own| own.point.is_some_and(|slot| !bound.contains(&slot))) {
                Some(exclusion) => points.push(exclusion),
                None => rest.push(conjunct.clone()),
            }
        }
        let unsorted = points.clone();
        points.sort_by_cached_key(|&own| unsorted.iter().filter(|other| other.is_at_most(own, orders)).count());
        if points.len() < 2 || !points.windows(2).all(|pair| pair[0].is_at_most(pair[1], orders)) {
            return None;
        }
        let after = |point: &Exclusion| Difference { high: point.point, low: Some(t), most: -point.offset - 1 };
        let before = |point: &Exclusion| Difference { high: Some(t), low: point.point, most: point.offset - 1 };
        let gap = |index: usize| {
            let ends = points[..index].last().map(after).into_iter().chain(points.get(index).map(before));
            tightened(rest.iter().cloned().chain(ends.map(Difference::to_expr)).collect(), orders)
        };
        Some((0..=points.len()).map(gap).collect())
    })
}

/// The conjunction, without each difference that follows from the remaining ones.
pub(crate) fn tightened(mut conjuncts: Vec<Expr>, orders: &Orders) -> Expr {
    for index in 0..conjuncts.len() {
        let Some(own) = Difference::of_inequality(&conjuncts[index]) else { continue };
        let conjunct = std::mem::replace(&mut conjuncts[index], Expr::constant(true));
        let others = orders.with(&conjuncts);
        if others.imply(own.negated()) {
            return Expr::constant(false);
        } else if !others.imply(own) {
            conjuncts[index] = conjunct;
        }
    }
    // The same order in every gap, so that the cache sees one formula.
    conjuncts.sort_by_key(|conjunct| Difference::of_inequality(conjunct).map(|own| own.high > own.low));
    Expr::and(conjuncts)
}

//! What follows from constraints of the form `x - y <= c`, by shortest paths.
//!
//! `t < n` and `n <= 30` are the edges `t - n <= -1` and `n - 0 <= 30`. Their sum is `t - 0 <= 29`.

use filbert_core::{Expr, Form, Node, Slot};
use filbert_numeration::Sense;
use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashMap;

/// A slot, or the number 0.
pub(crate) type Point = Option<Slot>;

/// `high - low <= most`.
#[derive(Clone, Copy)]
pub(crate) struct Difference {
    pub(crate) high: Point,
    pub(crate) low: Point,
    pub(crate) most: i64,
}

/// A query takes the square of this at worst.
const MAX_FACTS: usize = 256;
/// A slot that is at most this has so few values that constraints on it are best built within its bound.
pub(crate) const SMALL: i64 = 400;

impl Difference {
    /// The constraint `form <= 0`, if it is a difference.
    pub(crate) fn of(form: &Form) -> Option<Self> {
        let (mut high, mut low) = (None, None);
        for (slot, coefficient) in form.terms() {
            let side = if coefficient.is_one() { &mut high } else { &mut low };
            if !coefficient.magnitude().is_one() || side.replace(*slot).is_some() {
                return None;
            }
        }
        Some(Self { high, low, most: -i64::from(form.constant.to_i32()?) })
    }

    pub(crate) fn of_inequality(expr: &Expr) -> Option<Self> {
        if let Node::Linear(form, Sense::AtMost) = expr.node() { Self::of(form) } else { None }
    }

    pub(crate) fn negated(self) -> Self {
        Self { high: self.low, low: self.high, most: -self.most - 1 }
    }

    pub(crate) fn to_expr(self) -> Expr {
        let form = |point: Point| point.map_or_else(Form::default, Form::from);
        Expr::linear((&form(self.high) - &form(self.low)).plus(-self.most), Sense::AtMost)
    }

    /// The natural slot that this keeps [`SMALL`], if it does.
    pub(crate) fn small_slot(self) -> Option<Slot> {
        self.high.filter(|slot| slot.system.natural && self.low.is_none() && self.most <= SMALL)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Orders(Vec<Difference>);

impl Orders {
    /// These facts, and the differences among the `conjuncts`.
    pub(crate) fn with<'e>(&self, conjuncts: impl IntoIterator<Item = &'e Expr>) -> Self {
        let mut facts = self.0.clone();
        for conjunct in conjuncts {
            if let Node::Linear(form, sense) = conjunct.node() {
                facts.extend(Difference::of(form));
                facts.extend((*sense == Sense::Equal).then(|| Difference::of(&-form)).flatten());
            }
        }
        facts.truncate(MAX_FACTS);
        Self(facts)
    }

    /// A proved upper bound on `high - low`. Each is a sum of facts, so it is right even if they contradict each other.
    pub(crate) fn most(&self, high: Point, low: Point) -> Option<i64> {
        // For each point, a bound on `high - point`.
        let mut bounds: FxHashMap<Point, i64> = [(high, 0)].into_iter().collect();
        let naturals = self.0.iter().flat_map(|fact| [fact.high, fact.low]).chain([low]).flatten();
        let signs =
            naturals.filter(|slot| slot.system.natural).map(|slot| Difference { high: None, low: Some(slot), most: 0 });
        for _ in 0..self.0.len() + 2 {
            let mut changed = false;
            for fact in self.0.iter().copied().chain(signs.clone()) {
                let Some(sum) = bounds.get(&fact.high).map(|bound| bound + fact.most) else { continue };
                if bounds.get(&fact.low).is_none_or(|&old| sum < old) {
                    bounds.insert(fact.low, sum);
                    changed = true;
                }
            }
            if !changed {
                break;
            }
        }
        bounds.get(&low).copied()
    }

    pub(crate) fn to_expr(&self) -> Expr {
        Expr::and(self.0.iter().map(|fact| fact.to_expr()))
    }

    pub(crate) fn imply(&self, goal: Difference) -> bool {
        self.most(goal.high, goal.low).is_some_and(|most| most <= goal.most)
    }

    /// The bound of each of the `slots` that is [`SMALL`], and not negative.
    pub(crate) fn small_bounds(&self, slots: &[Slot]) -> Vec<Expr> {
        if self.0.iter().all(|fact| fact.low.is_some()) {
            return Vec::new();
        }
        let bounds = slots
            .iter()
            .filter_map(|&slot| Some(Difference { high: Some(slot), low: None, most: self.most(Some(slot), None)? }));
        bounds
            .filter(|bound| bound.small_slot().is_some())
            .map(Difference::to_expr)
            .filter(|bound| bound.as_constant().is_none())
            .collect()
    }
}

//! The automaton of a linear constraint, by the best construction that the system allows.

use filbert_automata::{Budget, Dfa, Order, Stop};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive};

use crate::system::Kind;
use crate::{System, radix};

/// How a sum compares with its bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sense {
    Equal,
    AtMost,
}

impl Sense {
    /// Whether the constraint holds when the bound exceeds the sum by `slack`.
    pub(crate) fn allows(self, slack: i64) -> bool {
        slack == 0 || (slack > 0 && self == Self::AtMost)
    }
}

/// From the top, each value up to the bound is a state. A larger bound is spelt out on a track of its own.
const SMALL_BOUND: i64 = 300;
/// An automaton has about as many states as its coefficients add up to.
const MAX_COEFFICIENT: i64 = 1 << 32;

impl System {
    /// The minimal acceptor of "the sum of the tracks times their `coefficients` is, or is at most, `bound`".
    /// The system must be verified, and there must be coefficients, none of them 0.
    pub fn linear(&self, budget: &Budget, coefficients: &[BigInt], sense: Sense, bound: &BigInt) -> Result<Dfa, Stop> {
        if let ([coefficient], Sense::Equal) = (coefficients, sense)
            && coefficient.is_one()
        {
            return self.constant(budget, bound);
        }
        // A custom system's automata are far smaller from the top.
        if self.order() == Order::Lsd && self.base().is_none() {
            return self.mirrored(budget)?.linear(budget, coefficients, sense, bound)?.reverse(budget);
        }
        if !matches!(self.kind, Kind::Radix(_) | Kind::Ranked(_)) {
            return self.linear_by_adder(budget, coefficients, sense, bound);
        }
        let small = coefficients
            .iter()
            .map(|coefficient| coefficient.to_i64().filter(|small| small.unsigned_abs() <= MAX_COEFFICIENT as u64));
        let mut small: Vec<i64> = small.collect::<Option<_>>().ok_or(Stop::TooLarge)?;
        let limit = if self.order() == Order::Lsd { 1 << 56 } else { SMALL_BOUND };
        if let Some(bound) = bound.to_i64().filter(|bound| (-limit..=limit).contains(bound)) {
            return self.direct(budget, &small, sense, bound);
        }
        small.push(if bound.is_negative() { 1 } else { -1 });
        let tracks: Vec<usize> = (0..small.len()).collect();
        let parts = [self.direct(budget, &small, sense, 0)?, self.constant(budget, &bound.abs())?];
        self.project(budget, &[(&parts[0], &tracks), (&parts[1], &[coefficients.len()])], coefficients.len())
    }

    fn direct(&self, budget: &Budget, coefficients: &[i64], sense: Sense, bound: i64) -> Result<Dfa, Stop> {
        match &self.kind {
            Kind::Ranked(ranks) => ranks.linear(budget, coefficients, sense, bound),
            _ => radix::linear(budget, self.order(), self.digits().count(), coefficients, sense, bound),
        }
    }
}

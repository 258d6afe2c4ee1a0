//! The automaton of a linear constraint, by the best construction that the system allows.

use filbert_automata::{ACCEPT, Budget, Dfa, Order, Stop, explore_with};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive};

use crate::system::Kind;
use crate::{Sense, System, radix, ranked};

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
        if let ([coefficient], Sense::AtMost, false) = (coefficients, sense, self.is_negative())
            && coefficient.magnitude().is_one()
            && let Some(digits) = self.encode_directly(budget, &(bound * coefficient))?
        {
            return self.compared_with(budget, &digits, if coefficient.is_one() { 1 } else { -1 });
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
            return self.direct(budget, &small, sense, bound, None);
        }
        small.push(if bound.is_negative() { 1 } else { -1 });
        let tracks: Vec<usize> = (0..small.len()).collect();
        let parts = [self.direct(budget, &small, sense, 0, None)?, self.constant(budget, &bound.abs())?];
        self.project(budget, &[(&parts[0], &tracks), (&parts[1], &[coefficients.len()])], coefficients.len())
    }

    /// About how many states a constraint has, if [`System::linear_within`] can build it. A state is a vector whose entries
    /// grow with the coefficients.
    pub fn linear_size(&self, coefficients: &[BigInt], bound: &BigInt) -> Option<f64> {
        let dimension = match &self.kind {
            Kind::Radix(_) => 1,
            Kind::Ranked(ranks) if self.order() == Order::Msd => ranks.dimension(),
            _ => return None,
        };
        let weight =
            coefficients.iter().map(Signed::abs).sum::<BigInt>().to_i64().filter(|&sum| sum <= MAX_COEFFICIENT)?;
        (bound.abs() <= SMALL_BOUND.into()).then(|| (weight as f64).powi(dimension as i32))
    }

    /// Whether it is a plain base, or a state of a constraint is a vector that no other is worth as much as. A checker can then
    /// build the same states with no more than the valid strings.
    pub fn has_plain_ranks(&self) -> bool {
        match &self.kind {
            Kind::Radix(_) => self.order() == Order::Msd || self.name().radix().is_some(),
            Kind::Ranked(ranks) => ranks.dimension() == ranks.valid.states(),
            _ => false,
        }
    }

    /// The minimal acceptor of what `care` accepts with the constraint on its first tracks. Only the states of the constraint
    /// that `care` leads to are built. It must have a [size](System::linear_size).
    pub fn linear_within(
        &self,
        budget: &Budget,
        coefficients: &[BigInt],
        sense: Sense,
        bound: &BigInt,
        care: &Dfa,
    ) -> Result<Dfa, Stop> {
        assert!(self.linear_size(coefficients, bound).is_some());
        let small = |number: &BigInt| number.to_i64().expect("it has a size");
        self.direct(budget, &coefficients.iter().map(small).collect::<Vec<_>>(), sense, small(bound), Some(care))
    }

    /// `x <= c` for `sign` 1, and `x >= c` for -1, with states linear in the digits of `c`.
    fn compared_with(&self, budget: &Budget, digits: &[u32], sign: i64) -> Result<Dfa, Stop> {
        let (length, from_top) = (digits.len() as i64, self.order() == Order::Msd);
        // A key is how many digits count so far, and how they compare with as many of the constant's.
        let step = |key: &[i64], digit: u64| {
            let own = digits.get((if from_top { key[0] } else { length - 1 - key[0] }) as usize);
            let here = digit.cmp(&own.map_or(0, |&own| own.into())) as i64;
            Some(match own {
                _ if from_top && key[0] == 0 && digit == 0 => key.to_vec(),
                None => vec![length + i64::from(from_top), if from_top || here > 0 { 1 } else { key[1] }],
                Some(_) => vec![key[0] + 1, if here == 0 || (from_top && key[1] != 0) { key[1] } else { here }],
            })
        };
        let output = |key: &[i64]| ACCEPT.filter(|_| sign * if key[0] < length { -1 } else { key[1] } <= 0);
        self.restrict(budget, &explore_with(budget, self.alphabet(1)?, &[0, 0], step, output)?)
    }

    fn direct(
        &self,
        budget: &Budget,
        coefficients: &[i64],
        sense: Sense,
        bound: i64,
        care: Option<&Dfa>,
    ) -> Result<Dfa, Stop> {
        match &self.kind {
            Kind::Ranked(ranks) => ranked::linear(budget, ranks, coefficients, sense, bound, care),
            _ => radix::linear(budget, self.order(), self.digits().count(), coefficients, sense, bound, care),
        }
    }
}

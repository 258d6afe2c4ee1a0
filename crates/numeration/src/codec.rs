//! Between numbers and their digits. Digits are indices, from the most significant whatever the system's direction.

use filbert_automata::{Budget, Dfa, Order, Stop};
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use crate::counts::{rank, unrank};
use crate::system::Kind;
use crate::{System, big};

impl System {
    /// Turns digits from the most significant into the order that automata read them in, or back.
    pub fn reading_order(&self, mut digits: Vec<u32>) -> Vec<u32> {
        if self.order() == Order::Lsd {
            digits.reverse();
        }
        digits
    }

    pub(crate) fn encode_directly(&self, budget: &Budget, value: &BigInt) -> Result<Option<Vec<u32>>, Stop> {
        Ok(match (&self.kind, value.to_biguint()) {
            (Kind::Radix(base), Some(value)) if *base <= 256 => Some(big::digits(budget, &value, *base)?),
            (Kind::Radix(base), Some(_)) => Some(divide(budget, value, i64::from(*base))?),
            (Kind::Alternating(recurrence), _) if recurrence.len() == 1 => Some(divide(budget, value, -recurrence[0])?),
            (_, Some(value)) => self.ranked_strings().map(|valid| unrank(budget, valid, value)).transpose()?,
            _ => None,
        })
    }

    /// The valid strings from the top, if a string's value is its rank among them.
    pub(crate) fn ranked_strings(&self) -> Option<&Dfa> {
        match &self.kind {
            Kind::Ranked(ranks) => Some(&ranks.valid),
            Kind::Ordered(valid) => Some(valid),
            _ => None,
        }
    }

    /// The value of a valid string, unless the system is unverified.
    pub fn decode(&self, digits: &[u32]) -> Option<BigInt> {
        match &self.kind {
            Kind::Radix(base) if *base <= 256 => {
                BigUint::from_radix_be(&digits.iter().map(|&digit| digit as u8).collect::<Vec<_>>(), *base)
                    .map(BigInt::from)
            }
            Kind::Radix(base) => Some(digits.iter().fold(BigInt::zero(), |value, &digit| value * base + digit)),
            Kind::Ranked(_) | Kind::Ordered(_) => rank(self.ranked_strings()?, digits),
            Kind::Alternating(recurrence) => {
                let mut weights = vec![BigInt::one(); recurrence.len()];
                let mut value = BigInt::zero();
                for (&digit, sign) in digits.iter().rev().zip([1, -1].into_iter().cycle()) {
                    weights.push(weights.iter().rev().zip(recurrence).map(|(weight, times)| weight * times).sum());
                    value += weights.remove(0) * (sign * i64::from(digit));
                }
                Some(value)
            }
            Kind::Unverified(_) => None,
        }
    }
}

fn divide(budget: &Budget, value: &BigInt, base: i64) -> Result<Vec<u32>, Stop> {
    let (mut value, mut digits, mut meter) = (value.clone(), Vec::new(), budget.meter());
    while !value.is_zero() {
        meter.charge(value.bits() as usize / 32 + 8)?;
        let digit = value.mod_floor(&base.abs().into());
        value = (value - &digit) / base;
        digits.extend(digit.to_u32());
    }
    digits.reverse();
    Ok(digits)
}

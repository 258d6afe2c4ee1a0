//! Between numbers and their digits. Digits are indices, from the most significant whatever the system's direction.

use std::ops::SubAssign;

use filbert_automata::{Budget, Dfa, Order, State, Stop, Words};
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use crate::System;
use crate::system::Kind;

impl System {
    /// The digits of `value` without padding, or `None` if the system has no such number.
    pub fn encode(&self, budget: &Budget, value: &BigInt) -> Result<Option<Vec<u32>>, Stop> {
        if let Some(digits) = self.encode_directly(budget, value)? {
            return Ok(Some(digits));
        }
        let constant = self.constant(budget, value)?;
        let mut words = Words::new(&constant);
        if !words.next_length(budget)? {
            return Ok(None);
        }
        let word = words.by_letters(budget, 1)?.pop();
        Ok(word.map(|word| self.reading_order(word.iter().map(|&digit| digit as u32).collect())))
    }

    /// Turns digits from the most significant into the order that automata read them in, or back.
    pub fn reading_order(&self, mut digits: Vec<u32>) -> Vec<u32> {
        if self.order() == Order::Lsd {
            digits.reverse();
        }
        digits
    }

    pub(crate) fn encode_directly(&self, budget: &Budget, value: &BigInt) -> Result<Option<Vec<u32>>, Stop> {
        Ok(match (&self.kind, value.to_biguint()) {
            (Kind::Radix(base), Some(value)) if *base <= 256 => {
                Some(value.to_radix_be(*base).into_iter().map(u32::from).skip_while(|&digit| digit == 0).collect())
            }
            (Kind::Radix(base), Some(_)) => Some(divide(budget, value, i64::from(*base))?),
            (Kind::Alternating(recurrence), _) if recurrence.len() == 1 => Some(divide(budget, value, -recurrence[0])?),
            (_, Some(value)) => self.ranked_strings().map(|valid| unrank(budget, valid, value)).transpose()?,
            _ => None,
        })
    }

    /// The valid strings from the top, if a string's value is its rank among them.
    fn ranked_strings(&self) -> Option<&Dfa> {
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
            Kind::Unverified => None,
        }
    }
}

/// Spells many machine-sized numbers, without big integers where it can.
pub struct Speller<'a> {
    system: &'a System,
    /// For each length, the number of valid endings from each state, saturating.
    counts: Vec<Vec<u64>>,
}

impl<'a> Speller<'a> {
    pub fn new(system: &'a System) -> Self {
        let mut counts: Vec<Vec<u64>> = Vec::new();
        if let Some(valid) = system.ranked_strings() {
            let all = std::iter::successors(Some(empty_endings(valid)), |counts| Some(longer(valid, counts)));
            let small =
                all.map(|counts| counts.iter().map(|count| count.to_u64().unwrap_or(u64::MAX)).collect::<Vec<_>>());
            counts.extend(small.take_while(|counts| counts[0] < u64::MAX).take(256));
        }
        Self { system, counts }
    }

    /// As [`System::encode`], into `digits`. False if the system has no such number.
    pub fn spell(&self, budget: &Budget, value: &BigInt, digits: &mut Vec<u32>) -> Result<bool, Stop> {
        digits.clear();
        let length = |value: u64| self.counts.iter().position(|counts| counts[0] > value);
        match (value.to_u64(), self.system.base(), self.system.ranked_strings(), value.to_u64().and_then(length)) {
            (Some(value), Some(base), ..) => {
                let quotients = std::iter::successors(Some(value), |rest| Some(rest / u64::from(base)));
                digits.extend(quotients.take_while(|&rest| rest > 0).map(|rest| (rest % u64::from(base)) as u32));
                digits.reverse();
            }
            (Some(mut rank), _, Some(valid), Some(length)) => {
                let mut state = 0;
                digits.extend(
                    self.counts[..length].iter().rev().map(|counts| next_digit(valid, counts, &mut state, &mut rank)),
                );
            }
            _ => return Ok(self.system.encode(budget, value)?.map(|spelt| *digits = spelt).is_some()),
        }
        Ok(true)
    }
}

/// The next digit of the string of this rank among the valid endings from `state`.
fn next_digit<T: Ord + for<'a> SubAssign<&'a T>>(valid: &Dfa, counts: &[T], state: &mut State, rank: &mut T) -> u32 {
    for (digit, target) in valid.rows().row(*state) {
        if *rank < counts[target as usize] {
            *state = target;
            return digit as u32;
        }
        *rank -= &counts[target as usize];
    }
    unreachable!("the rank is below the number of endings")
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

/// From the number of valid endings of some length in each state, that of the next length.
pub(crate) fn longer(valid: &Dfa, counts: &[BigUint]) -> Vec<BigUint> {
    (0..valid.states() as State)
        .map(|state| valid.rows().row(state).map(|(_, to)| &counts[to as usize]).sum())
        .collect()
}

pub(crate) fn empty_endings(valid: &Dfa) -> Vec<BigUint> {
    valid.outputs().iter().map(|output| u8::from(output.is_some()).into()).collect()
}

fn rank(valid: &Dfa, digits: &[u32]) -> Option<BigInt> {
    let mut path = vec![0];
    for &digit in digits {
        path.push(valid.step(path[path.len() - 1], digit.into())?);
    }
    valid.output(path.pop()?)?;
    let (mut counts, mut rank) = (empty_endings(valid), BigUint::zero());
    for (&state, &digit) in path.iter().zip(digits).rev() {
        valid.rows().row(state).filter(|edge| edge.0 < digit.into()).for_each(|(_, to)| rank += &counts[to as usize]);
        counts = longer(valid, &counts);
    }
    Some(rank.into())
}

fn unrank(budget: &Budget, valid: &Dfa, mut rank: BigUint) -> Result<Vec<u32>, Stop> {
    // The counts are needed from the longest down. Keeping one in `STRIDE` keeps their memory small.
    const STRIDE: usize = 256;
    let (mut kept, mut counts, mut length, mut meter) = (Vec::new(), empty_endings(valid), 0, budget.meter());
    while counts[0] <= rank {
        if length % STRIDE == 0 {
            kept.push(counts.clone());
        }
        meter.charge(valid.rows().edges() * (8 + length / 64))?;
        (counts, length) = (longer(valid, &counts), length + 1);
    }
    let (mut digits, mut state) = (Vec::new(), 0);
    while let Some(first) = kept.pop() {
        budget.check(0)?;
        let stretch = std::iter::successors(Some(first), |counts| Some(longer(valid, counts)));
        let stretch: Vec<Vec<BigUint>> = stretch.take(length - digits.len() - kept.len() * STRIDE).collect();
        digits.extend(stretch.iter().rev().map(|counts| next_digit(valid, counts, &mut state, &mut rank)));
    }
    Ok(digits)
}

//! Builds number systems from their definitions. All parts read from the most significant digit.

use filbert_automata::{ACCEPT, Alphabet, Budget, Dfa, Order, State, Stop, explore_with};
use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::carry::{Equation, Term};
use crate::negative::alternating;
use crate::parts::restrict;
use crate::ranks::Ranks;
use crate::{Digits, Parts, Sense, System, SystemName, radix, ranked};

#[derive(Debug, thiserror::Error)]
pub enum BuildError {
    #[error("{0}")]
    Refused(&'static str),
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// The parts of the built-in system with this base name, if there is one.
pub fn built_in(budget: &Budget, base: &str) -> Result<Option<Parts>, BuildError> {
    let radix = |base: &str| SystemName::new(Order::Msd, base).radix();
    Ok(Some(match (base, radix(base), base.strip_prefix("neg_").and_then(radix)) {
        ("fib", ..) => from_recurrence(budget, &[1, 1], &[1, 2])?,
        ("trib", ..) => from_recurrence(budget, &[1, 1, 1], &[1, 2, 4])?,
        ("pell", ..) => from_recurrence(budget, &[2, 1], &[1, 2])?,
        ("nara", ..) => from_recurrence(budget, &[1, 0, 1], &[1, 2, 3])?,
        ("neg_fib", ..) => alternating(budget, &[1, 1])?,
        (_, _, Some(base)) => alternating(budget, &[base.into()])?,
        (_, Some(base), _) => Parts::new(Digits::range(base), None, radix::adder(budget, Order::Msd, base)?),
        _ => return Ok(None),
    }))
}

const MAX_DIGITS: i64 = 64;
const MAX_CARRIES: usize = 200_000;

/// The greedy system of the weights that start with `initial` and follow `recurrence`, latest term first.
pub fn from_recurrence(budget: &Budget, recurrence: &[i64], initial: &[i64]) -> Result<Parts, BuildError> {
    if recurrence.is_empty() || recurrence.len() > 16 || initial.len() != recurrence.len() {
        return Err(BuildError::Refused("give 1 to 16 coefficients, and as many first weights"));
    }
    let mut weights: Vec<BigInt> = initial.iter().map(|&weight| weight.into()).collect();
    while weights.len() < WINDOW + MAX_VALID_STATES + 1 {
        weights.push(weights.iter().rev().zip(recurrence).map(|(weight, times)| weight * times).sum());
    }
    if initial[0] != 1 || !weights.is_sorted_by(|a, b| a < b) {
        return Err(BuildError::Refused("the weights must start at 1 and increase"));
    }
    let largest =
        weights.windows(2).map(|pair| (&pair[1] - 1) / &pair[0]).max().and_then(|digit: BigInt| digit.to_i64());
    let largest =
        largest.filter(|&digit| digit < MAX_DIGITS).ok_or(BuildError::Refused("it would need more than 64 digits"))?;
    let not_pisot = BuildError::Refused(
        "no finite adder was found: the recurrence must be the minimal polynomial of a Pisot number, \
         with one real root above 1 and all others inside the unit circle",
    );
    let digits = largest as u32 + 1;
    let Some(valid) = greedy_strings(budget, &weights, digits)? else { return Err(not_pisot) };
    let (initial, recurrences) = (initial.to_vec(), vec![recurrence.to_vec()]);
    let equation = Equation { digits, initial, recurrences, cycle_start: 0, terms: Term::adder(false) };
    let ranks = Ranks::new(&valid).filter(|ranks| ranks.has_weights(&weights));
    match ranks
        .map(|ranks| ranked::linear(&budget.with_max_states(MAX_CARRIES), &ranks, &[1, 1, -1], Sense::Equal, 0, None))
    {
        Some(Ok(adder)) => Ok(Parts::new(Digits::range(digits), Some(valid), adder)),
        Some(Err(stop)) if stop != Stop::TooLarge => Err(stop.into()),
        _ => with_proved_adder(budget, valid, &equation)?.ok_or(not_pisot),
    }
}

/// States of the validity automaton are told apart by this many counts.
const WINDOW: usize = 80;
const MAX_VALID_STATES: usize = 64;

/// A guess at the greedy strings, which is checked along with the adder. A state is, for each `k`, the number of ways
/// to end in `k` more digits.
fn greedy_strings(budget: &Budget, weights: &[BigInt], digits: u32) -> Result<Option<Dfa>, Stop> {
    let mut states: IndexMap<Vec<BigInt>, Vec<BigInt>> =
        IndexMap::from([(weights[..WINDOW].to_vec(), weights.to_vec())]);
    let mut table = Vec::new();
    while let Some((_, room)) = states.get_index(table.len()) {
        if states.len() > MAX_VALID_STATES {
            return Ok(None);
        }
        let (room, mut row) = (room.clone(), Vec::new());
        for digit in 0..digits {
            let left =
                |(room, weight): (&BigInt, &BigInt)| (room - weight * digit).clamp(BigInt::zero(), weight.clone());
            let next: Vec<BigInt> = room[1..].iter().zip(weights).map(left).collect();
            if next.iter().any(BigInt::is_positive) {
                let entry = states.entry(next[..WINDOW].to_vec());
                row.push((digit.into(), entry.index() as State));
                entry.or_insert(next);
            }
        }
        table.push((ACCEPT.filter(|_| room[0].is_positive()), row));
    }
    Dfa::from_table(Alphabet::single(digits), table)?.minimize(budget).map(Some)
}

/// Widens the carries until the adder is proved to add ranks. As it also adds weights, those are the same values.
fn with_proved_adder(budget: &Budget, valid: Dfa, equation: &Equation) -> Result<Option<Parts>, Stop> {
    for bound in [2, 4, 8, 16, 32, 64, 128, 256] {
        let adder = match equation.solutions(&budget.with_max_states(MAX_CARRIES), bound) {
            Err(Stop::TooLarge) => break,
            adder => restrict(budget, Some(&valid), &adder?)?,
        };
        let parts = Parts::new(Digits::range(equation.digits), Some(valid.clone()), adder);
        if System::custom(budget, SystemName::new(Order::Msd, "candidate"), parts.clone())?.is_verified() {
            return Ok(Some(parts));
        }
    }
    Ok(None)
}

/// Ostrowski's system for the continued fraction `[0; preperiod, period, period, ...]`.
pub fn ostrowski(budget: &Budget, preperiod: &[i64], period: &[i64]) -> Result<Parts, BuildError> {
    let mut quotients: Vec<i64> = preperiod.iter().copied().skip_while(|&quotient| quotient == 0).collect();
    if period.is_empty() || quotients.iter().chain(period).any(|quotient| !(1..MAX_DIGITS).contains(quotient)) {
        return Err(BuildError::Refused(
            "the period must not be empty, and partial quotients must lie between 1 and 63",
        ));
    }
    while quotients.len() < 2 {
        quotients.extend(period);
    }
    if quotients[0] == 1 {
        quotients.remove(0);
        quotients[0] += 1;
    }
    let cycle_start = quotients.len();
    quotients.extend(period);
    let after = |class: usize| if class + 1 < quotients.len() { class + 1 } else { cycle_start };
    let digits = quotients[1..].iter().fold(quotients[0] - 1, |most, &quotient| most.max(quotient)) as u32 + 1;
    // From the bottom, a state is the position's class, and 1 if the digit below allows the largest digit here.
    let step = |state: &[i64], digit: u64| {
        let (class, digit) = (state[0] as usize, digit as i64);
        (digit < quotients[class] + state[1]).then(|| vec![after(class) as i64, (digit == 0).into()])
    };
    let valid = explore_with(budget, Alphabet::single(digits), &[0, 0], step, |_| ACCEPT)?.reverse(budget)?;
    let recurrences = (0..quotients.len()).map(|class| vec![quotients[after(class)], 1]).collect();
    let equation =
        Equation { digits, initial: vec![1, quotients[0]], recurrences, cycle_start, terms: Term::adder(false) };
    with_proved_adder(budget, valid, &equation)?.ok_or(BuildError::Refused("its adder is too large"))
}

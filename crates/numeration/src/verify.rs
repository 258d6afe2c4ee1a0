//! Finds out whether a custom system's files really describe arithmetic.
//!
//! The planner rewrites sums by the laws of the integers. A user who is testing a new adder must not have those
//! laws assumed, so a system stays [`Kind::Unverified`] unless they are proved here.

use filbert_automata::{Budget, Dfa, Factor, Join, Order, Stop};

use crate::ranks::Ranks;
use crate::system::Kind;
use crate::{Parts, Sense, System, SystemName, negative, radix, ranked};

impl System {
    /// `parts` must read in the direction of `name`, and have the digits 0 and 1.
    pub fn custom(budget: &Budget, name: SystemName, parts: Parts) -> Result<Self, Stop> {
        let mut system = Self::unverified(budget, name, parts)?;
        system.kind = classify(budget, &system)?;
        Ok(system)
    }
}

fn classify(budget: &Budget, system: &System) -> Result<Kind, Stop> {
    let (order, count) = (system.order(), system.digits().count());
    let (numbers, adder, less) = (system.numbers(budget)?, system.adder(budget)?, system.less(budget)?);
    let basics = [
        (system.digits().is_range(), "its digits are not 0, 1, 2 and so on"),
        (numbers.run([0]).and(numbers.run([1])).is_some(), "the strings 0 and 1 are not both valid"),
        (numbers.ignores_padding(order, 0), "padding with zeros changes which strings are valid"),
        (adder.ignores_padding(order, 0), "padding with zeros changes what the adder accepts"),
        (less.ignores_padding(order, 0), "padding with zeros changes the order"),
    ];
    if let Some((_, why)) = basics.into_iter().find(|check| !check.0) {
        return Ok(Kind::Unverified(why));
    }
    let turn = |dfa: &Dfa| if order == Order::Msd { Ok(dfa.clone()) } else { dfa.reverse(budget) };
    if system.is_negative() {
        let recurrence = if system.validity().is_some() { vec![1, 1] } else { vec![i64::from(count)] };
        let known = negative::alternating(budget, &recurrence)?;
        let same = |dfa: &Dfa, known: Option<&Dfa>| Ok::<_, Stop>(known.map(turn).transpose()?.as_ref() == Some(dfa));
        let verified = known.digits == *system.digits()
            && system.validity().map_or(Ok(true), |valid| same(valid, known.valid.as_ref()))?
            && same(adder, Some(&known.adder))?
            && same(less, known.less.as_ref())?;
        let other = Kind::Unverified("it has negative numbers, and is none of the built-in systems that have");
        return Ok(if verified { Kind::Alternating(recurrence) } else { other });
    }
    if *less != system.restrict(budget, &radix::lexicographic(budget, order, count)?)? {
        return Ok(Kind::Unverified("its order is not that of the digits from the most significant"));
    }
    let by_adder = |is_right: bool, kind: Kind| {
        let why = "its adder is not that of the valid strings, counted in order from 0";
        if is_right { kind } else { Kind::Unverified(why) }
    };
    if system.validity().is_none() {
        return Ok(by_adder(*adder == radix::adder(budget, order, count)?, Kind::Radix(count)));
    }
    let valid = turn(&numbers)?;
    if let Some(ranks) = Ranks::new(&valid) {
        // Where the construction does not end, the system is not of Pisot type.
        match ranked::linear(
            &budget.with_max_states(2000 + 20 * adder.states()),
            &ranks,
            &[1, 1, -1],
            Sense::Equal,
            0,
            None,
        ) {
            Ok(sums) => return Ok(by_adder(turn(&sums)? == *adder, Kind::Ranked(ranks))),
            Err(Stop::TooLarge) => {}
            Err(stop) => return Err(stop),
        }
    }
    Ok(by_adder(adds_ranks(budget, system)?, Kind::Ordered(valid)))
}

/// Proves the adder by induction along the order.
fn adds_ranks(budget: &Budget, system: &System) -> Result<bool, Stop> {
    let (adder, less, zero) = (system.adder(budget)?, system.less(budget)?, system.spelt(&[])?);
    let between = system.project(budget, &[(less, &[0, 2]), (less, &[2, 1])], 2)?;
    let next = less.zip(budget, &between, |less, between| less.filter(|_| between.is_none()))?;
    let numbers = system.numbers(budget)?;
    let impossible = |tracks: usize, factors: &[Factor]| {
        Ok::<_, Stop>(Join::new(budget, system.alphabet(tracks)?, factors)?.search(budget)?.is_empty())
    };
    let holds = |dfa, tracks: &[usize]| Factor::required(dfa, tracks.to_vec());
    let step = |given: &[usize], denied: &[usize]| {
        impossible(
            5,
            &[
                holds(&next, &[1, 3]),
                holds(&next, &[2, 4]),
                holds(adder, given),
                Factor::optional(adder, denied.to_vec()),
            ],
        )
    };
    Ok(system.project(budget, &[(less, &[0, 1])], 1)? == numbers
        && system.project(budget, &[(adder, &[0, 2, 1]), (&zero, &[2])], 2)? == system.equal(budget)?
        && impossible(4, &[holds(&next, &[3, 1]), holds(adder, &[0, 1, 2]), holds(&zero, &[2])])?
        && step(&[0, 1, 2], &[0, 3, 4])?
        && step(&[0, 3, 4], &[0, 1, 2])?)
}

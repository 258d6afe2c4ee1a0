//! Each system against its weights, computed without automata.

use filbert_automata::{Budget, Dfa, Order};
use filbert_numeration::{Parts, Sense, Speller, System, SystemName, built_in, from_recurrence, ostrowski};
use num_bigint::BigInt;

const BUDGET: &Budget = &Budget::UNLIMITED;

fn recurrent(recurrence: &[i64], initial: &[i64]) -> Vec<i64> {
    let mut weights = initial.to_vec();
    while weights.len() < 18 {
        weights.push(weights.iter().rev().zip(recurrence).map(|(weight, times)| weight * times).sum());
    }
    weights
}

/// Each system in both directions, with its weights.
fn systems() -> Vec<(System, Vec<i64>)> {
    let known = |name: &'static str, recurrence: &[i64], initial: &[i64]| {
        (name, built_in(BUDGET, name).unwrap().unwrap(), recurrent(recurrence, initial))
    };
    let made = |recurrence: &[i64], initial: &[i64]| {
        ("x", from_recurrence(BUDGET, recurrence, initial).unwrap(), recurrent(recurrence, initial))
    };
    let all: [(&str, Parts, Vec<i64>); 12] = [
        known("3", &[3], &[1]),
        known("fib", &[1, 1], &[1, 2]),
        known("trib", &[1, 1, 1], &[1, 2, 4]),
        known("pell", &[2, 1], &[1, 2]),
        known("nara", &[1, 0, 1], &[1, 2, 3]),
        known("neg_3", &[-3], &[1]),
        known("neg_fib", &[-1, 1], &[1, -1]),
        made(&[2, -1, 1], &[1, 2, 4]),
        made(&[1, 1], &[1, 3]),
        made(&[3, -1], &[1, 3]),
        (
            "x",
            ostrowski(BUDGET, &[0, 3, 1], &[1, 2]).unwrap(),
            vec![1, 3, 4, 7, 18, 25, 68, 93, 254, 347, 948, 1295, 3538],
        ),
        ("x", ostrowski(BUDGET, &[], &[1]).unwrap(), recurrent(&[1, 1], &[1, 2])),
    ];
    let both = all.into_iter().flat_map(|(name, parts, weights)| {
        let turned = [(Order::Lsd, parts.reverse(BUDGET).unwrap()), (Order::Msd, parts)];
        turned.map(|(order, parts)| {
            (System::custom(BUDGET, SystemName::new(order, name), parts).unwrap(), weights.clone())
        })
    });
    both.collect()
}

fn accepts(system: &System, dfa: &Dfa, spelt: &[&Vec<u32>]) -> bool {
    let length = spelt.iter().map(|digits| digits.len()).max().unwrap();
    let padded: Vec<Vec<u32>> = spelt
        .iter()
        .map(|digits| system.reading_order([&vec![0; length - digits.len()][..], digits].concat()))
        .collect();
    dfa.run((0..length).map(|place| dfa.alphabet().letter(padded.iter().map(|digits| digits[place])))).is_some()
}

#[test]
fn digits_are_worth_their_weights() {
    for (system, weights) in systems() {
        assert!(system.is_verified(), "{system:?}");
        let (speller, mut quick) = (Speller::new(&system), Vec::new());
        for value in if system.is_negative() { -60..60 } else { 0..400 } {
            let digits = system.encode(BUDGET, &value.into()).unwrap().unwrap();
            assert_eq!(
                digits.iter().rev().zip(&weights).map(|(&digit, weight)| i64::from(digit) * weight).sum::<i64>(),
                value,
                "{system:?}"
            );
            assert_eq!(system.decode(&digits), Some(value.into()));
            assert!(speller.spell(BUDGET, &value.into(), &mut quick).unwrap() && quick == digits);
        }
        let huge = BigInt::from(7).pow(if system.is_negative() { 30 } else { 900 });
        assert_eq!(system.decode(&system.encode(BUDGET, &huge).unwrap().unwrap()), Some(huge));
    }
}

#[test]
fn a_linear_constraint_holds_exactly_where_it_should() {
    let constraints: [(&[i64], i64); 9] = [
        (&[1, 1, -1], 0),
        (&[3, -2], 1),
        (&[-1, 5], -4),
        (&[2, 3], 41),
        (&[-1], -7),
        (&[1], 9),
        (&[1], 0),
        (&[-1], 0),
        (&[19, 1], 350),
    ];
    for (system, _) in systems() {
        let range = if system.is_negative() { -10..11 } else { 0..21 };
        let numbers: Vec<(i64, Vec<u32>)> =
            range.map(|value: i64| (value, system.encode(BUDGET, &value.into()).unwrap().unwrap())).collect();
        for ((coefficients, bound), sense) in
            constraints.into_iter().flat_map(|constraint| [(constraint, Sense::Equal), (constraint, Sense::AtMost)])
        {
            let big: Vec<BigInt> = coefficients.iter().map(|&coefficient| coefficient.into()).collect();
            let dfa = system.linear(BUDGET, &big, sense, &bound.into()).unwrap();
            for code in 0..numbers.len().pow(big.len() as u32) {
                let tuple: Vec<&(i64, Vec<u32>)> = (0..big.len() as u32)
                    .map(|track| &numbers[code / numbers.len().pow(track) % numbers.len()])
                    .collect();
                let sum: i64 = tuple.iter().zip(coefficients).map(|(number, coefficient)| number.0 * coefficient).sum();
                let accepted = accepts(&system, &dfa, &tuple.iter().map(|number| &number.1).collect::<Vec<_>>());
                assert_eq!(
                    accepted,
                    sum == bound || (sense == Sense::AtMost && sum < bound),
                    "{system:?} {coefficients:?} {sense:?} {tuple:?}"
                );
            }
        }
    }
}

#[test]
fn an_adder_with_one_wrong_state_is_not_trusted() {
    for parts in [
        built_in(BUDGET, "fib").unwrap().unwrap(),
        built_in(BUDGET, "2").unwrap().unwrap(),
        ostrowski(BUDGET, &[2], &[1, 2]).unwrap(),
    ] {
        let adder = parts.adder.minimize(BUDGET).unwrap();
        for flipped in 0..adder.states() as u32 {
            let table = (0..adder.states() as u32).map(|state| {
                (adder.output(state).xor((state == flipped).then_some(1)), adder.rows().row(state).collect())
            });
            let wrong = Parts { adder: Dfa::from_table(adder.alphabet().clone(), table).unwrap(), ..parts.clone() };
            let system = System::custom(BUDGET, SystemName::new(Order::Msd, "x"), wrong).unwrap();
            // Accepting only invalid strings changes nothing.
            assert_eq!(system.is_verified(), *system.adder(BUDGET).unwrap() == adder);
        }
    }
}

#[test]
fn recurrences_that_are_not_pisot_are_refused() {
    for (recurrence, initial) in
        [(&[1, 3][..], &[1, 2][..]), (&[2, -1], &[1, 2]), (&[1, 1], &[2, 3]), (&[1], &[1]), (&[1, 1], &[1])]
    {
        assert!(from_recurrence(BUDGET, recurrence, initial).is_err(), "{recurrence:?}");
    }
}

//! Laws that hold of every formula, on seeded statements about every kind of sequence.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::Value;

use crate::util::Folder;

/// `half` is held as a function and as a series, and `T` as a word and as a series. `gaps` is partial. No automaton equals `stern`,
/// which is `bits` as a series that is divided exactly.
const DEFINITIONS: &str = r#"
    function half(n) x "x=n/2": series halves "n/2": series Ts "T[n]": function gaps(n) x "x=n+1 & T[n]=@0":
    series ones n "i<n & T[i]=@1 & i<6": recurrence steps "steps[0]=0, steps[n]=steps[n-1]+T[n]-T[n-1]+1":
    recurrence stern "stern[0]=0, stern[1]=1, stern[2*n]=stern[n], stern[2*n+1]=stern[n]+stern[n+1]":
    series bits "stern[n]":
"#;

/// What a term is made of, in the order of docs/language.md.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Sort {
    Constant,
    Outputs,
    Numbers,
    Integers,
    Rationals,
}

/// Values are multiples of this, so that a few halvings and thirds are exact.
const UNIT: i64 = 6 * 6 * 6;
/// The statements are about the numbers below this.
const LIMIT: i64 = 7;

/// A term, with its value at each n, in units.
struct Term {
    text: String,
    sort: Sort,
    values: Vec<Option<i64>>,
}

fn stern(n: i64) -> i64 {
    match n {
        0 | 1 => n,
        _ if n % 2 == 0 => stern(n / 2),
        _ => stern(n / 2) + stern(n / 2 + 1),
    }
}

fn pick<T: Copy>(random: &mut Rng, options: &[T]) -> T {
    options[random.usize(..options.len())]
}

fn term(random: &mut Rng, names: &[&str], depth: usize) -> Term {
    let of = |text: String, sort, value: &dyn Fn(i64) -> Option<i64>| Term {
        text,
        sort,
        values: (0..LIMIT).map(|n| value(n).map(|own| own * UNIT)).collect(),
    };
    let (constant, parity) = (random.i64(1..4), |n: i64| i64::from(n.count_ones() % 2));
    if depth == 0 {
        let (index, scale, shift) =
            pick(random, &[("n", 1, 0), ("n", 1, 0), ("n+1", 1, 1), ("2*n", 2, 0), ("n-1", 1, -1), ("3", 0, 3)]);
        let name = pick(random, names);
        let (sort, value): (Sort, &dyn Fn(i64) -> Option<i64>) = match name {
            "n" => return of("n".into(), Sort::Numbers, &Some),
            "T" => (Sort::Outputs, &|n| Some(parity(n))),
            "Ts" => (Sort::Rationals, &|n| Some(parity(n))),
            "half" => (Sort::Numbers, &|n| Some(n / 2)),
            "halves" => (Sort::Rationals, &|n| Some(n / 2)),
            "gaps" => (Sort::Numbers, &|n| (parity(n) == 0).then_some(n + 1)),
            "ones" => (Sort::Rationals, &|n| Some((0..n.min(6)).map(parity).sum())),
            "steps" => (Sort::Numbers, &|n| Some(n + parity(n))),
            "stern" => (Sort::Integers, &|n| Some(stern(n))),
            _ => (Sort::Rationals, &|n| Some(stern(n))),
        };
        return of(format!("{name}[{index}]"), sort, &|n| {
            Some(scale * n + shift).filter(|&own| own >= 0).and_then(value)
        });
    }
    let (left, operator) = (term(random, names, depth - 1), pick(random, &['+', '-', '-', '*', '/']));
    let right = match "+-".contains(operator) && random.bool() {
        true => term(random, names, 0),
        false => of(constant.to_string(), Sort::Constant, &|_| Some(constant)),
    };
    let sort = if left.sort > right.sort { left.sort } else { right.sort };
    let value = |(left, right): (i64, i64)| match operator {
        '+' => Some(left + right),
        '-' => Some(left - right).filter(|&own| own >= 0 || sort != Sort::Numbers),
        '*' => Some(left * constant),
        _ if sort == Sort::Rationals => Some(left / constant),
        _ => Some(left.div_euclid(right) * UNIT),
    };
    let values = left.values.iter().zip(&right.values).map(|(left, right)| left.zip(*right).and_then(value)).collect();
    Term { text: format!("({}{operator}{})", left.text, right.text), sort, values }
}

/// A closed statement, and its truth value by direct evaluation.
fn statement(seed: u64) -> (String, bool) {
    let random = &mut Rng::with_seed(seed);
    // Without an automaton, only a question for where two sides differ is sure to be decided.
    let is_equation = seed.is_multiple_of(3);
    let names: &[&str] = if is_equation {
        &["stern", "stern", "bits", "n", "T", "gaps"]
    } else {
        &["n", "T", "Ts", "half", "halves", "gaps", "ones", "steps"]
    };
    let [left, right] = [(); 2].map(|()| {
        let depth = random.usize(..3);
        term(random, names, depth)
    });
    let (is_all, first) = (random.bool(), random.i64(0..LIMIT));
    let last = (first + random.i64(0..3)).min(LIMIT - 1);
    let comparison = if is_equation { ["!=", "="][usize::from(is_all)] } else { pick(random, &["=", "!=", "<", ">="]) };
    let holds = |n: i64| {
        left.values[n as usize].zip(right.values[n as usize]).is_some_and(|(a, b)| match comparison {
            "=" => a == b,
            "!=" => a != b,
            "<" => a < b,
            _ => a >= b,
        })
    };
    let (range, atom) = (format!("n>={first} & n<={last}"), format!("{}{comparison}{}", left.text, right.text));
    match is_all {
        true => (format!("An ({range}) => {atom}"), (first..=last).all(holds)),
        false => (format!("En {range} & {atom}"), (first..=last).any(holds)),
    }
}

/// The report on each of the statements, with the names of `DEFINITIONS`.
fn decide(folder: &Folder, definitions: &str, statements: &[String]) -> Vec<Value> {
    let script: String = statements.iter().map(|text| format!("eval \"{text}\":\n")).collect();
    let mut reports =
        folder.json(&["--allow-false", "--session-dir=saved"], &format!("{definitions}{script}")).reports();
    reports.split_off(reports.len() - statements.len())
}

/// The one error is that a negative output stands beside a natural number.
fn verdict(report: &Value) -> Option<bool> {
    let status = report["status"].as_str().unwrap();
    assert!(["true", "false"].contains(&status) || report.to_string().contains("has no negative numbers"), "{report}");
    status.parse().ok()
}

#[test]
fn a_statement_has_its_direct_value_and_its_negation_the_other() {
    let (texts, truths): (Vec<String>, Vec<bool>) = (0..150).map(statement).unzip();
    let both: Vec<String> = texts.iter().flat_map(|text| [text.clone(), format!("~({text})")]).collect();
    let (reports, mut counts) = (decide(&Folder::new(), DEFINITIONS, &both), BTreeMap::new());
    for ((text, truth), pair) in texts.iter().zip(truths).zip(reports.chunks(2)) {
        let found = verdict(&pair[0]);
        assert!(found.is_none_or(|own| own == truth) && verdict(&pair[1]) == found.map(|own| !own), "{text}: {pair:?}");
        *counts.entry(found).or_insert(0) += 1;
    }
    assert!(counts[&Some(true)] > 30 && counts[&Some(false)] > 30, "{counts:?}");
}

#[test]
fn an_equal_sequence_gives_the_same_verdict_or_a_warning() {
    let texts =
        (0..600).map(|seed| statement(3 * seed + 1).0).filter(|text| text.contains("half[") || text.contains("T["));
    let pairs: Vec<String> =
        texts.take(120).flat_map(|text| [text.replace("half[", "halves[").replace("T[", "Ts["), text]).collect();
    let (reports, mut silent) = (decide(&Folder::new(), DEFINITIONS, &pairs), 0);
    for (texts, pair) in pairs.chunks(2).zip(reports.chunks(2)) {
        let is_silent =
            pair.iter().all(|own| verdict(own).is_some() && own["warnings"].as_array().is_none_or(Vec::is_empty));
        assert!(!is_silent || pair[0]["status"] == pair[1]["status"], "{texts:?}");
        silent += usize::from(is_silent);
    }
    assert!(silent > 40, "only {silent} pairs had no warning");
}

#[test]
fn saving_and_loading_changes_nothing() {
    let (folder, texts) = (Folder::new(), Vec::from_iter((1000..1090).map(|seed| statement(seed).0)));
    let [defined, loaded] = [DEFINITIONS, ""].map(|definitions| decide(&folder, definitions, &texts));
    for ((text, defined), loaded) in texts.iter().zip(&defined).zip(&loaded) {
        assert_eq!((verdict(defined), &defined["witness"]), (verdict(loaded), &loaded["witness"]), "{text}");
    }
}

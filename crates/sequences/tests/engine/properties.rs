//! Seeded random formulas, against brute force over the integers and against the reference evaluator.

use std::sync::Arc;

use filbert_automata::{Budget, Dfa, Letter};
use filbert_core::Stored;
use filbert_decide::{Strategy, Technique, Use};
use filbert_numeration::Automaton;

use crate::certificate;
use crate::random::{FREE, Formula, SYSTEMS, Term, World, cases, statement, strategies};

fn run(world: &World, automaton: &Automaton, values: &[i64]) -> Option<i32> {
    let spelt: Vec<Vec<u32>> =
        values.iter().map(|&value| world.system.encode(&Budget::UNLIMITED, &value.into()).unwrap().unwrap()).collect();
    let length = spelt.iter().map(Vec::len).max().unwrap_or(0);
    let padded: Vec<Vec<u32>> = spelt
        .iter()
        .map(|digits| world.system.reading_order([vec![0; length - digits.len()], digits.clone()].concat()))
        .collect();
    let letter =
        |place: usize| -> Letter { automaton.dfa.alphabet().letter(padded.iter().map(|digits| digits[place])) };
    automaton.dfa.run((0..length).map(letter))
}

type Values = Vec<(&'static str, i64)>;

/// `None` where a natural subtraction has no value.
fn value(world: &World, term: &Term, values: &Values) -> Option<i64> {
    match term {
        Term::Number(number) => Some(*number),
        Term::Variable(name) => values.iter().rfind(|entry| entry.0 == *name).map(|entry| entry.1),
        Term::Word(index) => run(world, world.word.automaton(), &[value(world, index, values)?]).map(i64::from),
        Term::Binary(left, operator, right) => {
            match (value(world, left, values)?, operator, value(world, right, values)?) {
                (left, '+', right) => Some(left + right),
                (left, '-', right) => {
                    Some(left - right).filter(|&difference| difference >= 0 || world.system.is_negative())
                }
                (left, '*', right) => Some(left * right),
                (left, _, right) => Some(left.div_euclid(right)),
            }
        }
    }
}

fn holds(world: &World, formula: &Formula, values: &Values) -> bool {
    let both = |left, right| value(world, left, values).zip(value(world, right, values));
    match formula {
        Formula::Compare(left, comparison, right) => both(left, right).is_some_and(|(a, b)| match *comparison {
            "=" => a == b,
            "!=" => a != b,
            "<" => a < b,
            "<=" => a <= b,
            ">" => a > b,
            _ => a >= b,
        }),
        Formula::Call(left, right) => both(left, right).is_some_and(|(a, b)| {
            a < b && run(world, world.word.automaton(), &[a]) != run(world, world.word.automaton(), &[b])
        }),
        Formula::Not(inner) => !holds(world, inner, values),
        Formula::Binary(left, connective, right) => {
            match (holds(world, left, values), *connective, holds(world, right, values)) {
                (a, "&", b) => a && b,
                (a, "|", b) => a || b,
                (a, "=>", b) => !a || b,
                (a, "<=>", b) => a == b,
                (a, _, b) => a != b,
            }
        }
        Formula::Bounded(quantifier, name, low, high, body) => {
            let mut range =
                both(low.as_ref().unwrap_or(&Term::Number(0)), high).map_or(0..0, |(low, high)| low.max(0)..high);
            let body = |number| holds(world, body, &[values.clone(), vec![(*name, number)]].concat());
            if *quantifier == 'A' { range.all(body) } else { range.any(body) }
        }
        Formula::Unbounded(..) => unreachable!("only bounded formulas are evaluated"),
    }
}

#[test]
fn bounded_formulas_agree_with_brute_force() {
    let mut compared = 0;
    for seed in cases(400) {
        let mut random = fastrand::Rng::with_seed(seed);
        let pick = &mut |count| random.usize(..count);
        let (world, formula) = (World::new(pick, SYSTEMS[seed as usize % SYSTEMS.len()]), Formula::random(pick, true));
        let strategy = strategies()[pick(strategies().len())];
        let Some(result) = world.evaluate(&formula.to_string(), strategy) else { continue };
        for _ in 0..60 {
            let values: Values = FREE
                .iter()
                .map(|&name| (name, pick(14) as i64 - if world.system.is_negative() { 4 } else { 0 }))
                .collect();
            let own: Vec<i64> =
                result.variables.iter().map(|name| values.iter().find(|entry| entry.0 == name).unwrap().1).collect();
            let accepted = run(&world, result.stored.automaton(), &own).is_some();
            assert_eq!(
                accepted,
                holds(&world, &formula, &values),
                "seed {seed}: ?{} {formula} at {values:?}",
                world.system.name()
            );
        }
        compared += 1;
    }
    assert!(compared > cases(300).end, "only {compared} formulas were small enough");
}

#[test]
fn every_method_and_rewrite_agrees_with_the_reference() {
    let compared: usize = cases(400)
        .map(|seed| {
            let mut random = fastrand::Rng::with_seed(seed + (1 << 32));
            let pick = &mut |count| random.usize(..count);
            let (world, formula) =
                (World::new(pick, SYSTEMS[seed as usize % SYSTEMS.len()]), Formula::random(pick, false));
            world.compare(&statement(pick, &formula), &strategies())
        })
        .sum();
    assert!(compared as u64 > cases(1400).end, "only {compared} comparisons were small enough");
}

#[test]
fn each_phrasing_of_a_bounded_search_agrees_with_the_reference() {
    let phrasings = [
        "At t<n => W[i+t]=W[j+t]",
        "~Et t<=n & W[t+j]!=W[i+t]",
        "At,u,v (t<n & u=i+t & v=j+t) => W[u]=W[v]",
        "Au,v (i+v=j+u & u>=i & u<i+n) => W[u]=W[v]",
        "At t<n => (Eu u=i+t & Ev v=j+t & W[u]=W[v])",
        "At t<n => W[i+t]=W[j+n-1-t]",
        "At t<n => W[i-t]=W[j-t]",
        "At t<n => W[i+t-2]=W[j-t+1]",
        "At t+j<n => W[i+t]=W[i+t+j]",
        "At 2*t<=3*n => W[i+t]=W[i+n+t]",
        "At (t<n & t<j & 2*t>=i & t>=1) => W[t]<=W[t+1]",
        "At t<n => (W[i+t]=W[i+n+t] & W[i+t]=W[i+2*n+t])",
        "Et t<n & t!=j & $below(i+t,j)",
        "Et t<n & 2*t=j+1 & W[i+t-j]=@1",
        "Aj j<i => Et t<n & W[i+t]!=W[j+t]",
        "Ea,b,c,d n=a+b+2*c+d & W[a]=@1 & W[b]=@1 & W[c]=@0 & W[d]=@1",
        "An Ei At t<n => W[i+t]=W[i+n-1-t]",
        "Ex,y x=123456789012345678901234567890 & y=x+n & W[y]=W[98765432109876543210987654321]",
        "`(At t<n => W[i+t]=@1) & (?lsd_5 j<7)",
        "It t>n & W[t]=W[t+i]",
        "Et t>=i+6 & t<n & (t=i | t=i+1) & W[t]=W[j+t]",
    ];
    for (text, seed) in phrasings.into_iter().zip(0..) {
        let mut random = fastrand::Rng::with_seed(seed);
        let compared: usize = SYSTEMS
            .iter()
            .map(|system| World::new(&mut |count| random.usize(..count), system).compare(text, &strategies()))
            .sum();
        assert!(compared >= 6, "{text} was compared only {compared} times");
    }
}

#[test]
fn a_search_that_can_hit_nothing_is_found_again_in_the_cache() {
    let world = World::new(&mut |_| 1, "msd_fib");
    let search = |k| format!("(Et t>=i+{k} & t<n & (t=i | t=i+1) & W[t]=W[j+t])");
    let strategy = Strategy::default().with(Technique::Induction, Use::Always);
    let result = world.evaluate(&format!("{} | {}", search(5), search(6)), strategy).unwrap();
    assert!(result.stored.automaton().dfa.is_empty());
}

#[test]
fn random_formulas_are_certified() {
    let mut certified = 0;
    for seed in cases(450) {
        let mut random = fastrand::Rng::with_seed(seed);
        let pick = &mut |count| random.usize(..count);
        let (world, formula) =
            (World::new(pick, SYSTEMS[seed as usize % SYSTEMS.len()]), Formula::random(pick, seed % 2 == 0));
        certified += u64::from(certificate::certify(&world, &statement(pick, &formula)).is_some());
    }
    assert!(10 * certified >= 8 * cases(450).end, "only {certified} were certified");
}

/// One small change to a line that is no formula's text.
fn mutate(random: &mut fastrand::Rng, lines: &mut Vec<String>) {
    // The word's table is near the top, and the claim at the end.
    let place = [random.usize(..lines.len()), random.usize(..lines.len().min(16))][random.usize(..2)];
    let (other, mut words) = (random.usize(..lines.len()), Vec::from_iter(lines[place].split(' ').map(String::from)));
    let chosen = random.usize(..words.len());
    let word = &mut words[chosen];
    match (random.usize(..12), word.parse::<i64>()) {
        _ if lines[place].starts_with(" text") => return,
        (0, _) => return drop(lines.remove(place)),
        (1, _) => return lines.swap(place, other),
        (2, _) => word.clear(),
        (3, _) => *word = word.strip_prefix('~').map_or(format!("~{word}"), String::from),
        (_, Ok(number)) => *word = (number + [-1, 1, -number][random.usize(..3)]).to_string(),
        _ => *word = word.replacen('1', ["0", "2", "-1"][random.usize(..3)], 1),
    }
    lines[place] = words.join(" ");
}

/// The word `W` as the checker's report shows it.
fn given_word(world: &World, report: &str) -> Option<Stored> {
    let mut table: Vec<(_, Vec<_>)> = Vec::new();
    for line in
        report.split_once("  \"W\" is a ")?.1.lines().skip(1).filter(|line| !line.trim_start().starts_with("note"))
    {
        match line.split(' ').collect::<Vec<_>>()[..] {
            [digit, "->", target] => table.last_mut()?.1.push((digit.parse().ok()?, target.parse().ok()?)),
            [_, output] => table.push((output.parse().ok(), Vec::new())),
            _ => break,
        }
    }
    let word = world.word.automaton();
    Some(Stored::new(word.with(Dfa::from_table(word.dfa.alphabet().clone(), table).unwrap())))
}

/// A forger may change the verdict, any step, and the given word itself. The report shows that word, so the statement must be true of it.
#[test]
fn a_mutated_certificate_that_passes_is_true() {
    let (mut refused, mut passed_with_another_word) = (0, 0);
    for seed in cases(60) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut world = World::new(&mut |count| random.usize(..count), SYSTEMS[seed as usize % SYSTEMS.len()]);
        let mut formula = Formula::random(&mut |count| random.usize(..count), true);
        for name in FREE {
            formula = Formula::Bounded(['A', 'E'][random.usize(..2)], name, None, Term::Number(4), Box::new(formula));
        }
        let text = formula.to_string();
        let Some(certificate) = certificate::certify(&world, &text).filter(|_| !text.contains('$')) else { continue };
        let (original, first_word) = (certificate::check(&certificate).unwrap(), world.word.clone());
        let system =
            |report: &str| report.split_once("Taken as").map(|own| own.1.split(['W', 'C']).next().map(String::from));
        for round in 0..60 {
            let mut lines: Vec<String> = certificate.lines().map(String::from).collect();
            for line in lines.iter_mut().filter(|line| round % 4 == 0 && line.starts_with("claim")) {
                *line =
                    if line.contains("true") { line.replace("true", "false") } else { line.replace("false", "true") };
            }
            (0..1 + round % 2).for_each(|_| mutate(random, &mut lines));
            let Ok(report) = certificate::check(&(lines.join("\n") + "\n")) else {
                refused += 1;
                continue;
            };
            world.word = given_word(&world, &report).map_or(first_word.clone(), Arc::new);
            if system(&report) == system(&original) && report.contains(&text) {
                assert_eq!(report.contains("is TRUE"), holds(&world, &formula, &Vec::new()), "{text}\n{report}");
                passed_with_another_word += u64::from(report != original);
            }
        }
    }
    assert!(
        refused > 1000 && passed_with_another_word > 0,
        "{refused} were refused, and {passed_with_another_word} passed"
    );
}

//! Laws of the automata operations, on seeded random inputs.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use fastrand::Rng;
use filbert_automata::{
    ACCEPT, Alphabet, Budget, Contender, Dfa, Factor, Join, Letter, Method, Monitor, Nfa, Order, Pace, Stop, Underway,
    Words, missing_word, race,
};

const BUDGET: &Budget = &Budget::UNLIMITED;

fn random_dfa(random: &mut Rng, sizes: &[u32], states: u32, outputs: i32) -> Dfa {
    let alphabet = Alphabet::new(sizes.iter().copied()).unwrap();
    let row = |_| {
        let edges = alphabet
            .letters()
            .map(|letter| (letter, random.u32(..states + states / 7 + 1)))
            .filter(|edge| edge.1 < states)
            .collect();
        (Some(random.i32(0..=outputs)).filter(|&output| output > 0), edges)
    };
    Dfa::from_table(alphabet.clone(), (0..states).map(row)).unwrap()
}

fn all_words(alphabet: &Alphabet, longest: usize) -> Vec<Vec<Letter>> {
    let longer = |words: &Vec<Vec<Letter>>| {
        Some(words.iter().flat_map(|word| alphabet.letters().map(|letter| [&word[..], &[letter]].concat())).collect())
    };
    std::iter::successors(Some(vec![vec![]]), longer).take(longest + 1).flatten().collect()
}

fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    (0..count).map(Rng::with_seed)
}

#[test]
fn minimizing_keeps_outputs_and_leaves_one_state_for_each_residual() {
    for mut random in seeds(300) {
        let dfa = random_dfa(&mut random, &[2], 7, 2);
        let (minimal, words) = (dfa.minimize(BUDGET).unwrap(), all_words(dfa.alphabet(), 7));
        assert!(words.iter().all(|word| dfa.run(word.clone()) == minimal.run(word.clone())));
        let residual = |prefix: &Vec<Letter>| {
            words.iter().map(|suffix| dfa.run(prefix.iter().chain(suffix).copied())).collect::<Vec<_>>()
        };
        let live: BTreeSet<_> = all_words(dfa.alphabet(), 6)
            .iter()
            .map(residual)
            .filter(|outputs| outputs.iter().any(Option::is_some))
            .collect();
        assert_eq!(minimal.states(), live.len().max(1));
        assert_eq!(minimal.reverse(BUDGET).unwrap().reverse(BUDGET).unwrap(), minimal);
    }
}

#[test]
fn a_large_automaton_with_copied_and_dead_states_minimizes_to_the_original() {
    let mut random = Rng::with_seed(1);
    let small = random_dfa(&mut random, &[3], 5000, 2).minimize(BUDGET).unwrap();
    let (count, copies) = (small.states() as u32, 12);
    let row = |state: u32| {
        let target = |letter| {
            (
                letter,
                small
                    .step(state % count, letter)
                    .map_or(count * copies, |target| target + count * random.u32(..copies)),
            )
        };
        (small.output(state % count), (0..3).map(target).collect())
    };
    let large =
        Dfa::from_table(small.alphabet().clone(), (0..count * copies).map(row).chain([(None, vec![])])).unwrap();
    assert!([false, true].iter().all(|&threads| large.minimize(&BUDGET.with_threads(threads)).unwrap() == small));
}

#[test]
fn each_method_gives_the_projection() {
    for mut random in seeds(200) {
        let dfa = random_dfa(&mut random, &[3, 2], 8, 1);
        let nfa = dfa.project(BUDGET, &[0]).unwrap();
        let results = Method::ALL.map(|method| nfa.determinize_with(BUDGET, method).unwrap());
        assert!(results.iter().all(|result| *result == results[0]));
        let accepted = all_words(dfa.alphabet(), 3).into_iter().filter(|word| dfa.run(word.clone()).is_some());
        let expected: BTreeSet<Vec<Letter>> =
            accepted.map(|word| word.iter().map(|&letter| dfa.alphabet().digit(letter, 0).into()).collect()).collect();
        assert!(
            all_words(nfa.alphabet(), 3)
                .iter()
                .all(|word| results[0].run(word.clone()).is_some() == expected.contains(word))
        );
    }
}

/// Large enough for sets as lists, for a dense simulation, and for the search to turn to one.
#[test]
fn each_method_agrees_on_unions_of_many_automata() {
    for mut random in seeds(30) {
        let (size, count) = (random.u32(2..4), random.usize(2..60));
        let shared: Vec<Nfa> =
            (0..4).map(|_| random_dfa(&mut random, &[size, 2], 4, 1).project(BUDGET, &[0]).unwrap()).collect();
        let parts = (0..count).map(|_| shared[random.usize(..4)].concat(BUDGET, &shared[random.usize(..4)]).unwrap());
        let nfa = parts.reduce(|all, part| all.union(BUDGET, &part).unwrap()).unwrap();
        let results = Method::ALL.map(|method| nfa.determinize_with(BUDGET, method).unwrap());
        assert!(results.iter().all(|result| *result == results[0]));
    }
}

#[test]
fn when_memory_is_short_the_largest_contender_ends_and_the_others_go_on() {
    struct Hog(AtomicBool);
    impl Monitor for Hog {
        fn poll(&self, states: usize) -> Result<(), Stop> {
            // Only the small contender ever notices.
            if states == 1 && self.0.load(Relaxed) { Err(Stop::Memory) } else { Ok(()) }
        }
    }
    let hog = Hog(AtomicBool::new(false));
    let large = |budget: &Budget| -> Result<u8, Stop> {
        loop {
            budget.check(1000).inspect_err(|_| hog.0.store(false, Relaxed))?;
            hog.0.store(true, Relaxed);
        }
    };
    let small = |budget: &Budget| {
        while hog.0.load(Relaxed) {
            budget.check(1)?;
        }
        Ok(7)
    };
    let contenders =
        [Contender { pace: Pace::FAVOURITE, run: &large }, Contender { pace: Pace::new(1.0, 20.0), run: &small }];
    for threads in [false, true] {
        assert_eq!(race(&Budget::new(&hog).with_threads(threads), &contenders), Ok((1, 7)));
    }
}

#[test]
fn a_race_on_one_thread_starts_no_other_and_gives_each_its_share() {
    let (own, checks) = (std::thread::current().id(), [0; 2].map(AtomicUsize::new));
    let run = |index: usize, needed: usize| {
        let checks = &checks[index];
        move |budget: &Budget| {
            assert_eq!(std::thread::current().id(), own);
            (0..needed).try_for_each(|_| budget.check(0).inspect(|()| _ = checks.fetch_add(1, Relaxed)))
        }
    };
    let (favourite, rival) = (run(0, 100_000), run(1, usize::MAX));
    let contenders =
        [Contender { pace: Pace::FAVOURITE, run: &favourite }, Contender { pace: Pace::new(0.25, 1.0), run: &rival }];
    let counts = [(); 2].map(|()| {
        assert_eq!(race(BUDGET, &contenders), Ok((0, ())));
        checks.each_ref().map(|own| own.swap(0, Relaxed))
    });
    assert_eq!(counts[0], counts[1]);
    // Turns double, so the rival has had its quarter to within that factor.
    assert!((12_500..=50_000).contains(&counts[0][1]), "{counts:?}");
}

/// The levels of its subset construction shrink at the end, which is no sign that the contender is near its own.
#[test]
fn a_step_that_ends_earns_its_contender_no_share() {
    let checks = AtomicUsize::new(0);
    let chain = (1..9).fold(late_one(4), |nfa, _| nfa.concat(BUDGET, &late_one(4)).unwrap());
    let favourite = |budget: &Budget| {
        chain.determinize_with(budget, Method::Subsets)?;
        (0..100_000).try_for_each(|_| budget.check(0))
    };
    let rival =
        |budget: &Budget| (0..).try_for_each(|_| budget.check(0).inspect(|()| _ = checks.fetch_add(1, Relaxed)));
    let contenders =
        [Contender { pace: Pace::FAVOURITE, run: &favourite }, Contender { pace: Pace::new(0.5, 1.0), run: &rival }];
    assert_eq!(race(BUDGET, &contenders), Ok((0, ())));
    assert!(checks.load(Relaxed) > 25_000);
}

#[test]
fn two_contenders_do_one_construction_once() {
    for threads in [false, true] {
        let (underway, starts, is_built) = (Underway::default(), AtomicUsize::new(0), AtomicBool::new(false));
        let (has_rival, build) = (AtomicBool::new(false), |budget: &Budget, has_rival: &AtomicBool| {
            if !is_built.load(Relaxed) {
                starts.fetch_add(1, Relaxed);
                while !has_rival.load(Relaxed) {
                    budget.check(0)?;
                }
                (0..20_000).try_for_each(|_| budget.check(0))?;
                is_built.store(true, Relaxed);
            }
            Ok(())
        });
        let favourite = |budget: &Budget| underway.alone(budget, &"product", |budget| build(budget, &has_rival));
        let rival = |budget: &Budget| {
            has_rival.store(true, Relaxed);
            favourite(budget)
        };
        let contenders = [
            Contender { pace: Pace::FAVOURITE, run: &favourite },
            Contender { pace: Pace::new(1.0, 1.0), run: &rival },
        ];
        race(&BUDGET.with_threads(threads), &contenders).unwrap();
        assert_eq!(starts.load(Relaxed), 1);
    }
}

#[test]
fn antichains_decide_inclusion() {
    let verdicts: BTreeSet<bool> = seeds(300)
        .map(|mut random| {
            let (left, right) = (
                random_dfa(&mut random, &[2], 3, 1),
                random_dfa(&mut random, &[2, 3], 5, 1).project(BUDGET, &[0]).unwrap(),
            );
            let outside = left
                .zip(BUDGET, &right.determinize(BUDGET).unwrap(), |left, right| left.filter(|_| right.is_none()))
                .unwrap();
            let missing = missing_word(BUDGET, &left, &right).unwrap();
            assert_eq!(missing.map(|word| outside.run(word)), (!outside.is_empty()).then_some(ACCEPT));
            outside.is_empty()
        })
        .collect();
    assert_eq!(verdicts.len(), 2);
}

#[test]
fn a_join_runs_each_factor_on_its_own_tracks() {
    for mut random in seeds(60) {
        let alphabet = Alphabet::new([2, 3, 2]).unwrap();
        let places = [vec![1, 0], vec![2, 2], vec![2, 1]];
        let parts =
            places.clone().map(|tracks| random_dfa(&mut random, alphabet.select(&tracks).unwrap().sizes(), 40, 1));
        let factors = [
            Factor::required(&parts[0], places[0].clone()),
            Factor::required(&parts[1], places[1].clone()),
            Factor::optional(&parts[2], places[2].clone()),
        ];
        let joined = Join::new(BUDGET, alphabet.clone(), &factors).unwrap().conjunction(BUDGET).unwrap();
        for word in all_words(&alphabet, 3) {
            let accepts = |part: usize| {
                let own = |&letter: &Letter| {
                    parts[part].alphabet().letter(places[part].iter().map(|&track| alphabet.digit(letter, track)))
                };
                parts[part].run(word.iter().map(own)).is_some()
            };
            assert_eq!(joined.run(word.clone()).is_some(), accepts(0) && accepts(1) && !accepts(2));
        }
    }
}

/// The `place`-th letter from the end is 1, which takes 2^place subsets.
fn late_one(place: usize) -> Nfa {
    let letters = |letters: &[Letter]| Nfa::letters(Alphabet::single(2), letters.to_vec()).unwrap();
    let start = letters(&[0, 1]).star(BUDGET).unwrap().concat(BUDGET, &letters(&[1])).unwrap();
    (1..place).fold(start, |nfa, _| nfa.concat(BUDGET, &letters(&[0, 1])).unwrap())
}

#[test]
fn threads_change_nothing_in_a_large_construction() {
    let (nfa, parallel) = (late_one(17), BUDGET.with_threads(true));
    let alone = nfa.determinize_with(BUDGET, Method::Subsets).unwrap();
    assert_eq!(alone.states(), 1 << 17);
    assert_eq!(nfa.determinize_with(&parallel, Method::Subsets).unwrap(), alone);
    assert_eq!(nfa.determinize(&parallel).unwrap(), alone);
}

#[test]
fn a_race_outlasts_a_favourite_that_never_ends_or_outgrows_its_tables() {
    let endless = |budget: &Budget| -> Result<u8, Stop> {
        loop {
            budget.check(0)?
        }
    };
    let (too_large, quick) = (|_: &Budget| Err(Stop::TooLarge), |_: &Budget| Ok(7));
    for threads in [false, true] {
        for favourite in [&endless as &(dyn Fn(&Budget) -> Result<u8, Stop> + Sync), &too_large] {
            let contenders = [
                Contender { pace: Pace::FAVOURITE, run: favourite },
                Contender { pace: Pace::new(0.1, 5.0), run: &quick },
            ];
            assert_eq!(race(&BUDGET.with_threads(threads), &contenders), Ok((1, 7)));
        }
    }
}

#[test]
fn words_come_by_length_and_then_by_track() {
    for mut random in seeds(100) {
        let dfa = random_dfa(&mut random, &[2, 3], 4, 1).minimize(BUDGET).unwrap();
        let key = |word: &Vec<Letter>| {
            let digits = |track| {
                word.iter()
                    .map(move |&letter| (letter, track))
                    .map(|(letter, track)| dfa.alphabet().digit(letter, track))
            };
            (word.len(), digits(0).rev().collect::<Vec<_>>(), digits(1).collect::<Vec<_>>())
        };
        let mut expected: Vec<Vec<Letter>> =
            all_words(dfa.alphabet(), 3).into_iter().filter(|word| dfa.run(word.clone()) == ACCEPT).collect();
        expected.sort_by_key(key);
        let (mut words, mut found) = (Words::new(&dfa), Vec::new());
        while found.len() < expected.len() && words.next_length(BUDGET).unwrap() {
            found.extend(words.by_tracks(BUDGET, &[(0, Order::Lsd), (1, Order::Msd)], usize::MAX).unwrap());
        }
        assert_eq!(found, expected);
    }
}

#[test]
fn words_that_are_far_longer_than_the_shortest_are_all_found() {
    for mut random in seeds(200) {
        // A path that accepts here and there, with a few jumps. If all go forward, the language is finite.
        let (states, goes_back) = (60, random.bool());
        let row = |state: u32| {
            let jump = random.u32(if goes_back { 0 } else { state + 1 }..=states);
            let edges = [(0, state + 1), (1, if random.u8(..12) == 0 { jump } else { states })];
            (ACCEPT.filter(|_| random.u8(..10) == 0), edges.into_iter().filter(|edge| edge.1 < states).collect())
        };
        let dfa = Dfa::from_table(Alphabet::single(2), (0..states).map(row)).unwrap().minimize(BUDGET).unwrap();
        let (mut words, mut alive) = (Words::new(&dfa), vec![(Vec::new(), 0)]);
        while (1..500).contains(&alive.len()) && alive[0].0.len() < 150 {
            let accepted = alive.iter().filter(|own| dfa.output(own.1).is_some()).map(|own| own.0.clone());
            if let expected @ [_, ..] = &accepted.collect::<Vec<Vec<Letter>>>()[..] {
                assert!(words.next_length(BUDGET).unwrap());
                assert_eq!(words.by_letters(BUDGET, usize::MAX).unwrap(), expected);
            }
            let longer = |(word, state): &(Vec<Letter>, u32)| {
                Vec::from_iter(dfa.rows().row(*state).map(|(letter, to)| ([&word[..], &[letter]].concat(), to)))
            };
            alive = alive.iter().flat_map(longer).collect();
        }
        assert!(!alive.is_empty() || !words.next_length(BUDGET).unwrap());
    }
}

//! The tuples that an acceptor accepts, as numbers. They come shortest first, and then in the order of the tracks.

use std::fmt;

use filbert_automata::{ACCEPT, Budget, Dfa, Factor, Join, Letter, Order, Stop, Words};
use filbert_grammar::morphism::bracketed;
use filbert_numeration::{Automaton, Track};
use indexmap::IndexMap;
use num_bigint::BigInt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Number(BigInt),
    /// On a set track, or in a system whose values are unknown.
    Digits(Vec<i32>),
}

impl Value {
    pub fn number(&self) -> Option<BigInt> {
        if let Self::Number(number) = self { Some(number.clone()) } else { None }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Digits(digits) => write!(f, "digits({})", digits.iter().copied().map(bracketed).collect::<String>()),
        }
    }
}

pub type Assignment = Vec<(String, Value)>;

/// The values on the first `shown` tracks.
fn decode(automaton: &Automaton, word: &[Letter], shown: usize) -> Vec<Value> {
    let value = |(index, track): (usize, &Track)| {
        let digits: Vec<u32> = word.iter().map(|&letter| automaton.dfa.alphabet().digit(letter, index)).collect();
        let spelt = |digits: &[u32]| digits.iter().map(|&digit| track.digits().value(digit)).collect::<Vec<i32>>();
        let Some(system) = track.system() else { return Value::Digits(spelt(&digits)) };
        let digits = system.reading_order(digits);
        system.decode(&digits).map_or_else(
            || Value::Digits(spelt(&digits).into_iter().skip_while(|&digit| digit == 0).collect()),
            Value::Number,
        )
    };
    automaton.tracks[..shown].iter().enumerate().map(value).collect()
}

pub struct Tuple {
    pub values: Vec<Value>,
    /// The length of the word that spells it, which matters where padding does.
    pub length: usize,
}

/// The first `count` tuples that a minimal acceptor accepts.
pub fn solutions(budget: &Budget, automaton: &Automaton, count: usize) -> Result<Vec<Vec<Value>>, Stop> {
    let tuples = first_tuples(budget, automaton, automaton.tracks.len(), count)?;
    Ok(tuples.into_iter().map(|tuple| tuple.values).collect())
}

/// As [`solutions`], on the first `shown` tracks. Any later ones must hold constants, and padding must then not matter.
pub fn first_tuples(budget: &Budget, automaton: &Automaton, shown: usize, count: usize) -> Result<Vec<Tuple>, Stop> {
    let (true, Some(order), Some(zero)) =
        (automaton.ignores_padding(), Track::common_order(&automaton.tracks), automaton.zero())
    else {
        debug_assert_eq!(shown, automaton.tracks.len());
        return first_padded_tuples(budget, automaton, count);
    };
    let (unpadded, shown) = (without_padding(budget, &automaton.dfa, order, zero)?, (0..shown).collect::<Vec<_>>());
    let (mut words, mut tuples) = (Words::new(&unpadded), Vec::new());
    while tuples.len() < count && words.next_length(budget)? {
        for word in words.by_digits(budget, order, &shown, count - tuples.len())? {
            budget.check(0)?;
            tuples.push(Tuple { values: decode(automaton, &word, shown.len()), length: word.len() });
        }
    }
    Ok(tuples)
}

/// The accepted words whose most significant letter is not `zero`, so that each tuple has just one.
fn without_padding(budget: &Budget, dfa: &Dfa, order: Order, zero: Letter) -> Result<Dfa, Stop> {
    let letters = dfa.used_letters();
    // State 1 follows a zero letter that is the significant one so far.
    let row =
        |after_zero: u32| letters.iter().map(|&letter| (letter, if letter == zero { after_zero } else { 2 })).collect();
    let table = match order {
        Order::Msd => [(ACCEPT, row(1)), (None, vec![]), (ACCEPT, row(2))],
        Order::Lsd => [(ACCEPT, row(1)), (None, row(1)), (ACCEPT, row(1))],
    };
    let unpadded = Dfa::from_table(dfa.alphabet().clone(), table)?;
    let factors = [dfa, &unpadded].map(|dfa| Factor::required(dfa, (0..dfa.alphabet().tracks()).collect()));
    Join::new(budget, dfa.alphabet().clone(), &factors)?.conjunction(budget)
}

/// The first `count` distinct tuples among all accepted words, padded or not.
pub fn first_padded_tuples(budget: &Budget, automaton: &Automaton, count: usize) -> Result<Vec<Tuple>, Stop> {
    let order: Vec<(usize, Order)> =
        automaton.tracks.iter().map(|track| track.order().unwrap_or(Order::Msd)).enumerate().collect();
    let mut found: IndexMap<Vec<Value>, usize> = IndexMap::new();
    let (mut words, mut idle) = (Words::new(&automaton.dfa), 0);
    // Longer words may only pad the known tuples. A new one, if there is any, comes before the states can repeat.
    while found.len() < count && idle <= automaton.dfa.states() && words.next_length(budget)? {
        let known = found.len();
        for word in words.by_tracks(budget, &order, count.saturating_add(known))? {
            budget.check(0)?;
            found.entry(decode(automaton, &word, order.len())).or_insert(word.len());
        }
        idle = if found.len() == known { idle + 1 } else { 0 };
    }
    Ok(found.into_iter().take(count).map(|(values, length)| Tuple { values, length }).collect())
}

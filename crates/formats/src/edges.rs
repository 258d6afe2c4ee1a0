//! What every way of writing an automaton needs: Walnut's numbering, and the text of letters.

use std::borrow::Cow;

use filbert_automata::{ACCEPT, Alphabet, Budget, Dfa, Letter, State, Stop};
use filbert_numeration::{Automaton, Track};
use rustc_hash::FxHashMap;

/// What an automaton's outputs mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Acceptor,
    Word,
}

impl Kind {
    /// An acceptor accepts where the output is not 0.
    pub fn view(self, dfa: Dfa) -> Dfa {
        if self == Self::Word { dfa } else { dfa.map_outputs(|output| output.filter(|&value| value != 0).and(ACCEPT)) }
    }
}

/// The table with each digit indexed by its place in the declaration, and so its states in Walnut's order.
pub fn in_declared_order<'a>(budget: &Budget, automaton: &'a Automaton) -> Result<Cow<'a, Dfa>, Stop> {
    let Automaton { tracks, dfa } = automaton;
    if tracks.iter().all(|track| track.digits().declared() == track.digits().sorted()) {
        return Ok(Cow::Borrowed(dfa));
    }
    let places: Vec<FxHashMap<i32, u32>> =
        tracks.iter().map(|track| track.digits().declared().iter().copied().zip(0..).collect()).collect();
    let change = |letter| {
        Some(dfa.alphabet().letter(automaton.spell(letter).zip(&places).map(|(digit, places)| places[&digit])))
    };
    Ok(Cow::Owned(dfa.map_letters(budget, dfa.alphabet().clone(), change)?.renumber(budget, 0)?))
}

/// Spells each letter of a table [`in_declared_order`] once.
pub(crate) struct Labels<'a> {
    tracks: &'a [Track],
    alphabet: &'a Alphabet,
    spell: fn(&[String]) -> String,
    known: FxHashMap<Letter, String>,
}

impl<'a> Labels<'a> {
    pub(crate) fn new(tracks: &'a [Track], alphabet: &'a Alphabet, spell: fn(&[String]) -> String) -> Self {
        Self { tracks, alphabet, spell, known: FxHashMap::default() }
    }

    /// `0` for one track, and `[0,1]` for more.
    pub(crate) fn bracketed(tracks: &'a [Track], alphabet: &'a Alphabet) -> Self {
        Self::new(tracks, alphabet, |digits| {
            if let [digit] = digits { digit.clone() } else { format!("[{}]", digits.join(",")) }
        })
    }

    #[inline]
    pub(crate) fn of(&mut self, letter: Letter) -> &str {
        self.known.entry(letter).or_insert_with(|| {
            let digit = |(index, track): (usize, &Track)| {
                track.digits().declared()[self.alphabet.digit(letter, index) as usize].to_string()
            };
            (self.spell)(&self.tracks.iter().enumerate().map(digit).collect::<Vec<_>>())
        })
    }
}

/// A state's transitions, sorted by target.
pub(crate) fn by_target(dfa: &Dfa, state: State, edges: &mut Vec<(State, Letter)>) {
    edges.clear();
    edges.extend(dfa.rows().row(state).map(|(letter, target)| (target, letter)));
    edges.sort_unstable();
}

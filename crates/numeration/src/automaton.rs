//! An automaton with tagged tracks, and the two repairs that depend on the tags: validity and padding.

use std::sync::Arc;

use filbert_automata::{ACCEPT, Alphabet, Budget, Dfa, Factor, Join, Letter, Nfa, Order, Output, Stop};

use crate::{System, SystemName, Track};

/// An acceptor or a word automaton. With no tracks it is a truth value.
#[derive(Clone, Debug, PartialEq)]
pub struct Automaton {
    pub tracks: Vec<Track>,
    pub dfa: Dfa,
}

impl Track {
    pub fn alphabet(tracks: &[Self]) -> Result<Alphabet, Stop> {
        Alphabet::new(tracks.iter().map(|track| track.digits().count()))
    }

    /// The letter that is 0 on every track, if every track has that digit.
    pub fn zero(tracks: &[Self], alphabet: &Alphabet) -> Option<Letter> {
        let digits: Option<Vec<u32>> = tracks.iter().map(|track| track.digits().index(0)).collect();
        Some(alphabet.letter(digits?))
    }

    /// The direction of the tracks, if all are tagged with the same one.
    pub fn common_order(tracks: &[Self]) -> Option<Order> {
        tracks.first()?.order().filter(|&order| tracks.iter().all(|track| track.order() == Some(order)))
    }

    /// A factor for each track that has invalid strings.
    pub fn validity_factors(tracks: &[Self]) -> impl Iterator<Item = Factor<'_>> {
        tracks.iter().enumerate().filter_map(|(index, track)| Some(Factor::required(track.validity()?, vec![index])))
    }

    /// The repair after a projection. With mixed directions or a set track, there is none.
    pub fn pad(budget: &Budget, tracks: &[Self], nfa: Nfa) -> Result<Nfa, Stop> {
        match (Self::common_order(tracks), Self::zero(tracks, nfa.alphabet())) {
            (Some(Order::Msd), Some(zero)) => nfa.pad_leading(budget, zero),
            (Some(Order::Lsd), Some(zero)) => nfa.strip_trailing(budget, zero),
            _ => Ok(nfa),
        }
    }
}

impl Automaton {
    pub fn constant(truth: bool) -> Self {
        Self { tracks: Vec::new(), dfa: Dfa::constant(truth) }
    }

    /// The truth value, if there are no tracks.
    pub fn truth(&self) -> Option<bool> {
        self.tracks.is_empty().then(|| !self.dfa.is_empty())
    }

    /// The same tracks with another table.
    pub fn with(&self, dfa: Dfa) -> Self {
        Self { tracks: self.tracks.clone(), dfa }
    }

    pub fn zero(&self) -> Option<Letter> {
        Track::zero(&self.tracks, self.dfa.alphabet())
    }

    /// The digits of a letter, as values.
    pub fn spell(&self, letter: Letter) -> impl Iterator<Item = i32> + '_ {
        let digit =
            move |(index, track): (usize, &Track)| track.digits().value(self.dfa.alphabet().digit(letter, index));
        self.tracks.iter().enumerate().map(digit)
    }

    /// Minimal, and undefined on invalid representations.
    pub fn restrict_to_valid(&self, budget: &Budget) -> Result<Self, Stop> {
        if self.tracks.iter().all(|track| track.validity().is_none()) {
            return Ok(self.with(self.dfa.minimize(budget)?));
        }
        self.on_valid(budget, Factor::required(&self.dfa, (0..self.tracks.len()).collect()), |output| output)
    }

    /// The valid words that are not accepted.
    pub fn complement(&self, budget: &Budget) -> Result<Self, Stop> {
        self.map_valid(budget, |output| if output.is_some() { None } else { ACCEPT })
    }

    /// Gives output 0 to the valid words that have none.
    pub fn fill(&self, budget: &Budget) -> Result<Self, Stop> {
        self.map_valid(budget, |output| output.or(Some(0)))
    }

    /// Changes the output of each valid word, whether it has a run or not.
    fn map_valid(&self, budget: &Budget, change: impl Fn(Output) -> Output + Sync) -> Result<Self, Stop> {
        self.on_valid(budget, Factor::optional(&self.dfa, (0..self.tracks.len()).collect()), change)
    }

    fn on_valid(&self, budget: &Budget, own: Factor, change: impl Fn(Output) -> Output + Sync) -> Result<Self, Stop> {
        let factors: Vec<Factor> = [own].into_iter().chain(Track::validity_factors(&self.tracks)).collect();
        let join = Join::new(budget, self.dfa.alphabet().clone(), &factors)?;
        Ok(self.with(join.build(budget, |outputs| change(outputs[0]))?.minimize(budget)?))
    }

    /// Whether the tracks share a direction in which padding never changes the output. The table must be minimal.
    pub fn ignores_padding(&self) -> bool {
        Track::common_order(&self.tracks).zip(self.zero()).is_some_and(|(order, zero)| ignores(&self.dfa, order, zero))
    }

    /// Whether every valid word has an output.
    pub fn is_total(&self, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.complement(budget)?.dfa.is_empty())
    }

    /// The same outputs on reversed words, with each tag turned by `find`.
    pub fn reverse<E: From<Stop>>(
        &self,
        budget: &Budget,
        find: impl Fn(&SystemName) -> Result<Arc<System>, E>,
    ) -> Result<Self, E> {
        let turn = |track: &Track| {
            track.system().map_or(Ok(track.clone()), |system| find(&system.name().opposite()).map(Track::Number))
        };
        Ok(Self { tracks: self.tracks.iter().map(turn).collect::<Result<_, _>>()?, dfa: self.dfa.reverse(budget)? })
    }

    /// The same words over other tracks. Transitions on digits that those lack are dropped.
    pub fn recode(&self, budget: &Budget, tracks: Vec<Track>) -> Result<Self, Stop> {
        let alphabet = Track::alphabet(&tracks)?;
        let dfa = self.dfa.map_letters(budget, alphabet.clone(), |letter| {
            let digits = self.spell(letter).zip(&tracks).enumerate();
            digits.map(|(index, (value, track))| Some(alphabet.place(index, track.digits().index(value)?))).sum()
        })?;
        Ok(Self { tracks, dfa })
    }
}

pub(crate) fn ignores(dfa: &Dfa, order: Order, zero: Letter) -> bool {
    if order == Order::Msd { dfa.ignores_leading(zero) } else { dfa.ignores_trailing(zero) }
}

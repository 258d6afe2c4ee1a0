//! Whatever is read as `S[n]`: a word, a synchronized function, or a series.

use std::sync::Arc;

use filbert_automata::{Budget, Dfa, Letter, Order, State, Stop};
use filbert_numeration::{Automaton, System, Track};
use filbert_series::{Number, Series, Vector};
use indexmap::IndexMap;
use num_bigint::BigInt;
use num_traits::Signed;

use crate::stored::Stored;

#[derive(Clone)]
pub enum Sequence {
    Word(Arc<Stored>),
    /// An acceptor that is tame, and whose last track has at most one value for those before it.
    Function(Arc<Stored>),
    Series(Arc<Series>),
}

impl Sequence {
    /// Those of its indices, and then that of a function's value.
    pub fn tracks(&self) -> Vec<Track> {
        match self {
            Self::Word(stored) | Self::Function(stored) => stored.automaton().tracks.clone(),
            Self::Series(series) => vec![Track::Number(series.system().clone()); series.arity()],
        }
    }

    /// How many indices it takes.
    pub fn arity(&self) -> usize {
        self.tracks().len() - usize::from(matches!(self, Self::Function(_)))
    }

    /// Whether the digits of another system never stand in for its index. Only Walnut's own kinds of word need them to.
    pub fn is_read_by_value(&self) -> bool {
        let is_of_fixpoint = |track: &Track| track.system().is_some_and(|system| system.is_of_fixpoint());
        let Self::Word(stored) = self else { return true };
        stored.is_of_recurrence || self.tracks().iter().any(is_of_fixpoint)
    }

    /// It tells this sequence from an equal one of another origin.
    pub fn address(&self) -> usize {
        match self {
            Self::Word(stored) | Self::Function(stored) => Arc::as_ptr(stored).addr(),
            Self::Series(series) => Arc::as_ptr(series).addr(),
        }
    }
}

/// Computes single values of a sequence, in time linear in the digits of the index.
pub struct Reader {
    sequence: Sequence,
    /// An automaton's tracks, and its table: as it reads for a word, and from the top for a function.
    automaton: Option<Automaton>,
}

impl Reader {
    /// `None` if a track is no verified number system.
    pub fn new(budget: &Budget, sequence: &Sequence) -> Result<Option<Self>, Stop> {
        let automaton = match sequence {
            Sequence::Series(_) => None,
            Sequence::Word(stored) | Sequence::Function(stored) => Some(stored.usable(budget)?.clone()),
        };
        let is_numeric =
            |own: &Automaton| own.tracks.iter().all(|track| track.system().is_some_and(|system| system.is_verified()));
        let automaton = match automaton {
            Some(own) if !is_numeric(&own) || Track::common_order(&own.tracks).is_none() => return Ok(None),
            Some(own) if matches!(sequence, Sequence::Function(_)) && own.tracks[0].order() == Some(Order::Lsd) => {
                Some(own.with(own.dfa.reverse(budget)?))
            }
            other => other,
        };
        Ok(Some(Self { sequence: sequence.clone(), automaton }))
    }

    /// How many indices it takes.
    pub fn arity(&self) -> usize {
        self.sequence.arity()
    }

    /// `None` where it has no value, or for a series none that is one integer.
    pub fn value(&self, budget: &Budget, indices: &[BigInt]) -> Result<Option<BigInt>, Stop> {
        Ok(self.components(budget, indices)?.filter(|all| all.len() == 1).and_then(|all| all[0].to_integer()))
    }

    /// `None` where it has no value.
    pub fn components(&self, budget: &Budget, indices: &[BigInt]) -> Result<Option<Vector>, Stop> {
        let (tracks, mut spelt) = (self.sequence.tracks(), Vec::new());
        let system = |track: usize| tracks[track].system().expect("every track is a number");
        for (track, index) in indices.iter().enumerate() {
            if index.is_negative() && !system(track).is_negative() {
                return Ok(None);
            }
            spelt.push(system(track).encode(budget, index)?.expect("a verified system spells each of its numbers"));
        }
        let value = match (&self.sequence, &self.automaton) {
            (Sequence::Series(series), _) => {
                return match series.value_at(budget, indices) {
                    Err(filbert_series::Error::Stopped(stop)) => Err(stop),
                    value => Ok(value.ok()),
                };
            }
            (Sequence::Word(_), Some(Automaton { dfa, .. })) => {
                dfa.run(dfa.alphabet().word(&spelt, system(0).order())).map(BigInt::from)
            }
            (_, Some(Automaton { dfa, .. })) => {
                let letters: Vec<Letter> = dfa.alphabet().word(&spelt, Order::Msd).collect();
                last_track(budget, dfa, system(indices.len()), &letters)?
            }
            (_, None) => unreachable!("only a series has no automaton"),
        };
        Ok(value.map(|value| vec![Number::from(value)]))
    }
}

/// The number on the last track that `dfa` accepts beside these `letters` of the others. It may have more digits than they.
fn last_track(budget: &Budget, dfa: &Dfa, system: &System, letters: &[Letter]) -> Result<Option<BigInt>, Stop> {
    let (alphabet, last, mut meter) = (dfa.alphabet(), dfa.alphabet().tracks() - 1, budget.meter());
    // Each way to a state, as the way before it and one digit. One way to each state is enough, as there is one value at most.
    let mut ways: Vec<Option<(usize, u32)>> = vec![None];
    let mut extend = |(state, way): (State, usize), letter: Letter, layer: &mut IndexMap<State, usize>| {
        for (own, target) in dfa.rows().row(state).filter(|edge| edge.0 & !alphabet.mask(last) == letter) {
            layer.entry(target).or_insert_with(|| {
                ways.push(Some((way, alphabet.digit(own, last))));
                ways.len() - 1
            });
        }
        meter.charge(dfa.rows().row(state).len() + 4)
    };
    let (mut layer, mut padded) = (IndexMap::from([(0, 0)]), 0);
    while let Some((&state, &way)) = layer.get_index(padded) {
        extend((state, way), 0, &mut layer)?;
        padded += 1;
    }
    for &letter in letters {
        for reached in std::mem::take(&mut layer) {
            extend(reached, letter, &mut layer)?;
        }
    }
    let Some((_, &way)) = layer.iter().find(|reached| dfa.output(*reached.0).is_some()) else { return Ok(None) };
    let mut digits: Vec<u32> = std::iter::successors(ways[way], |step| ways[step.0]).map(|step| step.1).collect();
    digits.reverse();
    Ok(system.decode(&digits))
}

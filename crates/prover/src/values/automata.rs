//! Acceptors and words, for programs.

use std::fmt;
use std::sync::Arc;

use filbert_automata::{Budget, Dfa, Letter, Order, Output, State, Stop};
use filbert_core::Stored;
use filbert_grammar::counted;
use filbert_numeration::Automaton;
use num_bigint::BigInt;

use super::error::Error;
use super::system::Track;

/// A transition of an [`Acceptor`] or a [`Word`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transition {
    /// The letter: a digit for each track.
    pub digits: Vec<i32>,
    /// The state that it leads to.
    pub target: usize,
}

/// Invariant: the automaton as formulas see it has been built.
#[derive(Clone)]
struct Table(Arc<Stored>);

impl Table {
    fn new(budget: &Budget, stored: Arc<Stored>) -> Result<Self, Stop> {
        stored.usable(budget)?;
        Ok(Self(stored))
    }

    fn automaton(&self) -> &Automaton {
        self.0.usable(&Budget::UNLIMITED).expect("it has been built")
    }

    fn tracks(&self) -> Vec<Track> {
        self.automaton().tracks.iter().map(Track::of).collect()
    }

    fn output(&self, state: usize) -> Output {
        self.automaton().dfa.outputs().get(state).copied().flatten()
    }

    fn transitions(&self, state: usize) -> Vec<Transition> {
        let automaton = self.automaton();
        if state >= automaton.dfa.states() {
            return Vec::new();
        }
        let transition =
            |(letter, target)| Transition { digits: automaton.spell(letter).collect(), target: target as usize };
        automaton.dfa.rows().row(state as State).map(transition).collect()
    }

    fn output_at(&self, numbers: &[BigInt]) -> Result<Output, Error> {
        let automaton = self.automaton();
        if numbers.len() != automaton.tracks.len() {
            return Err(Error::new(format!(
                "this takes {}, not {}",
                counted(automaton.tracks.len(), "number"),
                numbers.len()
            )));
        }
        if self.0.depends_on_padding(&Budget::UNLIMITED).map_err(Error::stopped)? {
            return Err(Error::new(
                "this is not closed under padding with zeros, so it has no one answer for a number",
            ));
        }
        let output = automaton.output_at(&Budget::UNLIMITED, numbers).map_err(Error::stopped)?;
        output.ok_or_else(|| Error::new("each argument must be a number of its track's system"))
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.automaton().dfa == other.automaton().dfa && self.tracks() == other.tracks()
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} on {:?}", counted(self.automaton().dfa.states(), "state"), self.tracks())
    }
}

/// A set of tuples, called as `$name(x,y)`. With no tracks, it is a truth value.
///
/// Its automaton is minimal, starts in state 0, has no dead state, and accepts no invalid string. So two are equal
/// exactly if they have the same tracks and accept the same.
#[derive(Clone, Debug, PartialEq)]
pub struct Acceptor(Table);

impl Acceptor {
    pub(crate) fn new(budget: &Budget, stored: Arc<Stored>) -> Result<Self, Stop> {
        Table::new(budget, stored).map(Self)
    }

    /// In the order of the arguments.
    pub fn tracks(&self) -> Vec<Track> {
        self.0.tracks()
    }

    /// The name of each track, if a formula of this session defined it.
    pub fn variables(&self) -> Option<&[String]> {
        self.0.0.variables()
    }

    /// How many states there are. They are numbered from 0.
    pub fn states(&self) -> usize {
        self.0.automaton().dfa.states()
    }

    /// False for a number that is no state.
    pub fn is_accepting(&self, state: usize) -> bool {
        self.0.output(state).is_some()
    }

    /// The transitions that leave a state. Every other letter rejects.
    pub fn transitions(&self, state: usize) -> Vec<Transition> {
        self.0.transitions(state)
    }

    /// Whether it accepts these numbers, one for each track.
    pub fn accepts(&self, numbers: &[BigInt]) -> Result<bool, Error> {
        Ok(self.0.output_at(numbers)?.is_some())
    }
}

/// An automatic sequence, read as `W[n]`.
///
/// Its automaton is minimal, starts in state 0, and has no output on an invalid string. So two are equal exactly if they
/// have the same tracks and the same outputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Word(Table);

impl Word {
    pub(crate) fn new(budget: &Budget, stored: Arc<Stored>) -> Result<Self, Stop> {
        Table::new(budget, stored).map(Self)
    }

    /// In the order of the indices.
    pub fn tracks(&self) -> Vec<Track> {
        self.0.tracks()
    }

    /// How many states there are. They are numbered from 0.
    pub fn states(&self) -> usize {
        self.0.automaton().dfa.states()
    }

    /// A state's output, if it has one.
    pub fn output(&self, state: usize) -> Option<BigInt> {
        self.0.output(state).map(BigInt::from)
    }

    /// The transitions that leave a state. After any other letter there is no output.
    pub fn transitions(&self, state: usize) -> Vec<Transition> {
        self.0.transitions(state)
    }

    /// The output at these indices, one for each track. `None` where the word is undefined.
    pub fn value(&self, indices: &[BigInt]) -> Result<Option<BigInt>, Error> {
        Ok(self.0.output_at(indices)?.map(BigInt::from))
    }

    /// The outputs at the `fixed` indices, followed by each of `count` consecutive ones.
    pub(crate) fn outputs_from(&self, fixed: &[BigInt], first: &BigInt, count: usize) -> Result<Vec<Output>, Error> {
        let (automaton, mut outputs) = (self.0.automaton(), Vec::with_capacity(count));
        let mut odometer = Odometer::new(automaton).map_err(Error::stopped)?;
        while outputs.len() < count {
            let indices = [fixed, &[first + outputs.len()]].concat();
            outputs.push(self.0.output_at(&indices)?);
            if let Some(odometer) = &mut odometer {
                odometer.set(&indices).map_err(Error::stopped)?;
                let wanted = count - outputs.len();
                outputs.extend(std::iter::from_fn(|| odometer.turn()).take(wanted));
            }
        }
        Ok(outputs)
    }
}

/// Counts on an automaton's last track, whose numbers must be its valid strings in order. Most turns change only a digit
/// or two, and from the most significant end only those are read again.
struct Odometer<'a> {
    automaton: &'a Automaton,
    /// The last track's, from the top.
    valid: Dfa,
    order: Order,
    /// From the top, and padded to one length.
    letters: Vec<Letter>,
    /// After each prefix of the letters, the state of `valid` and, in msd order, the automaton's.
    states: Vec<(Option<State>, Option<State>)>,
}

impl<'a> Odometer<'a> {
    /// `None` if the last track cannot be counted so.
    fn new(automaton: &'a Automaton) -> Result<Option<Self>, Stop> {
        let systems: Option<Vec<_>> = automaton.tracks.iter().map(|track| track.system()).collect();
        let Some(systems @ [.., last]) = systems.as_deref() else { return Ok(None) };
        let order = last.order();
        if last.is_negative() || systems.iter().any(|system| !system.is_verified() || system.order() != order) {
            return Ok(None);
        }
        let valid = last.numbers_from_top(&Budget::UNLIMITED)?;
        Ok(Some(Self { automaton, valid, order, letters: Vec::new(), states: Vec::new() }))
    }

    /// Each index must be a number of its track.
    fn set(&mut self, indices: &[BigInt]) -> Result<(), Stop> {
        let systems = self.automaton.tracks.iter().filter_map(|track| track.system());
        let spelt: Vec<Vec<u32>> = (systems.zip(indices))
            .map(|(system, index)| Ok(system.encode(&Budget::UNLIMITED, index)?.expect("it is a number")))
            .collect::<Result<_, Stop>>()?;
        let letter = |place: usize| {
            let digits = spelt.iter().map(|digits| digits.iter().rev().nth(place).copied().unwrap_or(0));
            self.automaton.dfa.alphabet().letter(digits)
        };
        let length = spelt.iter().map(Vec::len).max().unwrap_or(0);
        self.letters = (0..length).rev().map(letter).collect();
        self.states = vec![(Some(0), Some(0)); length + 1];
        self.read_from(0);
        Ok(())
    }

    fn read_from(&mut self, start: usize) {
        let (dfa, last) = (&self.automaton.dfa, self.automaton.tracks.len() - 1);
        for place in start..self.letters.len() {
            let ((valid, own), letter) = (self.states[place], self.letters[place]);
            let valid = valid.and_then(|state| self.valid.step(state, dfa.alphabet().digit(letter, last).into()));
            let own = own.filter(|_| self.order == Order::Msd).and_then(|state| dfa.step(state, letter));
            self.states[place + 1] = (valid, own);
        }
    }

    /// The output at the next index. `None` unless that raises one digit and clears those below; then it must be set again.
    fn turn(&mut self) -> Option<Output> {
        let (dfa, last) = (&self.automaton.dfa, self.automaton.tracks.len() - 1);
        let (alphabet, mut place) = (dfa.alphabet(), self.letters.len());
        let raised = loop {
            place = place.checked_sub(1)?;
            let (state, digit) = (self.states[place].0?, alphabet.digit(self.letters[place], last));
            self.letters[place] &= !alphabet.mask(last);
            let mut higher = digit + 1..alphabet.sizes()[last];
            if let Some(digit) = higher.find(|&digit| self.valid.step(state, digit.into()).is_some()) {
                break digit;
            }
        };
        self.letters[place] |= alphabet.place(last, raised);
        self.read_from(place);
        let (valid, own) = self.states[self.letters.len()];
        self.valid.output(valid?)?;
        Some(match self.order {
            Order::Msd => own.and_then(|state| dfa.output(state)),
            Order::Lsd => dfa.run(self.letters.iter().rev().copied()),
        })
    }
}

//! Deterministic automata with output. An acceptor is the case where the only output is [`ACCEPT`].

use crate::alphabet::Mover;
use crate::{Alphabet, Budget, Letter, Order, Rows, State, Stop};

/// `None` rejects, or leaves a word undefined, just as a missing transition does.
pub type Output = Option<i32>;

pub const ACCEPT: Output = Some(1);

/// A partial deterministic automaton that starts in state 0.
///
/// Two results of [`Dfa::minimize`] are equal exactly if they compute the same function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Dfa {
    alphabet: Alphabet,
    rows: Rows,
    outputs: Vec<Output>,
}

impl Dfa {
    /// `rows` must be deterministic, with a row for each output and at least one.
    pub fn new(alphabet: Alphabet, rows: Rows, outputs: Vec<Output>) -> Self {
        debug_assert!(rows.states() == outputs.len() && !outputs.is_empty() && rows.is_deterministic());
        Self { alphabet, rows, outputs }
    }

    /// From each state's output and transitions.
    pub fn from_table(
        alphabet: Alphabet,
        table: impl IntoIterator<Item = (Output, Vec<(Letter, State)>)>,
    ) -> Result<Self, Stop> {
        let (mut rows, mut outputs) = (Rows::default(), Vec::new());
        for (output, mut row) in table {
            outputs.push(output);
            rows.push(&mut row)?;
        }
        Ok(Self::new(alphabet, rows, outputs))
    }

    /// Accepts nothing.
    pub fn empty(alphabet: Alphabet) -> Self {
        Self::new(alphabet, Rows::single(&[]), vec![None])
    }

    /// A truth value, as an automaton with no tracks.
    pub fn constant(truth: bool) -> Self {
        if truth {
            Self::new(Alphabet::unit(), Rows::single(&[0]), vec![ACCEPT])
        } else {
            Self::empty(Alphabet::unit())
        }
    }

    /// The minimal acceptor of `letters` with any number of `zero`s at the significant end. They are listed from that
    /// end, and the first is not `zero`.
    pub fn padded_word(alphabet: Alphabet, order: Order, zero: Letter, letters: &[Letter]) -> Result<Self, Stop> {
        let last = letters.len();
        let table = (0..=last).map(|state| {
            let (next, padded) = match order {
                Order::Msd => (letters.get(state), state == 0),
                Order::Lsd => ((last - state).checked_sub(1).map(|index| &letters[index]), state == last),
            };
            let row = next.map(|&letter| (letter, state as State + 1)).into_iter();
            (ACCEPT.filter(|_| state == last), row.chain(padded.then_some((zero, state as State))).collect())
        });
        Self::from_table(alphabet, table)
    }

    /// As [`Dfa::padded_word`], for any number of words, and with the letter 0.
    pub fn padded_words(
        budget: &Budget,
        alphabet: &Alphabet,
        order: Order,
        words: impl Iterator<Item = Vec<Letter>>,
    ) -> Result<Self, Stop> {
        let (mut tree, mut meter) = (vec![(None, vec![(0, 0)])], budget.meter());
        for word in words {
            meter.charge(8 * word.len())?;
            let leaf = word.into_iter().fold(0, |node, letter| {
                let new = tree.len() as State;
                if tree[node].1.iter().all(|edge| edge.0 != letter) {
                    tree[node].1.push((letter, new));
                    tree.push((None, Vec::new()));
                }
                tree[node].1.iter().find(|edge| edge.0 == letter).expect("it is there now").1 as usize
            });
            tree[leaf].0 = ACCEPT;
        }
        let dfa = Self::from_table(alphabet.clone(), tree)?.minimize(budget)?;
        if order == Order::Msd { Ok(dfa) } else { dfa.reverse(budget) }
    }

    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    pub fn states(&self) -> usize {
        self.outputs.len()
    }

    /// The letters that some transition reads, in order.
    pub fn used_letters(&self) -> Vec<Letter> {
        crate::rows::LetterIds::new(&self.alphabet, &self.rows).letters
    }

    pub fn outputs(&self) -> &[Output] {
        &self.outputs
    }

    #[inline]
    pub fn output(&self, state: State) -> Output {
        self.outputs[state as usize]
    }

    #[inline]
    pub fn step(&self, state: State, letter: Letter) -> Option<State> {
        self.rows.on(state, letter).first().copied()
    }

    pub fn run(&self, word: impl IntoIterator<Item = Letter>) -> Output {
        self.output(word.into_iter().try_fold(0, |state, letter| self.step(state, letter))?)
    }

    /// The distinct outputs, in increasing order.
    pub fn range(&self) -> Vec<i32> {
        let mut range: Vec<i32> = self.outputs.iter().flatten().copied().collect();
        range.sort_unstable();
        range.dedup();
        range
    }

    /// Whether no word has an output. Every state must be reachable.
    pub fn is_empty(&self) -> bool {
        self.outputs.iter().all(Option::is_none)
    }

    pub fn map_outputs(mut self, change: impl Fn(Output) -> Output) -> Self {
        self.outputs.iter_mut().for_each(|output| *output = change(*output));
        self
    }

    /// Renames or drops letters. `change` must be injective.
    pub fn map_letters(
        &self,
        budget: &Budget,
        alphabet: Alphabet,
        change: impl Fn(Letter) -> Option<Letter>,
    ) -> Result<Self, Stop> {
        let rows = self.rows.map(budget, |letter, target| Some((change(letter)?, target)))?;
        Ok(Self::new(alphabet, rows, self.outputs.clone()))
    }

    /// Puts the given tracks first to last, and numbers the states again.
    pub fn permute(&self, budget: &Budget, tracks: &[usize]) -> Result<Self, Stop> {
        let alphabet = self.alphabet.select(tracks)?;
        let mover = Mover::new(&self.alphabet, &alphabet, tracks.iter().copied().zip(0..));
        self.map_letters(budget, alphabet, |letter| Some(mover.apply(letter)))?.renumber(budget, 0)
    }

    /// The part reachable from `start`, numbered breadth first in letter order.
    pub fn renumber(&self, budget: &Budget, start: State) -> Result<Self, Stop> {
        self.quotient(budget, start, self.states(), self.rows.edges(), Some)
    }

    /// As [`Dfa::renumber`], but merges the states of a class and drops those without one.
    pub(crate) fn quotient(
        &self,
        budget: &Budget,
        start: State,
        classes: usize,
        edges: usize,
        class: impl Fn(State) -> Option<u32>,
    ) -> Result<Self, Stop> {
        let Some(first) = class(start) else { return Ok(Self::empty(self.alphabet.clone())) };
        let mut numbers = vec![State::MAX; classes];
        numbers[first as usize] = 0;
        let (mut order, mut rows, mut row) = (vec![start], Rows::with_capacity(classes, edges), Vec::new());
        let mut meter = budget.meter();
        while let Some(&state) = order.get(rows.states()) {
            for (letter, target) in self.rows.row(state) {
                let Some(class) = class(target) else { continue };
                let number = &mut numbers[class as usize];
                if *number == State::MAX {
                    *number = order.len() as State;
                    order.push(target);
                }
                row.push((letter, *number));
            }
            meter.charge(row.len() + 1)?;
            rows.push(&mut row)?;
        }
        Ok(Self::new(self.alphabet.clone(), rows, order.iter().map(|&state| self.output(state)).collect()))
    }

    /// Whether a `zero` at the significant end never changes the output. The automaton must be minimal.
    pub fn ignores_padding(&self, order: Order, zero: Letter) -> bool {
        let padded = |state| self.step(state, zero).and_then(|target| self.output(target));
        match order {
            Order::Msd => self.is_empty() || self.step(0, zero) == Some(0),
            Order::Lsd => (0..self.states() as State).all(|state| self.output(state) == padded(state)),
        }
    }
}

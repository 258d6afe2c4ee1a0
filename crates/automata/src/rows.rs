//! Sparse transition tables. Their cost follows the transitions that exist, however large the alphabet.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::budget::MAX_COUNT;
use crate::{Alphabet, Budget, Letter, Stop};

/// A state's number.
pub type State = u32;

/// The transitions of all states, flat. Each row is sorted by letter, then target, without repeats.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rows {
    starts: Vec<u32>,
    pub(crate) letters: Vec<Letter>,
    pub(crate) targets: Vec<State>,
}

impl Default for Rows {
    fn default() -> Self {
        Self { starts: vec![0], letters: Vec::new(), targets: Vec::new() }
    }
}

impl Rows {
    pub(crate) fn with_capacity(states: usize, edges: usize) -> Self {
        let mut starts = Vec::with_capacity(states + 1);
        starts.push(0);
        Self { starts, letters: Vec::with_capacity(edges), targets: Vec::with_capacity(edges) }
    }

    /// One state, with a loop on each of the sorted `letters`.
    pub(crate) fn single(letters: &[Letter]) -> Self {
        Self { starts: vec![0, letters.len() as u32], letters: letters.to_vec(), targets: vec![0; letters.len()] }
    }

    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edges(&self) -> usize {
        self.targets.len()
    }

    #[inline]
    pub(crate) fn span(&self, state: State) -> Range<usize> {
        self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize
    }

    #[inline]
    pub fn row(&self, state: State) -> impl ExactSizeIterator<Item = (Letter, State)> + Clone + '_ {
        let span = self.span(state);
        self.letters[span.clone()].iter().copied().zip(self.targets[span].iter().copied())
    }

    /// The targets of `state` on `letter`.
    #[inline]
    pub fn on(&self, state: State, letter: Letter) -> &[State] {
        let span = self.span(state);
        let letters = &self.letters[span.clone()];
        let first = letters.partition_point(|&other| other < letter);
        let count = letters[first..].iter().take_while(|&&other| other == letter).count();
        &self.targets[span.start + first..][..count]
    }

    /// Adds the next state. Sorts `row`, and leaves it empty for reuse.
    #[inline]
    pub fn push(&mut self, row: &mut Vec<(Letter, State)>) -> Result<(), Stop> {
        if !row.is_sorted_by(|a, b| a < b) {
            // One number is compared without a branch, where a pair is not.
            row.sort_unstable_by_key(|&(letter, target)| u128::from(letter) << 64 | u128::from(target));
            row.dedup();
        }
        if self.edges() + row.len() > MAX_COUNT || self.starts.len() > MAX_COUNT {
            return Err(Stop::TooLarge);
        }
        self.letters.extend(row.iter().map(|edge| edge.0));
        self.targets.extend(row.iter().map(|edge| edge.1));
        self.starts.push(self.targets.len() as u32);
        row.clear();
        Ok(())
    }

    pub fn is_deterministic(&self) -> bool {
        (0..self.states() as State).all(|state| self.letters[self.span(state)].is_sorted_by(|a, b| a < b))
    }

    /// The same states, with each transition changed or dropped.
    pub fn map(
        &self,
        budget: &Budget,
        mut change: impl FnMut(Letter, State) -> Option<(Letter, State)>,
    ) -> Result<Self, Stop> {
        budget.reserve::<(Letter, State)>(self.edges())?;
        let (mut rows, mut row) = (Self::with_capacity(self.states(), self.edges()), Vec::new());
        let mut meter = budget.meter();
        for state in 0..self.states() as State {
            row.extend(self.row(state).filter_map(|(letter, target)| change(letter, target)));
            meter.charge(row.len() + 1)?;
            rows.push(&mut row)?;
        }
        Ok(rows)
    }

    /// The transitions into each state, as `label(edge, source)`.
    pub(crate) fn incoming<T: Copy + Default>(
        &self,
        budget: &Budget,
        label: impl Fn(usize, State) -> T,
    ) -> Result<Incoming<T>, Stop> {
        budget.reserve::<T>(self.edges())?;
        let mut meter = budget.meter();
        let mut starts = vec![0u32; self.states() + 2];
        for targets in self.targets.chunks(1 << 14) {
            targets.iter().for_each(|&target| starts[target as usize + 2] += 1);
            meter.charge(targets.len() / 4)?;
        }
        for state in 2..starts.len() {
            starts[state] += starts[state - 1];
        }
        let mut edges = vec![T::default(); self.edges()];
        for source in 0..self.states() as State {
            meter.charge(self.span(source).len() / 2 + 1)?;
            for edge in self.span(source) {
                let next = &mut starts[self.targets[edge] as usize + 1];
                edges[*next as usize] = label(edge, source);
                *next += 1;
            }
        }
        Ok(Incoming { starts, edges })
    }
}

pub(crate) struct Incoming<T> {
    starts: Vec<u32>,
    edges: Vec<T>,
}

impl<T> Incoming<T> {
    #[inline]
    pub(crate) fn of(&self, state: State) -> &[T] {
        &self.edges[self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }

    /// For each state, whether it can reach one of `goals`.
    pub(crate) fn reaching(
        &self,
        budget: &Budget,
        goals: impl Iterator<Item = State>,
        source: impl Fn(&T) -> State,
    ) -> Result<Vec<bool>, Stop> {
        let mut meter = budget.meter();
        let mut live = vec![false; self.starts.len() - 2];
        // Breadth first, so that the next state is known early and cache misses overlap.
        let mut queue: VecDeque<State> = goals.collect();
        queue.iter().for_each(|&state| live[state as usize] = true);
        while let Some(state) = queue.pop_front() {
            meter.charge(self.of(state).len() / 2 + 1)?;
            for source in self.of(state).iter().map(&source) {
                if !std::mem::replace(&mut live[source as usize], true) {
                    queue.push_back(source);
                }
            }
        }
        Ok(live)
    }
}

/// Small consecutive numbers for the letters that occur, in letter order.
pub(crate) struct LetterIds {
    pub(crate) letters: Vec<Letter>,
    /// Indexed by letter where the alphabet is small; otherwise empty, and `sparse` is used.
    dense: Vec<u32>,
    sparse: FxHashMap<Letter, u32>,
}

impl LetterIds {
    pub(crate) const ABSENT: u32 = u32::MAX;

    pub(crate) fn new(alphabet: &Alphabet, rows: &Rows) -> Self {
        let (mut dense, mut sparse) = (Vec::new(), FxHashMap::default());
        let mut letters: Vec<Letter>;
        if 1u64 << alphabet.bits() <= 4 * rows.edges() as u64 + 64 {
            dense = vec![Self::ABSENT; 1 << alphabet.bits()];
            rows.letters.iter().for_each(|&letter| dense[letter as usize] = 0);
            letters = (0..dense.len() as Letter).filter(|&letter| dense[letter as usize] == 0).collect();
            letters.iter().zip(0..).for_each(|(&letter, id)| dense[letter as usize] = id);
        } else {
            sparse.extend(rows.letters.iter().map(|&letter| (letter, 0)));
            letters = sparse.keys().copied().collect();
            letters.sort_unstable();
            sparse.extend(letters.iter().copied().zip(0..));
        }
        Self { letters, dense, sparse }
    }

    #[inline]
    pub(crate) fn id(&self, letter: Letter) -> u32 {
        match self.dense.get(letter as usize) {
            Some(&id) => id,
            None => self.sparse.get(&letter).copied().unwrap_or(Self::ABSENT),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.letters.len()
    }
}

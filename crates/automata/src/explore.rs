//! Builds the reachable part of an implicit automaton, breadth first. Products, subsets and carries all use this.
//!
//! With threads, a batch of states is expanded and looked up in parallel, and only new keys are inserted in turn.
//! The numbering is the same either way.

use std::ops::Range;

use rayon::prelude::*;

use crate::intern::{Interner, Word, hash};
use crate::{Alphabet, Budget, Dfa, Letter, Output, Rows, State, Stop};

/// An automaton whose states are keys.
pub trait Expand: Sync {
    type Word: Word;
    type Scratch: Default + Send;

    /// The length of every key, if they all have one.
    fn width(&self) -> Option<usize>;

    fn output(&self, key: &[Self::Word], scratch: &mut Self::Scratch) -> Output;

    /// Calls `emit` for each transition, and returns the work done besides that, as for a [`Meter`](crate::Meter).
    fn expand(
        &self,
        key: &[Self::Word],
        scratch: &mut Self::Scratch,
        emit: &mut impl FnMut(Letter, &[Self::Word]) -> Result<(), Stop>,
    ) -> Result<usize, Stop>;
}

/// How much of the automaton is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    /// As far as the shortest words with an output.
    ShortestWords,
}

/// The deterministic automaton reachable from `start`.
pub fn explore<E: Expand>(budget: &Budget, alphabet: Alphabet, machine: &E, start: &[E::Word]) -> Result<Dfa, Stop> {
    let (rows, outputs) = explore_rows(budget, machine, start, Extent::Whole)?;
    Ok(Dfa::new(alphabet, rows, outputs))
}

/// [`explore`] for closures, off the hot path. `step` gives a key's successor on a letter.
pub fn explore_with(
    budget: &Budget,
    alphabet: Alphabet,
    start: &[i64],
    step: impl Fn(&[i64], Letter) -> Option<Vec<i64>> + Sync,
    output: impl Fn(&[i64]) -> Output + Sync,
) -> Result<Dfa, Stop> {
    struct Closures<'a, S, O>(&'a Budget<'a>, Alphabet, S, O);
    impl<S, O> Expand for Closures<'_, S, O>
    where
        S: Fn(&[i64], Letter) -> Option<Vec<i64>> + Sync,
        O: Fn(&[i64]) -> Output + Sync,
    {
        type Word = i64;
        type Scratch = ();

        fn width(&self) -> Option<usize> {
            None
        }

        fn output(&self, key: &[i64], (): &mut ()) -> Output {
            self.3(key)
        }

        fn expand(
            &self,
            key: &[i64],
            (): &mut (),
            emit: &mut impl FnMut(Letter, &[i64]) -> Result<(), Stop>,
        ) -> Result<usize, Stop> {
            let mut meter = self.0.meter();
            for letter in self.1.letters() {
                meter.charge(key.len() + 4)?;
                self.2(key, letter).map_or(Ok(()), |next| emit(letter, &next))?;
            }
            Ok(key.len() + 4 * self.1.count() as usize)
        }
    }
    explore(budget, alphabet.clone(), &Closures(&budget.for_worker(), alphabet, step, output), start)
}

/// A smaller table stays in the processor's cache, so its keys are looked up as they come.
const CACHED_KEYS: usize = 1 << 12;
/// The work in one part of a batch.
const PART_WORK: usize = 1 << 14;
/// How many lookups overlap.
const GROUP: usize = 64;
/// Marks a target that has not been found in the table.
const NEW: State = State::MAX;

pub(crate) fn explore_rows<E: Expand>(
    budget: &Budget,
    machine: &E,
    start: &[E::Word],
    extent: Extent,
) -> Result<(Rows, Vec<Output>), Stop> {
    Search::new(budget, machine, start)?.finish(budget, machine, extent, |_| {})
}

/// A search that can go on after its budget has stopped it. A row is stored only when it is whole.
pub(crate) struct Search<W> {
    keys: Interner<W>,
    rows: Rows,
    outputs: Vec<Output>,
    /// The states of the level that is being expanded.
    level: Range<usize>,
    is_shrinking: bool,
    work: usize,
}

impl<W: Word> Search<W> {
    pub(crate) fn new(budget: &Budget, machine: &impl Expand<Word = W>, start: &[W]) -> Result<Self, Stop> {
        let mut keys = Interner::new(machine.width());
        keys.intern(budget, start)?;
        Ok(Self { keys, rows: Rows::default(), outputs: Vec::new(), level: 0..1, is_shrinking: false, work: 0 })
    }

    /// The `machine` must be the same each time. Before each level, `progress` is told whether that is smaller than the last.
    pub(crate) fn finish<E: Expand<Word = W>>(
        &mut self,
        budget: &Budget,
        machine: &E,
        extent: Extent,
        progress: impl Fn(bool),
    ) -> Result<(Rows, Vec<Output>), Stop> {
        let Self { keys, rows, outputs, level, is_shrinking, work } = self;
        let (mut scratch, mut key, mut row) = (E::Scratch::default(), Vec::new(), Vec::new());
        let (mut meter, worker, mut parts) = (budget.meter(), budget.for_worker(), Vec::<Part<E>>::new());
        while level.start < level.end {
            progress(*is_shrinking);
            for id in outputs.len()..level.end {
                meter.charge(1)?;
                outputs.push(machine.output(keys.get(id as State), &mut scratch));
            }
            if extent == Extent::ShortestWords && outputs[level.start..].iter().any(Option::is_some) {
                (rows.states()..level.end).try_for_each(|_| rows.push(&mut row))?;
            }
            while rows.states() < level.end {
                let (next, left) = (rows.states(), level.end - rows.states());
                meter.states = keys.len();
                let size = PART_WORK / (*work / (next + 1) + 1) + 1;
                let shared = budget.is_parallel() && *work > 8 * PART_WORK && left >= 2 * size;
                if !shared && (keys.len() < CACHED_KEYS || size == 1) {
                    key.clear();
                    key.extend_from_slice(keys.get(next as State));
                    let extra = machine.expand(&key, &mut scratch, &mut |letter, target| {
                        row.push((letter, keys.intern(budget, target)?));
                        meter.charge(2)
                    })?;
                    *work += extra + 2 * row.len();
                    rows.push(&mut row)?;
                    meter.charge(extra + 1)?;
                    continue;
                }
                let count = if shared { left.div_ceil(size).min(8 * rayon::current_num_threads()) } else { 1 };
                parts.resize_with(count.max(parts.len()), Part::new);
                let states = |index: usize| next + index * size..level.end.min(next + index * size + size);
                if shared {
                    parts[..count].par_iter_mut().enumerate().try_for_each(|(index, part)| {
                        part.expand(&worker, machine, keys, states(index)).map(|()| part.look_up(keys))
                    })?;
                } else {
                    parts[0].expand(&worker, machine, keys, states(0))?;
                }
                for part in &mut parts[..count] {
                    part.merge(budget, keys, rows, &mut row)?;
                    *work += part.work;
                    meter.charge(part.work)?;
                }
            }
            *is_shrinking = keys.len() - level.end < level.len();
            *level = level.end..keys.len();
        }
        budget.check(keys.len())?;
        Ok((std::mem::take(rows), std::mem::take(outputs)))
    }
}

/// A target whose number is not known yet.
struct Unknown {
    edge: usize,
    hash: u32,
    words: Range<usize>,
}

/// The rows of some consecutive states. Aligned, so that no two threads write to one cache line.
#[repr(align(128))]
struct Part<E: Expand> {
    scratch: E::Scratch,
    edges: Vec<(Letter, State)>,
    row_ends: Vec<usize>,
    unknown: Vec<Unknown>,
    words: Vec<E::Word>,
    work: usize,
}

impl<E: Expand> Part<E> {
    fn new() -> Self {
        Self { scratch: Default::default(), edges: vec![], row_ends: vec![], unknown: vec![], words: vec![], work: 0 }
    }

    fn expand(
        &mut self,
        budget: &Budget,
        machine: &E,
        keys: &Interner<E::Word>,
        states: Range<usize>,
    ) -> Result<(), Stop> {
        let Self { scratch, edges, row_ends, unknown, words, work } = self;
        edges.clear();
        row_ends.clear();
        unknown.clear();
        words.clear();
        *work = 0;
        let mut meter = budget.meter();
        for state in states {
            *work += machine.expand(keys.get(state as State), scratch, &mut |letter, key| {
                unknown.push(Unknown {
                    edge: edges.len(),
                    hash: hash(key),
                    words: words.len()..words.len() + key.len(),
                });
                words.extend(key.iter().copied());
                edges.push((letter, NEW));
                meter.charge(1)
            })?;
            row_ends.push(edges.len());
        }
        *work += 2 * edges.len();
        Ok(())
    }

    /// Numbers the targets that the table has already.
    fn look_up(&mut self, keys: &Interner<E::Word>) {
        for group in self.unknown.chunks(GROUP) {
            keys.warm(group.iter().map(|target| target.hash));
            for target in group {
                self.edges[target.edge].1 = keys.find(&self.words[target.words.clone()], target.hash).unwrap_or(NEW);
            }
        }
        self.unknown.retain(|target| self.edges[target.edge].1 == NEW);
    }

    fn merge(
        &mut self,
        budget: &Budget,
        keys: &mut Interner<E::Word>,
        rows: &mut Rows,
        row: &mut Vec<(Letter, State)>,
    ) -> Result<(), Stop> {
        for group in self.unknown.chunks(GROUP) {
            keys.warm(group.iter().map(|target| target.hash));
            for target in group {
                self.edges[target.edge].1 =
                    keys.intern_hashed(budget, &self.words[target.words.clone()], target.hash)?;
            }
        }
        let mut start = 0;
        for &end in &self.row_ends {
            row.extend_from_slice(&self.edges[start..end]);
            rows.push(row)?;
            start = end;
        }
        Ok(())
    }
}

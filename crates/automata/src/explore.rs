//! Builds the reachable part of an implicit automaton, breadth first. Products, subsets and carries all use this.
//!
//! With threads, a batch of states is expanded and looked up in parallel, and only new keys are inserted in turn.
//! The numbering is the same either way.

use rayon::prelude::*;

use crate::intern::{Interner, Word, hash};
use crate::{Alphabet, Budget, Dfa, Letter, Output, Rows, State, Stop};

/// An automaton whose states are keys.
pub trait Expand: Sync {
    type Word: Word;
    type Scratch: Default;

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

/// Below this much work a batch is not worth sharing out.
const PARALLEL_WORK: usize = 1 << 15;
const BATCH_WORK: usize = 1 << 19;
/// Marks a target that was not in the table when its batch began.
const NEW: State = State::MAX;

pub(crate) fn explore_rows<E: Expand>(
    budget: &Budget,
    machine: &E,
    start: &[E::Word],
    extent: Extent,
) -> Result<(Rows, Vec<Output>), Stop> {
    let mut keys = Interner::new(machine.width());
    keys.intern(budget, start)?;
    let (mut rows, mut outputs, mut row) = (Rows::default(), Vec::new(), Vec::new());
    let (mut scratch, mut key) = (E::Scratch::default(), Vec::new());
    let mut meter = budget.meter();
    let mut work = 0;
    while rows.states() < keys.len() {
        let level_end = keys.len();
        outputs.extend((rows.states()..level_end).map(|id| machine.output(keys.get(id as State), &mut scratch)));
        if extent == Extent::ShortestWords && outputs[rows.states()..].iter().any(Option::is_some) {
            (rows.states()..level_end).try_for_each(|_| rows.push(&mut row))?;
        }
        while rows.states() < level_end {
            let next = rows.states();
            meter.states = keys.len();
            let each = work / (next + 1) + 1;
            let batch = (level_end - next).min(BATCH_WORK / each + 2);
            if budget.is_parallel() && batch > 1 && batch * each >= PARALLEL_WORK {
                let size = batch.div_ceil(4 * rayon::current_num_threads());
                let worker = budget.for_worker();
                let parts: Vec<Part<E::Word>> = (0..batch.div_ceil(size))
                    .into_par_iter()
                    .map(|part| {
                        Part::new(&worker, machine, &keys, next + part * size..next + batch.min(part * size + size))
                    })
                    .collect::<Result<_, _>>()?;
                for part in &parts {
                    part.merge(budget, &mut keys, &mut rows, &mut row)?;
                    work += part.work;
                    meter.charge(part.work)?;
                }
                continue;
            }
            key.clear();
            key.extend_from_slice(keys.get(next as State));
            let extra = machine.expand(&key, &mut scratch, &mut |letter, target| {
                row.push((letter, keys.intern(budget, target)?));
                meter.charge(2)
            })?;
            work += extra + 2 * row.len();
            meter.charge(extra + 1)?;
            rows.push(&mut row)?;
        }
    }
    budget.check(keys.len())?;
    Ok((rows, outputs))
}

/// The rows of some consecutive states, as one worker found them.
struct Part<W> {
    edges: Vec<(Letter, State)>,
    row_ends: Vec<usize>,
    /// The key of each [`NEW`] edge in turn, as its hash and its end in `words`.
    unknown: Vec<(u32, usize)>,
    words: Vec<W>,
    work: usize,
}

impl<W: Word> Part<W> {
    fn new<E: Expand<Word = W>>(
        budget: &Budget,
        machine: &E,
        keys: &Interner<W>,
        states: std::ops::Range<usize>,
    ) -> Result<Self, Stop> {
        let mut part = Self { edges: vec![], row_ends: vec![], unknown: vec![], words: vec![], work: 0 };
        let (mut scratch, mut meter) = (E::Scratch::default(), budget.meter());
        for state in states {
            let extra = machine.expand(keys.get(state as State), &mut scratch, &mut |letter, key| {
                let hash = hash(key);
                let target = keys.find(key, hash).unwrap_or_else(|_| {
                    part.words.extend_from_slice(key);
                    part.unknown.push((hash, part.words.len()));
                    NEW
                });
                part.edges.push((letter, target));
                meter.charge(2)
            })?;
            meter.charge(extra)?;
            part.work += extra;
            part.row_ends.push(part.edges.len());
        }
        part.work += 2 * part.edges.len();
        Ok(part)
    }

    fn merge(
        &self,
        budget: &Budget,
        keys: &mut Interner<W>,
        rows: &mut Rows,
        row: &mut Vec<(Letter, State)>,
    ) -> Result<(), Stop> {
        let (mut row_start, mut unknown, mut word_start) = (0, 0, 0);
        for &row_end in &self.row_ends {
            row.extend_from_slice(&self.edges[row_start..row_end]);
            for edge in row.iter_mut().filter(|edge| edge.1 == NEW) {
                let (hash, word_end) = self.unknown[unknown];
                edge.1 = keys.intern_hashed(budget, &self.words[word_start..word_end], hash)?;
                (unknown, word_start) = (unknown + 1, word_end);
            }
            rows.push(row)?;
            row_start = row_end;
        }
        Ok(())
    }
}

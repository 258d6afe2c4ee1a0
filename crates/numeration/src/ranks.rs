//! Linear constraints where a string's value is its rank among the valid strings (Lecomte and Rigo, 2001).
//!
//! This covers the greedy systems of a Pisot recurrence (Frougny, 1992) and Dumont-Thomas systems (Carton, Couvreur,
//! Delacourt and Ollinger, 2024). Let `count(k, q)` be the number of valid ways to end in `k` more digits from state
//! `q` of the validity automaton. What the digits so far contribute is `sum of r[q] * count(k, q)` for an integer
//! vector `r`, and that vector is the state. A state is dropped only on an exact proof that no `k` can save it, so
//! the result is right whenever the construction ends; it ends for systems of Pisot type.

use filbert_automata::{ACCEPT, Alphabet, Budget, Dfa, Expand, Letter, Output, State, Stop, explore};
use num_bigint::{BigInt, BigUint};

use crate::Sense;
use crate::codec::{empty_endings, longer};

/// With these limits no sum below overflows.
const MAX_STATES: usize = 64;
const MAX_ENTRY: i64 = 1 << 30;
const HORIZON_COUNT: i64 = 1 << 18;

#[derive(Clone)]
pub(crate) struct Ranks {
    pub(crate) valid: Dfa,
    /// `count(k, q)` for each `k` short of the horizon.
    counts: Vec<Vec<i64>>,
    /// For each state, the number of paths to it from each state that are as long as the horizon.
    paths: Vec<Vec<i64>>,
    /// Vectors that contribute nothing for any `k`, in echelon form, with their pivots.
    null: Vec<(usize, Vec<i64>)>,
}

fn dot(a: &[i64], b: &[i64]) -> i64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Ranks {
    /// `valid` reads from the top, is minimal, and ignores leading zeros.
    pub(crate) fn new(valid: &Dfa) -> Option<Self> {
        let states = valid.states();
        if states > MAX_STATES || valid.alphabet().count() > 64 {
            return None;
        }
        let longer = |counts: &Vec<i64>| -> Vec<i64> {
            let sum =
                |state| valid.rows().row(state).fold(0, |sum: i64, (_, to)| sum.saturating_add(counts[to as usize]));
            (0..states as State).map(sum).collect()
        };
        let accepting: Vec<i64> = valid.outputs().iter().map(|output| output.is_some().into()).collect();
        let all = std::iter::successors(Some(accepting), |counts| Some(longer(counts)));
        let mut paths: Vec<Vec<i64>> =
            (0..states).map(|to| (0..states).map(|from| (from == to).into()).collect()).collect();
        let mut counts = Vec::new();
        for count in all.clone() {
            if counts.len() > 200 {
                return None;
            }
            if (0..states).any(|from| paths.iter().map(|to| to[from]).sum::<i64>() >= HORIZON_COUNT) {
                break;
            }
            counts.push(count);
            paths = paths.iter().map(longer).collect();
        }
        // By Cayley-Hamilton, a vector that vanishes on this many counts vanishes on all.
        let first: Vec<Vec<i64>> = all.take(states).collect();
        Some(Self { valid: valid.clone(), counts, paths, null: null_space(&first).unwrap_or_default() })
    }

    /// Whether a string's rank is its value under `weights`: a digit that can be followed by `k` more outranks
    /// `weights[k]` strings for each smaller one. Both sides follow short recurrences, so enough terms settle it.
    pub(crate) fn has_weights(&self, weights: &[BigInt]) -> bool {
        let mut counts = empty_endings(&self.valid);
        weights.iter().all(|weight| {
            let agrees = (0..self.valid.states() as State).all(|state| {
                let mut below = BigUint::ZERO;
                self.valid.rows().row(state).all(|(digit, target)| {
                    let count = &counts[target as usize];
                    let agrees = *count == BigUint::ZERO || below == weight.magnitude() * digit;
                    below += count;
                    agrees
                })
            });
            counts = longer(&self.valid, &counts);
            agrees
        })
    }

    /// The sum of the tracks times their `coefficients` is, or is at most, `bound`. Reads from the top.
    pub(crate) fn linear(&self, budget: &Budget, coefficients: &[i64], sense: Sense, bound: i64) -> Result<Dfa, Stop> {
        if coefficients.iter().map(|coefficient| coefficient.abs()).sum::<i64>() > MAX_ENTRY {
            return Err(Stop::TooLarge);
        }
        let alphabet = Alphabet::new(vec![self.valid.alphabet().sizes()[0]; coefficients.len()])?;
        let machine =
            Linear { budget: budget.for_worker(), ranks: self, alphabet: &alphabet, coefficients, sense, bound };
        explore(budget, alphabet.clone(), &machine, &vec![0; machine.width().unwrap_or(0)])?.minimize(budget)
    }
}

/// Integer vectors orthogonal to all `rows`, by Euclid's algorithm on columns. `None` on overflow.
fn null_space(rows: &[Vec<i64>]) -> Option<Vec<(usize, Vec<i64>)>> {
    let size = rows.len();
    if rows.iter().flatten().any(|&entry| entry == i64::MAX) {
        return None;
    }
    let extend =
        |state: usize| rows.iter().map(|row| row[state]).chain((0..size).map(|i| (i == state).into())).collect();
    let mut open: Vec<Vec<i64>> = (0..size).map(extend).collect();
    let mut null = Vec::new();
    for column in 0..2 * size {
        let nonzero = |open: &[Vec<i64>]| {
            (0..open.len()).filter(|&i| open[i][column] != 0).min_by_key(|&i| open[i][column].abs())
        };
        while let Some(least) = nonzero(&open) {
            let pivot = open.swap_remove(least);
            for vector in &mut open {
                let times = vector[column] / pivot[column];
                for (entry, &other) in vector.iter_mut().zip(&pivot) {
                    *entry = entry.checked_sub(times.checked_mul(other)?).filter(|&entry| entry != i64::MIN)?;
                }
            }
            if nonzero(&open).is_some() {
                open.push(pivot);
            } else if column >= size && pivot.iter().all(|entry| entry.abs() < 1 << 10) {
                null.push((column - size, pivot[size..].to_vec()));
            }
        }
    }
    Some(null)
}

/// A key is each track's state in the validity automaton, then the vector, then 1 if the bound is sure to hold.
struct Linear<'a> {
    budget: Budget<'a>,
    ranks: &'a Ranks,
    alphabet: &'a Alphabet,
    coefficients: &'a [i64],
    sense: Sense,
    bound: i64,
}

#[derive(Default)]
struct Scratch {
    partial: Vec<i64>,
    key: Vec<i64>,
    extreme: Vec<i64>,
    work: usize,
}

impl Linear<'_> {
    /// Whether `sign` times the sum exceeds `sign` times `limit`, however the tracks go on.
    fn always_beyond(&self, key: &[i64], extreme: &mut Vec<i64>, sign: i64, limit: i64) -> bool {
        let (states, vector) = key[..key.len() - 1].split_at(self.coefficients.len());
        extreme.clear();
        extreme.extend(vector.iter().map(|entry| sign * entry));
        let mut limit = sign * limit;
        // The rest of a track is worth at most its count, less one.
        for (&state, coefficient) in states.iter().zip(self.coefficients) {
            extreme[state as usize] += (sign * coefficient).min(0);
            limit += (sign * coefficient).min(0);
        }
        // Past the horizon, counts are nonnegative, and at least 1 in state 0.
        let Ranks { paths, counts, .. } = self.ranks;
        dot(extreme, &paths[0]) > limit.max(-1)
            && paths[1..].iter().all(|paths| dot(extreme, paths) >= 0)
            && counts
                .iter()
                .all(|count| dot(extreme, count) > limit || states.iter().any(|&state| count[state as usize] == 0))
    }

    /// Chooses the digits of the tracks below `track`.
    fn descend(
        &self,
        track: usize,
        letter: Letter,
        source: &[i64],
        scratch: &mut Scratch,
        emit: &mut impl FnMut(Letter, &[i64]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Some(track) = track.checked_sub(1) else { return self.finish(letter, scratch, emit) };
        let (tracks, row) = (self.coefficients.len(), self.ranks.valid.rows().row(source[track] as State));
        for (digit, target) in row.clone() {
            scratch.partial[track] = target.into();
            self.descend(track, letter | self.alphabet.place(track, digit as u32), source, scratch, emit)?;
            // Every larger digit outranks all the strings that go on with this one.
            scratch.partial[tracks + target as usize] += self.coefficients[track];
        }
        row.for_each(|(_, target)| scratch.partial[tracks + target as usize] -= self.coefficients[track]);
        Ok(())
    }

    fn finish(
        &self,
        letter: Letter,
        scratch: &mut Scratch,
        emit: &mut impl FnMut(Letter, &[i64]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Scratch { partial, key, extreme, work } = scratch;
        *work += 4;
        if *work & 0x3_ffff == 0 {
            self.budget.check(0)?;
        }
        key.clone_from(partial);
        let (tracks, flag) = (self.coefficients.len(), key.len() - 1);
        if key[flag] == 0 {
            let vector = &mut key[tracks..flag];
            let fits = |vector: &[i64]| {
                vector.iter().all(|entry| entry.abs() <= MAX_ENTRY).then_some(()).ok_or(Stop::TooLarge)
            };
            fits(vector)?;
            for (pivot, null) in &self.ranks.null {
                let times = vector[*pivot].div_euclid(null[*pivot]);
                vector.iter_mut().zip(null).for_each(|(entry, other)| *entry -= times * other);
                fits(vector)?;
            }
            if self.always_beyond(key, extreme, 1, self.bound) {
                return Ok(());
            }
            if !self.always_beyond(key, extreme, -1, self.bound + i64::from(self.sense == Sense::AtMost)) {
                return emit(letter, key);
            }
            if self.sense == Sense::Equal {
                return Ok(());
            }
        }
        key[tracks..].fill(0);
        key[flag] = 1;
        emit(letter, key)
    }
}

impl Expand for Linear<'_> {
    type Word = i64;
    type Scratch = Scratch;

    fn width(&self) -> Option<usize> {
        Some(self.coefficients.len() + self.ranks.valid.states() + 1)
    }

    fn output(&self, key: &[i64], _: &mut Scratch) -> Output {
        let (states, vector) = key.split_at(self.coefficients.len());
        let valid = states.iter().all(|&state| self.ranks.counts[0][state as usize] == 1);
        let holds = key[key.len() - 1] == 1 || self.sense.allows(self.bound - dot(vector, &self.ranks.counts[0]));
        ACCEPT.filter(|_| valid && holds)
    }

    fn expand(
        &self,
        key: &[i64],
        scratch: &mut Scratch,
        emit: &mut impl FnMut(Letter, &[i64]) -> Result<(), Stop>,
    ) -> Result<usize, Stop> {
        let (tracks, valid) = (self.coefficients.len(), &self.ranks.valid);
        scratch.work = 0;
        scratch.partial.clear();
        scratch.partial.resize(key.len(), 0);
        scratch.partial[key.len() - 1] = key[key.len() - 1];
        for state in 0..valid.states() {
            for (_, target) in valid.rows().row(state as State) {
                scratch.partial[tracks + target as usize] += key[tracks + state];
            }
        }
        self.descend(tracks, 0, key, scratch, emit)?;
        Ok(scratch.work)
    }
}

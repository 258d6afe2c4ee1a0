//! The automaton of a linear constraint in a system of [`Ranks`], read from the top.
//!
//! A state holds one vector for the whole sum: each track's vector times its coefficient. For `x - y = 0` in Fibonacci,
//! the letter `[1,0]` leads to the vector (1, 0), worth `count(k, 0)`. The rest of `y` is worth less than that at every
//! `k`, so the sum stays positive, and the state is dropped.
//!
//! A state is dropped, or taken to hold for good, only on such a proof. So the result is right whenever the construction
//! ends, which it does for systems of Pisot type.

use filbert_automata::{ACCEPT, Alphabet, Budget, Dfa, Expand, Letter, Output, State, Stop, explore, explore_within};

use crate::Sense;
use crate::ranks::{MAX_ENTRY, Ranks};

/// The sum of the tracks times their `coefficients` is, or is at most, `bound`; and `care`, if given, accepts.
pub(crate) fn linear(
    budget: &Budget,
    ranks: &Ranks,
    coefficients: &[i64],
    sense: Sense,
    bound: i64,
    care: Option<&Dfa>,
) -> Result<Dfa, Stop> {
    if coefficients.iter().map(|coefficient| coefficient.abs()).sum::<i64>() > MAX_ENTRY {
        return Err(Stop::TooLarge);
    }
    let alphabet = Alphabet::new(vec![ranks.valid.alphabet().sizes()[0]; coefficients.len()])?;
    let bound = bound + i64::from(coefficients.len() > 3 && filbert_automata::is_planted("wrong-rank"));
    let machine = Linear { budget: budget.for_worker(), ranks, alphabet: &alphabet, coefficients, sense, bound };
    let start = vec![0; machine.key_length()];
    match care {
        Some(care) => explore_within(budget, care, coefficients.len(), &machine, &start)?.minimize(budget),
        None => explore(budget, alphabet.clone(), &machine, &start)?.minimize(budget),
    }
}

/// A key is each track's state in the validity automaton, then the vector, then [`SETTLED`] or 0.
struct Linear<'a> {
    budget: Budget<'a>,
    ranks: &'a Ranks,
    alphabet: &'a Alphabet,
    coefficients: &'a [i64],
    sense: Sense,
    bound: i64,
}

/// The inequality holds however the tracks go on, so only their validity is still followed, and the vector is 0.
const SETTLED: i64 = 1;

/// What can be proved of all the ways to go on from a state.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Holds,
    Fails,
    Open,
}

#[derive(Default)]
struct Scratch {
    /// The target, as far as digits have been chosen.
    partial: Vec<i64>,
    key: Vec<i64>,
    least: Vec<i64>,
    work: usize,
}

impl Linear<'_> {
    fn key_length(&self) -> usize {
        self.coefficients.len() + self.ranks.valid.states() + 1
    }

    /// The tracks' states, and the vector.
    fn unpack<'k>(&self, key: &'k [i64]) -> (&'k [i64], &'k [i64]) {
        key[..key.len() - 1].split_at(self.coefficients.len())
    }

    /// Whether `sign` times the final sum must exceed `sign` times `limit`.
    ///
    /// The rest of a track in state `q` is worth from 0 to `count(k, q) - 1`. So the signed sum is least where the tracks
    /// that add to it go on with 0, and those that take from it go on with that most.
    fn always_beyond(&self, key: &[i64], least: &mut Vec<i64>, sign: i64, limit: i64) -> bool {
        let (states, vector) = self.unpack(key);
        least.clear();
        least.extend(vector.iter().map(|entry| sign * entry));
        let mut limit = sign * limit;
        for (&state, coefficient) in states.iter().zip(self.coefficients) {
            let taken = (sign * coefficient).min(0);
            least[state as usize] += taken;
            limit += taken;
        }
        self.ranks.always_exceeds(least, limit, states)
    }

    fn fate(&self, key: &[i64], least: &mut Vec<i64>) -> Fate {
        match self.sense {
            _ if self.always_beyond(key, least, 1, self.bound) => Fate::Fails,
            Sense::Equal if self.always_beyond(key, least, -1, self.bound) => Fate::Fails,
            Sense::AtMost if self.always_beyond(key, least, -1, self.bound + 1) => Fate::Holds,
            _ => Fate::Open,
        }
    }

    /// Chooses the digits of the first `tracks` tracks; `letter` has those of the others.
    fn choose_digits(
        &self,
        tracks: usize,
        letter: Letter,
        source: &[i64],
        scratch: &mut Scratch,
        emit: &mut impl FnMut(Letter, &[i64]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Some(track) = tracks.checked_sub(1) else { return self.emit_target(letter, scratch, emit) };
        let (vector, row) = (self.coefficients.len(), self.ranks.valid.rows().row(source[track] as State));
        for (digit, target) in row.clone() {
            scratch.partial[track] = target.into();
            self.choose_digits(track, letter | self.alphabet.place(track, digit as u32), source, scratch, emit)?;
            // Every larger digit outranks all the strings that go on with this one.
            scratch.partial[vector + target as usize] += self.coefficients[track];
        }
        row.for_each(|(_, target)| scratch.partial[vector + target as usize] -= self.coefficients[track]);
        Ok(())
    }

    fn emit_target(
        &self,
        letter: Letter,
        scratch: &mut Scratch,
        emit: &mut impl FnMut(Letter, &[i64]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Scratch { partial, key, least, work } = scratch;
        *work += 4;
        // One row can have billions of letters that all fail.
        if *work & 0x3_ffff == 0 {
            self.budget.check(0)?;
        }
        key.clone_from(partial);
        let (vector, flag) = (self.coefficients.len(), key.len() - 1);
        let fate = if key[flag] == SETTLED {
            Fate::Holds
        } else if self.ranks.normalize(&mut key[vector..flag]) {
            self.fate(key, least)
        } else {
            return Err(Stop::TooLarge);
        };
        if fate == Fate::Holds {
            key[vector..flag].fill(0);
            key[flag] = SETTLED;
        }
        if fate == Fate::Fails { Ok(()) } else { emit(letter, key) }
    }
}

impl Expand for Linear<'_> {
    type Word = i64;
    type Scratch = Scratch;

    fn width(&self) -> Option<usize> {
        Some(self.key_length())
    }

    fn output(&self, key: &[i64], _: &mut Scratch) -> Output {
        let (states, vector) = self.unpack(key);
        let is_valid = states.iter().all(|&state| self.ranks.may_end(state as usize));
        let holds = key[key.len() - 1] == SETTLED || self.sense.allows(self.bound - self.ranks.final_worth(vector));
        ACCEPT.filter(|_| is_valid && holds)
    }

    fn expand(
        &self,
        key: &[i64],
        scratch: &mut Scratch,
        emit: &mut impl FnMut(Letter, &[i64]) -> Result<(), Stop>,
    ) -> Result<usize, Stop> {
        let (vector, valid) = (self.coefficients.len(), &self.ranks.valid);
        scratch.work = 0;
        scratch.partial.clear();
        scratch.partial.resize(key.len(), 0);
        scratch.partial[key.len() - 1] = key[key.len() - 1];
        // `count(k + 1, q)` is the sum of `count(k, p)` over the successors `p` of `q`, so each entry moves on to those.
        for state in 0..valid.states() {
            for (_, target) in valid.rows().row(state as State) {
                scratch.partial[vector + target as usize] += key[vector + state];
            }
        }
        self.choose_digits(self.coefficients.len(), 0, key, scratch, emit)?;
        Ok(scratch.work)
    }
}

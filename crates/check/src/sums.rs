//! The automaton of a linear constraint, where values are ranks (Boudet and Comon, 1996; Lecomte and Rigo, 2001).
//!
//! Let `count(k, q)` be the number of valid ways to end in k more digits from state q of the valid strings. A digit outranks all
//! the strings that go on with a smaller one. So what the digits so far add to the sum is `v[q] * count(k, q)`, summed over q, for
//! a vector v that does not depend on k. In Fibonacci's system the prefix 1 outranks all that starts with 0. Its vector is (1, 0),
//! which is worth 1, 2, 3, 5, ... In a plain base there is one q, and v is the sum itself.

use std::rc::Rc;

use crate::form::{Form, Variable};
use crate::formula::Logic;
use crate::limits::{Meter, Result, require};
use crate::table::{State, Table};
use crate::track::Letter;

/// A state is its fate, each track's state among the valid strings, and the vector. Once the fate is known, the vector is 0.
const OPEN: i128 = 0;
const HOLDS: i128 = 1;
pub const FAILS: i128 = -1;
/// Below this, no step overflows.
const MAX_ENTRY: i128 = 1 << 80;
/// A fate that does not show within this many more digits stays open.
const HORIZON: usize = 201;

pub struct Sums<'a> {
    meter: &'a Meter,
    valid: Rc<Table>,
    factors: Vec<i128>,
    constant: i128,
    is_equation: bool,
    /// Whether `count(k, q)` is not 0.
    can_end: Vec<Vec<bool>>,
    scratch: [Vec<i128>; 2],
}

/// The vector that is worth at k what this one is at k + 1, added to `sum`.
fn add_successors(valid: &Table, vector: &[i128], sum: &mut [i128]) {
    vector.iter().zip(&valid.rows).for_each(|(entry, row)| row.iter().for_each(|edge| sum[edge.1 as usize] += entry));
}

impl<'a> Sums<'a> {
    pub fn new(logic: &'a Logic, variables: &[Variable], form: &Form, is_equation: bool) -> Result<Self> {
        // The later tracks are only those of a table within which the constraint is built.
        let variables = &variables[..=variables.iter().rposition(|own| form.terms.contains_key(own)).unwrap_or(0)];
        let (id, system) = (variables[0].system, &logic.systems[variables[0].system.number]);
        let fits = variables.iter().all(|own| own.system == id) && form.terms.keys().all(|own| variables.contains(own));
        require(fits && !id.is_signed && (id.is_msd || system.is_plain), "this needs one plain base, or msd ranks")?;
        let small = |number| i64::try_from(number).map(i128::from).or(Err("a coefficient is too large".to_string()));
        let factors = variables.iter().map(|own| form.terms.get(own).map_or(Ok(0), small)).collect::<Result<_>>()?;
        let (meter, valid, constant) = (&logic.meter, logic.table(system.valid), small(&form.constant)?);
        let longer =
            |own: &Vec<bool>| valid.rows.iter().map(|row| row.iter().any(|edge| own[edge.1 as usize])).collect();
        let now = (0..valid.rows.len() as State).map(|state| valid.accepts(Some(state))).collect();
        let can_end = std::iter::successors(Some(now), |own| Some(longer(own))).take(HORIZON).collect();
        Ok(Self { meter, valid, factors, constant, is_equation, can_end, scratch: Default::default() })
    }

    pub fn start(&self) -> Vec<i128> {
        vec![0; 1 + self.factors.len() + self.valid.rows.len()]
    }

    fn worth(&self, vector: &[i128]) -> i128 {
        vector.iter().zip(&self.can_end[0]).filter(|own| *own.1).map(|own| own.0).sum()
    }

    /// Whether the constraint holds if the string ends here. `None` if that is invalid.
    pub fn holds(&self, state: &[i128]) -> Option<bool> {
        let (runs, vector) = state[1..].split_at(self.factors.len());
        let value = if state[0] == OPEN { self.worth(vector) + self.constant } else { state[0] };
        runs.iter().all(|&run| self.can_end[0][run as usize]).then_some(value == 0 || (value > 0 && !self.is_equation))
    }

    /// Appends the successor of a state to `key`. False if no string with this letter is valid.
    pub fn step(&mut self, state: &[i128], letter: Letter, key: &mut Vec<i128>) -> Result<bool> {
        let (system, tracks, start) = (self.valid.tracks[0], self.factors.len(), key.len());
        key.resize(start + state.len(), 0);
        let (head, vector) = key[start..].split_at_mut(1 + tracks);
        let mut rest = letter;
        for (track, factor) in self.factors.iter().enumerate() {
            let (row, digit) = (&self.valid.rows[state[1 + track] as usize], rest % Letter::from(system.digits));
            let Ok(place) = row.binary_search_by_key(&digit, |edge| edge.0) else { return Ok(false) };
            row[..place].iter().for_each(|smaller| vector[smaller.1 as usize] += factor);
            (head[1 + track], rest) = (row[place].1.into(), rest / Letter::from(system.digits));
            self.meter.charge(4 + place)?;
        }
        if system.is_msd {
            add_successors(&self.valid, &state[1 + tracks..], vector);
            require(vector.iter().all(|entry| entry.abs() < MAX_ENTRY), "the sum has no bound in this system")?;
            head[0] = match state[0] {
                OPEN if self.is_beyond(&head[1..], vector, -1)? => FAILS,
                OPEN if self.is_beyond(&head[1..], vector, 1)? => HOLDS,
                fate => fate,
            };
        } else {
            // The entry is how far the constant of the same constraint on the digits to come is from the first constant.
            let (sum, base) = (vector[0] + state[1 + tracks] + self.constant, i128::from(system.digits));
            head[0] = if self.is_equation && sum % base != 0 { FAILS } else { state[0] };
            vector[0] = sum.div_euclid(base) - self.constant;
        }
        if head[0] != OPEN {
            vector.fill(0);
            head[0] = if self.is_equation { FAILS } else { head[0] };
        }
        Ok(true)
    }

    /// Whether `sign` times the form is positive, however the tracks go on. False proves nothing.
    ///
    /// The rest of a track in state q is worth from 0 to `count(k, q) - 1`, which gives a vector for the least sum. Each k is tried,
    /// until that has no negative entry. From then on it is worth at least its entry for state 0, as zeros are valid.
    fn is_beyond(&mut self, runs: &[i128], vector: &[i128], sign: i128) -> Result<bool> {
        let ([mut least, mut next], mut limit) = (std::mem::take(&mut self.scratch), -sign * self.constant);
        least.splice(.., vector.iter().map(|entry| sign * entry));
        for (&run, factor) in runs.iter().zip(&self.factors) {
            least[run as usize] += (sign * factor).min(0);
            limit += (sign * factor).min(0);
        }
        let mut is_beyond = false;
        for can_end in &self.can_end {
            self.meter.charge(vector.len() * self.valid.tracks[0].digits as usize)?;
            is_beyond = least[0] > limit && least.iter().all(|&entry| entry >= 0);
            let falls_short = self.worth(&least) <= limit && runs.iter().all(|&run| can_end[run as usize]);
            if is_beyond || falls_short || least.iter().any(|entry| entry.abs() > MAX_ENTRY) {
                break;
            }
            next.splice(.., vector.iter().map(|_| 0));
            add_successors(&self.valid, &least, &mut next);
            std::mem::swap(&mut least, &mut next);
        }
        self.scratch = [least, next];
        Ok(is_beyond)
    }
}

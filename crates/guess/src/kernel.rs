//! Guesses a linear representation from the kernel: the subsequences whose indices end in a given suffix.
//!
//! A row holds a prefix's values under all suffixes up to some length. Independent rows are found modulo a prime, which
//! is quick even where there is no answer. The matrices are then solved for, and checked on every term, exactly.

use std::collections::VecDeque;
use std::sync::Arc;

use filbert_automata::{Budget, Dfa, State};
use filbert_numeration::System;
use filbert_series::{Basis, Matrix, Number, Representation, Series, Vector};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use crate::tree::{NodeId, Tree};
use crate::{Error, Guess};

const SMALL_RANK: usize = 32;
const MAX_RANK: usize = 256;
const MAX_SUFFIXES: usize = 5000;
const PRIME: u64 = (1 << 61) - 1;

/// The series whose value at `first + i` is `rows[i]`. Before `first` it is 0.
pub fn series(budget: &Budget, system: &Arc<System>, first: i64, rows: &[Vector]) -> Result<Guess<Series>, Error> {
    let missing = usize::try_from(first).unwrap_or(0);
    if missing > rows.len() {
        return Err(Error::NoGuess(format!("the terms start only at {first}")));
    }
    let tree = Tree::of_indices(budget, system, first.min(0), missing + rows.len())?;
    let mut kernel = Kernel { budget, tree, valid: system.numbers_from_top(budget)?, rows, missing, used: 0 };
    let mut rank = 0;
    for length in 0.. {
        kernel.used = 0;
        let Some(selection) = kernel.select(length)? else { break };
        let is_stable = std::mem::replace(&mut rank, selection.basis.len()) == rank;
        // A fit on few suffixes says nothing. A large wrong one has huge entries, so its rank must first stop growing.
        if 3 * rank > 2 * selection.suffixes || (rank > SMALL_RANK && !is_stable) {
            continue;
        }
        let representation = selection.solve(budget, system.digits().count() as usize)?;
        let step = |rows: &Vec<Vector>, digit| Some(representation.step(rows, digit as u32));
        let agrees = |state: &Vec<Vector>, term: usize| {
            term.checked_sub(missing).is_none_or(|term| representation.finish(state) == rows[term])
        };
        if kernel.tree.all(budget, representation.left.clone(), step, agrees)? {
            let series = Series::new(budget, system, &representation).map_err(|error| match error {
                filbert_series::Error::Stopped(stop) => Error::Stopped(stop),
                other => Error::Refused(other.to_string()),
            })?;
            return Guess::confirmed(series, kernel.used, rows.len());
        }
    }
    Err(Error::NoGuess(format!("the search ends with rank {rank} reached, and more to come")))
}

struct Kernel<'a> {
    budget: &'a Budget<'a>,
    tree: Tree,
    valid: Dfa,
    rows: &'a [Vector],
    /// The number of indices before the first row.
    missing: usize,
    /// How many of the first rows have been read.
    used: usize,
}

/// A valid prefix, or `None` for an invalid one, whose values are all 0.
type Prefix = Option<(NodeId, State)>;

struct Selection {
    /// The most terms in a row.
    suffixes: usize,
    basis: Vec<Vector>,
    /// The columns on which the basis is independent.
    pivots: Vec<usize>,
    /// The row of each component, then those of each basis prefix with each digit after it.
    wanted: Vec<Vector>,
}

impl Kernel<'_> {
    /// The outer `None` means that the data ends before this.
    fn extend(&self, prefix: Prefix, digit: u64) -> Option<Prefix> {
        let Some((node, state)) = prefix.and_then(|(node, state)| Some((node, self.valid.step(state, digit)?))) else {
            return Some(None);
        };
        Some(Some((self.tree.child(node, digit)?, state)))
    }

    /// Raises `known` to the number of entries that are terms, and not just zeros of invalid strings.
    fn row(&mut self, component: usize, prefix: Prefix, length: usize, known: &mut usize) -> Option<Vector> {
        let (mut level, mut row, mut terms) = (vec![prefix], Vec::new(), 0);
        for depth in 0..=length {
            for prefix in &level {
                let term = match prefix.filter(|&(_, state)| self.valid.output(state).is_some()) {
                    Some((node, _)) => self.tree.term(node)?.checked_sub(self.missing),
                    None => None,
                };
                terms += usize::from(term.is_some());
                self.used = self.used.max(term.map_or(0, |term| term + 1));
                row.push(term.map_or(Number::ZERO, |term| self.rows[term][component].clone()));
            }
            let digits = self.valid.alphabet().count();
            if depth < length {
                (row.len() + level.len() * digits as usize <= MAX_SUFFIXES).then_some(())?;
                level = level
                    .iter()
                    .flat_map(|&prefix| (0..digits).map(move |digit| (prefix, digit)))
                    .map(|(prefix, digit)| self.extend(prefix, digit))
                    .collect::<Option<_>>()?;
            }
        }
        *known = terms.max(*known);
        Some(row)
    }

    /// Closes the rows under one more digit. `None` if that takes more data, suffixes or rank than there is.
    fn select(&mut self, length: usize) -> Result<Option<Selection>, Error> {
        let mut selection = Selection { suffixes: 0, basis: Vec::new(), pivots: Vec::new(), wanted: Vec::new() };
        let mut queue: VecDeque<(usize, Option<Prefix>)> =
            (0..self.rows[0].len()).map(|component| (component, Some(Some((0, 0))))).collect();
        let mut echelon: Vec<Vec<u64>> = Vec::new();
        while let Some((component, prefix)) = queue.pop_front() {
            self.budget.check(echelon.len())?;
            let Some((prefix, row)) =
                prefix.and_then(|prefix| Some((prefix, self.row(component, prefix, length, &mut selection.suffixes)?)))
            else {
                return Ok(None);
            };
            let mut rest: Vec<u64> = row.iter().map(residue).collect();
            for (known, &pivot) in echelon.iter().zip(&selection.pivots) {
                let times = PRIME - rest[pivot];
                rest.iter_mut()
                    .zip(known)
                    .filter(|_| times != PRIME)
                    .for_each(|(entry, &known)| *entry = (*entry + multiply(times, known)) % PRIME);
            }
            if let Some(pivot) = rest.iter().position(|&entry| entry != 0) {
                if echelon.len() == MAX_RANK {
                    return Ok(None);
                }
                let inverse = invert(rest[pivot]);
                echelon.push(rest.iter().map(|&entry| multiply(entry, inverse)).collect());
                selection.pivots.push(pivot);
                selection.basis.push(row.clone());
                queue.extend((0..self.valid.alphabet().count()).map(|digit| (component, self.extend(prefix, digit))));
            }
            selection.wanted.push(row);
        }
        Ok(Some(selection))
    }
}

impl Selection {
    fn solve(&self, budget: &Budget, digits: usize) -> Result<Representation, Error> {
        let (rank, mut meter) = (self.basis.len(), budget.meter());
        // One equation for each pivot column, with the basis on the left and every wanted row on the right.
        let mut solved = Basis::default();
        for &pivot in &self.pivots {
            let equation = self.basis.iter().chain(&self.wanted).map(|row| row[pivot].clone()).collect();
            if !solved.insert_within(&mut meter, equation, rank)? {
                return Err(Error::NoGuess("a denominator in the data is too large".into()));
            }
        }
        let mut order: Vec<usize> = (0..solved.pivots.len()).collect();
        order.sort_by_key(|&index| solved.pivots[index]);
        let coordinates =
            |wanted: usize| order.iter().map(|&index| solved.vectors[index][rank + wanted].clone()).collect::<Vector>();
        let components = self.wanted.len() - rank * digits;
        let matrix =
            |digit: usize| Matrix::from_rows((0..rank).map(|row| coordinates(components + row * digits + digit)));
        let right = self.basis.iter().map(|row| row[0].clone()).collect();
        Ok(Representation {
            left: (0..components).map(coordinates).collect(),
            matrices: (0..digits).map(matrix).collect(),
            right,
        })
    }
}

fn multiply(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    ((product as u64 & PRIME) + (product >> 61) as u64) % PRIME
}

fn invert(value: u64) -> u64 {
    (0..61)
        .rev()
        .fold(1, |power, bit| multiply(multiply(power, power), if (PRIME - 2) >> bit & 1 == 1 { value } else { 1 }))
}

fn residue(number: &Number) -> u64 {
    if let Some(small) = number.to_i64() {
        return small.rem_euclid(PRIME as i64) as u64;
    }
    let reduce = |value: &BigInt| value.mod_floor(&PRIME.into()).to_u64().unwrap_or(0);
    let fraction = number.to_rational();
    multiply(reduce(fraction.numer()), invert(reduce(fraction.denom())))
}

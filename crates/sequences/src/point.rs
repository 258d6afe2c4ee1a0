//! Numbers for the variables of a tame atom, at which its terms can be computed.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use filbert_automata::{Budget, Stop};
use filbert_core::formula::{Access, Compare, Var};
use filbert_core::value::{Point, paired, value};
use filbert_core::{Reader, Sequence};
use filbert_grammar::formula::Comparison;
use filbert_series::{Number, Vector};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

pub(crate) struct Numbers<'a> {
    budget: Budget<'a>,
    pub(crate) values: BTreeMap<Var, BigInt>,
    /// By the address of the sequence, which each of them keeps taken.
    readers: FxHashMap<usize, Reader>,
}

impl<'a> Numbers<'a> {
    pub(crate) fn new(budget: Budget<'a>, values: BTreeMap<Var, BigInt>) -> Self {
        Self { budget, values, readers: FxHashMap::default() }
    }

    /// `None` if one has no value.
    pub(crate) fn sides(&mut self, compare: &Compare) -> Result<Option<[Vector; 2]>, Stop> {
        Ok(value(&compare.sides[0], self)?.zip(value(&compare.sides[1], self)?).map(Into::into))
    }
}

impl Point for Numbers<'_> {
    type Error = Stop;

    fn variable(&self, var: Var) -> BigInt {
        self.values[&var].clone()
    }

    fn read(&mut self, access: &Access, indices: &[BigInt]) -> Result<Option<Vector>, Stop> {
        let sequence = match (&access.target, access.automaton()) {
            (Sequence::Word(_), Some(tagged)) => Sequence::Word(tagged),
            (other, _) => other.clone(),
        };
        if !self.readers.contains_key(&sequence.address()) {
            self.readers.insert(sequence.address(), Reader::new(&self.budget, &sequence)?.expect("the atom is tame"));
        }
        self.readers[&sequence.address()].components(&self.budget, indices)
    }
}

/// Whether a comparison holds of these components. Only `=` and `!=` take several.
pub(crate) fn holds(comparison: Comparison, left: &[Number], right: &[Number]) -> bool {
    let mut orders = paired(left, right).map(|(left, right)| (left + &-right).sign());
    comparison.apply(orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal), Ordering::Equal)
}

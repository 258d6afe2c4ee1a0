//! Linear forms, such as `2x - y + 7`.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::limits::cost;
use crate::track::SystemId;

/// It ranges over the natural numbers, or over the integers if its system is signed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable {
    pub number: usize,
    pub system: SystemId,
}

/// Invariant: no coefficient is 0.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Form {
    pub terms: BTreeMap<Variable, BigInt>,
    pub constant: BigInt,
}

/// All variables are replaced at once.
pub type Substitution = BTreeMap<Variable, Form>;

impl From<Variable> for Form {
    fn from(variable: Variable) -> Self {
        Self { terms: BTreeMap::from([(variable, BigInt::one())]), constant: BigInt::ZERO }
    }
}

impl Form {
    pub fn constant(value: impl Into<BigInt>) -> Self {
        Self { terms: BTreeMap::new(), constant: value.into() }
    }

    pub fn plus_times(mut self, factor: &BigInt, other: &Self) -> Self {
        self.constant += factor * &other.constant;
        for (variable, coefficient) in &other.terms {
            let sum = self.terms.remove(variable).unwrap_or_default() + factor * coefficient;
            self.terms.extend((!sum.is_zero()).then_some((*variable, sum)));
        }
        self
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.clone().plus_times(&-BigInt::one(), other)
    }

    /// The form that is at least 0 exactly where this one is not.
    pub fn opposite(&self) -> Self {
        Self::constant(-1).minus(self)
    }

    /// Whether the signs alone show that this is at least 0.
    pub fn is_never_negative(&self) -> bool {
        let is_safe = |(variable, factor): (&Variable, &BigInt)| !variable.system.is_signed && factor.is_positive();
        !self.constant.is_negative() && self.terms.iter().all(is_safe)
    }

    pub fn as_variable(&self) -> Option<Variable> {
        self.terms.keys().next().copied().filter(|&variable| *self == Self::from(variable))
    }

    pub fn substitute(&self, values: &Substitution) -> Self {
        let mut result = Self::constant(self.constant.clone());
        for (variable, coefficient) in &self.terms {
            result = result.plus_times(coefficient, values.get(variable).unwrap_or(&Self::from(*variable)));
        }
        result
    }

    pub fn cost(&self) -> usize {
        self.terms.values().map(cost).fold(cost(&self.constant), usize::saturating_add)
    }
}

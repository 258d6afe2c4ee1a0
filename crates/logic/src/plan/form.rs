//! Linear forms over the planner's variables.

use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

/// A verified system's place in the [`Cache`](crate::Cache).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SystemId {
    pub(crate) index: u32,
    pub(crate) digits: u32,
    /// Whether no number is negative.
    pub(crate) natural: bool,
}

/// A variable with its one system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot {
    pub(crate) id: u64,
    pub(crate) system: SystemId,
}

/// An integer combination of slots of one system, plus a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Form {
    /// Sorted by slot; no coefficient is 0.
    terms: Vec<(Slot, BigInt)>,
    pub(crate) constant: BigInt,
}

impl From<Slot> for Form {
    fn from(slot: Slot) -> Self {
        Self { terms: vec![(slot, BigInt::one())], constant: BigInt::ZERO }
    }
}

impl From<BigInt> for Form {
    fn from(constant: BigInt) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl Form {
    fn new(mut terms: Vec<(Slot, BigInt)>, constant: BigInt) -> Self {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 += &later.1;
            }
            same
        });
        terms.retain(|term| !term.1.is_zero());
        assert!(terms.windows(2).all(|pair| pair[0].0.system == pair[1].0.system), "a form has one system");
        Self { terms, constant }
    }

    pub(crate) fn terms(&self) -> &[(Slot, BigInt)] {
        &self.terms
    }

    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    /// The sum of the coefficients' sizes.
    pub(crate) fn weight(&self) -> BigUint {
        self.terms.iter().map(|term| term.1.magnitude()).sum()
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    pub(crate) fn as_slot(&self) -> Option<Slot> {
        match &self.terms[..] {
            [(slot, coefficient)] if coefficient.is_one() && self.constant.is_zero() => Some(*slot),
            _ => None,
        }
    }

    pub(crate) fn coefficient(&self, slot: Slot) -> BigInt {
        self.terms.binary_search_by_key(&slot, |term| term.0).map_or(BigInt::ZERO, |index| self.terms[index].1.clone())
    }

    pub(crate) fn without(&self, slot: Slot) -> Self {
        Self {
            terms: self.terms.iter().filter(|term| term.0 != slot).cloned().collect(),
            constant: self.constant.clone(),
        }
    }

    pub(crate) fn plus(&self, constant: impl Into<BigInt>) -> Self {
        Self { terms: self.terms.clone(), constant: &self.constant + constant.into() }
    }

    /// What `slot` is where this form is 0, if its coefficient is 1 or -1.
    pub(crate) fn solve_for(&self, slot: Slot) -> Option<Self> {
        let coefficient = self.coefficient(slot);
        coefficient.magnitude().is_one().then(|| &self.without(slot) * &-coefficient)
    }

    pub(crate) fn substitute(&self, value: &dyn Fn(Slot) -> Option<Self>) -> Self {
        let (mut terms, mut constant) = (Vec::with_capacity(self.terms.len()), self.constant.clone());
        for (slot, coefficient) in &self.terms {
            match value(*slot) {
                None => terms.push((*slot, coefficient.clone())),
                Some(form) => {
                    constant += form.constant * coefficient;
                    terms.extend(form.terms.into_iter().map(|(slot, inner)| (slot, inner * coefficient)));
                }
            }
        }
        Self::new(terms, constant)
    }

    /// Whether the signs alone show that this is never negative.
    pub(crate) fn is_nonnegative(&self) -> bool {
        !self.constant.is_negative()
            && self.terms.iter().all(|(slot, coefficient)| slot.system.natural && coefficient.is_positive())
    }

    /// Divides by the coefficients' common factor, rounding the constant up. Also tells whether that was exact.
    pub(crate) fn reduced(mut self) -> (Self, bool) {
        if self.terms.iter().any(|term| term.1.magnitude().is_one()) {
            return (self, true);
        }
        let factor = self.terms.iter().fold(BigInt::ZERO, |factor, term| factor.gcd(&term.1)).max(BigInt::one());
        self.terms.iter_mut().for_each(|term| term.1 /= &factor);
        let exact = self.constant.is_multiple_of(&factor);
        (Self { constant: Integer::div_ceil(&self.constant, &factor), ..self }, exact)
    }
}

impl Add for &Form {
    type Output = Form;

    fn add(self, other: Self) -> Form {
        Form::new([&self.terms[..], &other.terms].concat(), &self.constant + &other.constant)
    }
}

impl Neg for &Form {
    type Output = Form;

    fn neg(self) -> Form {
        self * &-BigInt::one()
    }
}

impl Sub for &Form {
    type Output = Form;

    fn sub(self, other: Self) -> Form {
        self + &-other
    }
}

impl Mul<&BigInt> for &Form {
    type Output = Form;

    fn mul(self, factor: &BigInt) -> Form {
        Form::new(
            self.terms.iter().map(|(slot, coefficient)| (*slot, coefficient * factor)).collect(),
            &self.constant * factor,
        )
    }
}

//! Linear forms, such as `2*x-y+7`.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::slot::Slot;

/// All slots are replaced at once.
pub type Substitution = BTreeMap<Slot, Form>;

/// An integer combination of slots, plus a constant.
///
/// Invariant: the slots are of one system, as no automaton adds or compares numbers of two.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Form {
    /// Sorted by slot; no coefficient is 0.
    terms: Vec<(Slot, BigInt)>,
    pub constant: BigInt,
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
    pub fn new(mut terms: Vec<(Slot, BigInt)>, constant: BigInt) -> Self {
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

    pub fn number(value: impl Into<BigInt>) -> Self {
        value.into().into()
    }

    pub fn terms(&self) -> &[(Slot, BigInt)] {
        &self.terms
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    pub fn coefficients(&self) -> impl Iterator<Item = &BigInt> {
        self.terms.iter().map(|term| &term.1)
    }

    pub fn mentions(&self, slot: Slot) -> bool {
        self.terms.binary_search_by_key(&slot, |term| term.0).is_ok()
    }

    /// The sum of the coefficients' sizes.
    pub fn weight(&self) -> BigUint {
        self.terms.iter().map(|term| term.1.magnitude()).sum()
    }

    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn as_slot(&self) -> Option<Slot> {
        match &self.terms[..] {
            [(slot, coefficient)] if coefficient.is_one() && self.constant.is_zero() => Some(*slot),
            _ => None,
        }
    }

    pub fn coefficient(&self, slot: Slot) -> BigInt {
        self.terms.binary_search_by_key(&slot, |term| term.0).map_or(BigInt::ZERO, |index| self.terms[index].1.clone())
    }

    pub fn without(&self, slot: Slot) -> Self {
        Self {
            terms: self.terms.iter().filter(|term| term.0 != slot).cloned().collect(),
            constant: self.constant.clone(),
        }
    }

    pub fn plus(&self, constant: impl Into<BigInt>) -> Self {
        Self { terms: self.terms.clone(), constant: &self.constant + constant.into() }
    }

    pub fn plus_times(&self, factor: &BigInt, other: &Self) -> Self {
        self + &(other * factor)
    }

    /// The form that is at least 0 exactly where this one is not.
    pub fn opposite(&self) -> Self {
        (-self).plus(-1)
    }

    /// What `slot` is where this form is 0, if its coefficient is 1 or -1.
    pub fn solve_for(&self, slot: Slot) -> Option<Self> {
        let coefficient = self.coefficient(slot);
        coefficient.magnitude().is_one().then(|| &self.without(slot) * &-coefficient)
    }

    pub fn at(&self, values: &Substitution) -> Self {
        self.substitute(&|slot| values.get(&slot).cloned())
    }

    pub fn substitute(&self, value: &dyn Fn(Slot) -> Option<Self>) -> Self {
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
    pub fn is_nonnegative(&self) -> bool {
        !self.constant.is_negative()
            && self.terms.iter().all(|(slot, coefficient)| slot.system.natural && coefficient.is_positive())
    }

    /// Whether the signs alone show that this is always negative.
    pub fn is_negative(&self) -> bool {
        self.constant.is_negative()
            && self.terms.iter().all(|(slot, coefficient)| slot.system.natural && coefficient.is_negative())
    }

    /// Divides by the coefficients' common factor, rounding the constant up. Also tells whether that was exact.
    pub fn reduced(mut self) -> (Self, bool) {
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
        let terms = self.terms.iter().filter(|_| !factor.is_zero()).map(|(slot, own)| (*slot, own * factor));
        Form { terms: terms.collect(), constant: &self.constant * factor }
    }
}

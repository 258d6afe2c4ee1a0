//! The automata that define a number system.

use filbert_automata::{Alphabet, Budget, Dfa, Factor, Join, Stop};

use crate::Digits;

/// What defines a custom system. All three read in one direction.
#[derive(Clone, Debug, PartialEq)]
pub struct Parts {
    pub digits: Digits,
    /// `None` if all strings are valid.
    pub valid: Option<Dfa>,
    /// `x + y = z`.
    pub adder: Dfa,
    /// `x < y`; `None` for the order of the digits from the most significant end.
    pub less: Option<Dfa>,
    pub is_of_fixpoint: bool,
}

impl Parts {
    /// With the order of the digits.
    pub fn new(digits: Digits, valid: Option<Dfa>, adder: Dfa) -> Self {
        Self { digits, valid, adder, less: None, is_of_fixpoint: false }
    }

    pub fn reverse(&self, budget: &Budget) -> Result<Self, Stop> {
        let reverse = |dfa: &Option<Dfa>| dfa.as_ref().map(|dfa| dfa.reverse(budget)).transpose();
        let (valid, less) = (reverse(&self.valid)?, reverse(&self.less)?);
        Ok(Self { digits: self.digits.clone(), valid, adder: self.adder.reverse(budget)?, less, ..*self })
    }
}

/// The minimal acceptor of what `dfa` accepts with all tracks valid.
pub(crate) fn restrict(budget: &Budget, valid: Option<&Dfa>, dfa: &Dfa) -> Result<Dfa, Stop> {
    on_valid(budget, valid, dfa.alphabet().clone(), Factor::required(dfa, (0..dfa.alphabet().tracks()).collect()))
}

pub(crate) fn on_valid(budget: &Budget, valid: Option<&Dfa>, alphabet: Alphabet, factor: Factor) -> Result<Dfa, Stop> {
    let mut factors = vec![factor];
    factors.extend((0..alphabet.tracks()).filter_map(|track| Some(Factor::required(valid?, vec![track]))));
    Join::new(budget, alphabet, &factors)?.conjunction(budget)
}

//! A number system: its valid strings, its order and its adder, and how far those can be trusted.

use std::fmt;
use std::sync::OnceLock;

use filbert_automata::{ACCEPT, Alphabet, Budget, Dfa, Factor, Order, Stop};

use crate::parts::{on_valid, restrict};
use crate::ranks::Ranks;
use crate::{Digits, Parts, SystemName, radix};

/// What is known of a system's arithmetic.
#[derive(Clone)]
pub(crate) enum Kind {
    Radix(u32),
    /// A string's value is its rank among the valid ones, and any linear constraint is one construction.
    Ranked(Ranks),
    /// Values are ranks in this msd acceptor, and the adder is proved right, but sums must go through it.
    Ordered(Dfa),
    /// Weights alternate in sign, and their sizes follow a recurrence with these coefficients from 1, 1, ...
    Alternating(Vec<i64>),
    /// No law of arithmetic may be assumed, for this reason.
    Unverified(&'static str),
}

pub struct System {
    name: SystemName,
    digits: Digits,
    valid: Option<Dfa>,
    /// A plain base builds these on demand: a large one has millions of transitions.
    adder: OnceLock<Dfa>,
    less: OnceLock<Dfa>,
    pub(crate) kind: Kind,
    is_of_fixpoint: bool,
}

impl fmt::Debug for System {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.name)
    }
}

impl System {
    pub fn radix(order: Order, base: u32) -> Self {
        let (name, digits) = (SystemName::new(order, base), Digits::range(base));
        let (adder, less) = Default::default();
        Self { name, digits, valid: None, adder, less, kind: Kind::Radix(base), is_of_fixpoint: false }
    }

    /// A system of which nothing is known yet.
    pub(crate) fn unverified(budget: &Budget, name: SystemName, parts: Parts) -> Result<Self, Stop> {
        let Parts { digits, valid, adder, less, is_of_fixpoint } = parts;
        let everything = Dfa::full(budget, Alphabet::single(digits.count()))?;
        let valid = valid.map(|valid| valid.minimize(budget)).transpose()?.filter(|valid| *valid != everything);
        let kind = Kind::Unverified("it has not been examined");
        let mut system =
            Self { name, digits, valid, adder: OnceLock::new(), less: OnceLock::new(), kind, is_of_fixpoint };
        system.adder = system.restrict(budget, &adder)?.into();
        if let Some(less) = less {
            system.less = system.restrict(budget, &less)?.into();
        }
        Ok(system)
    }

    /// The same numbers, read from the other end.
    pub fn mirrored(&self, budget: &Budget) -> Result<Self, Stop> {
        let turn = |cell: &OnceLock<Dfa>| {
            Ok(cell.get().map(|dfa| dfa.reverse(budget)).transpose()?.map_or_else(OnceLock::new, OnceLock::from))
        };
        let (name, valid) = (self.name.opposite(), self.valid.as_ref().map(|valid| valid.reverse(budget)).transpose()?);
        Ok(Self {
            name,
            digits: self.digits.clone(),
            valid,
            adder: turn(&self.adder)?,
            less: turn(&self.less)?,
            kind: self.kind.clone(),
            is_of_fixpoint: self.is_of_fixpoint,
        })
    }

    pub fn name(&self) -> &SystemName {
        &self.name
    }

    pub fn order(&self) -> Order {
        self.name.order
    }

    pub fn digits(&self) -> &Digits {
        &self.digits
    }

    pub fn is_negative(&self) -> bool {
        self.name.is_negative()
    }

    /// Whether both have the same strings, order and sums.
    pub fn is_same(&self, budget: &Budget, other: &Self) -> Result<bool, Stop> {
        // A large base has billions of sums.
        if let (Some(own), Some(others)) = (self.base(), other.base()) {
            return Ok((own, self.order()) == (others, other.order()));
        }
        let same = |part: for<'s> fn(&'s Self, &Budget) -> Result<&'s Dfa, Stop>| {
            Ok(part(self, budget)? == part(other, budget)?)
        };
        Ok(self.digits == other.digits && self.valid == other.valid && same(Self::less)? && same(Self::adder)?)
    }

    /// The base, if this is a plain one.
    pub fn base(&self) -> Option<u32> {
        if let Kind::Radix(base) = self.kind { Some(base) } else { None }
    }

    /// Whether the system is proved to be the natural numbers, or the integers, with digits from 0 up and padding by 0.
    pub fn is_verified(&self) -> bool {
        self.doubt().is_none()
    }

    /// The check that it fails, unless it is verified.
    pub fn doubt(&self) -> Option<&'static str> {
        if let Kind::Unverified(why) = self.kind { Some(why) } else { None }
    }

    /// Whether `fixpoint` made it. No script for Walnut has such a system, so its digits never stand in for another's.
    pub fn is_of_fixpoint(&self) -> bool {
        self.is_of_fixpoint
    }

    /// The acceptor of valid representations, unless all strings are valid.
    pub fn validity(&self) -> Option<&Dfa> {
        self.valid.as_ref()
    }

    pub(crate) fn alphabet(&self, tracks: usize) -> Result<Alphabet, Stop> {
        Alphabet::new(vec![self.digits.count(); tracks])
    }

    /// Accepts every number.
    pub fn numbers(&self, budget: &Budget) -> Result<Dfa, Stop> {
        self.valid.clone().map_or_else(|| Dfa::full(budget, self.alphabet(1)?), Ok)
    }

    /// Accepts every number, reading from the most significant digit whatever the system's direction.
    pub fn numbers_from_top(&self, budget: &Budget) -> Result<Dfa, Stop> {
        if self.order() == Order::Msd { self.numbers(budget) } else { self.numbers(budget)?.reverse(budget) }
    }

    /// `x + y = z`.
    pub fn adder(&self, budget: &Budget) -> Result<&Dfa, Stop> {
        cached(&self.adder, || radix::adder(budget, self.order(), self.digits.count()))
    }

    /// `x < y`.
    pub fn less(&self, budget: &Budget) -> Result<&Dfa, Stop> {
        cached(&self.less, || self.restrict(budget, &radix::lexicographic(budget, self.order(), self.digits.count())?))
    }

    /// `x = y`.
    pub fn equal(&self, budget: &Budget) -> Result<Dfa, Stop> {
        let alphabet = self.alphabet(2)?;
        let row = (0..self.digits.count()).map(|digit| (alphabet.letter([digit, digit]), 0)).collect();
        self.restrict(budget, &Dfa::from_table(alphabet, [(ACCEPT, row)])?)
    }

    /// `x <= y`.
    pub fn at_most(&self, budget: &Budget) -> Result<Dfa, Stop> {
        on_valid(budget, self.validity(), self.alphabet(2)?, Factor::optional(self.less(budget)?, vec![1, 0]))
    }

    /// The minimal acceptor of what `dfa` accepts with all tracks valid.
    pub fn restrict(&self, budget: &Budget, dfa: &Dfa) -> Result<Dfa, Stop> {
        restrict(budget, self.validity(), dfa)
    }
}

fn cached(cell: &OnceLock<Dfa>, build: impl FnOnce() -> Result<Dfa, Stop>) -> Result<&Dfa, Stop> {
    match cell.get() {
        Some(dfa) => Ok(dfa),
        None => build().map(|dfa| cell.get_or_init(|| dfa)),
    }
}

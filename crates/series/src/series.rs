//! A sequence of rational vectors, indexed by one or more numbers of one system.

use std::sync::Arc;

use filbert_automata::{Budget, Stop};
use filbert_numeration::System;
use num_bigint::BigInt;

use crate::{Letters, Number, Representation, Vector};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Refused(String),
    #[error("the count is infinite at {}", .0.iter().map(BigInt::to_string).collect::<Vec<_>>().join(", "))]
    Infinite(Vec<BigInt>),
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// Invariant: the representation is minimal, ignores leading zeros, and is 0 on invalid strings. So two series agree on
/// all numbers exactly if they agree on all strings.
#[derive(Clone, Debug)]
pub struct Series {
    system: Arc<System>,
    /// The number of variables.
    arity: usize,
    representation: Representation,
    rounds_down: bool,
}

impl Series {
    /// `representation` must meet the invariant but for being minimal.
    pub(crate) fn minimal(
        budget: &Budget,
        system: &Arc<System>,
        representation: &Representation,
    ) -> Result<Self, Error> {
        require_verified(system)?;
        let arity = representation.matrices.len().ilog(system.digits().count() as usize) as usize;
        Ok(Self { system: system.clone(), arity, representation: representation.minimize(budget)?, rounds_down: false })
    }

    /// Whether a formula takes it for a sequence of integers, on which `/` rounds down. No operation passes that on.
    pub fn rounds_down(&self) -> bool {
        self.rounds_down
    }

    pub fn rounding_down(self, rounds_down: bool) -> Self {
        Self { rounds_down, ..self }
    }

    /// The same values as a series in `arity` variables, of which this one's are those at `places`.
    pub fn widen(&self, budget: &Budget, places: &[usize], arity: usize) -> Result<Self, Error> {
        if places.iter().copied().eq(0..arity) {
            return Ok(self.clone().rounding_down(false));
        }
        let letters = Letters { arity, ..self.letters() };
        letters.count().ok_or_else(|| Error::Refused(format!("a series may have {} letters", Letters::MAX)))?;
        let spread = |series: &Self, places: &[usize]| {
            let own = &series.representation;
            let matrix = |digits: Vec<u32>| {
                own.matrices[series.letters().place(places.iter().map(|&place| digits[place])) as usize].clone()
            };
            Representation {
                left: own.left.clone(),
                matrices: letters.all().map(matrix).collect(),
                right: own.right.clone(),
            }
        };
        // It is already 0 where one of its own variables is invalid.
        let (valid, mut wide) = (Self::ones(budget, &self.system, 1)?, spread(self, places));
        for place in (0..arity).filter(|place| !places.contains(place)) {
            wide = wide.hadamard(budget, &spread(&valid, &[place]))?;
        }
        Self::minimal(budget, &self.system, &wide)
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    pub fn letters(&self) -> Letters {
        Letters { digits: self.system.digits().count(), arity: self.arity }
    }

    /// The series whose value at `n` is that of the digits of `n` without padding. 0 has no digits.
    pub fn new(budget: &Budget, system: &Arc<System>, representation: &Representation) -> Result<Self, Error> {
        Self::with_zero(budget, system, representation, representation.finish(&representation.left))
    }

    pub(crate) fn with_zero(
        budget: &Budget,
        system: &Arc<System>,
        representation: &Representation,
        at_zero: Vector,
    ) -> Result<Self, Error> {
        let valid =
            Self::ones(budget, system, representation.matrices.len().ilog(system.digits().count() as usize) as usize)?;
        Self::minimal(budget, system, &representation.skipping_zeros(at_zero).hadamard(budget, &valid.representation)?)
    }

    pub fn system(&self) -> &Arc<System> {
        &self.system
    }

    pub fn representation(&self) -> &Representation {
        &self.representation
    }

    /// Whether both have the same system and the same matrices, and not just the same values.
    pub fn is_identical(&self, other: &Self) -> bool {
        let (own, others) = (&self.representation, &other.representation);
        Arc::ptr_eq(&self.system, &other.system)
            && (self.arity, self.rounds_down) == (other.arity, other.rounds_down)
            && (&own.left, &own.right) == (&others.left, &others.right)
            && own.matrices.iter().zip(&others.matrices).all(|(own, other)| own.sparse_rows() == other.sparse_rows())
    }

    pub fn rank(&self) -> usize {
        self.representation.rank()
    }

    pub fn components(&self) -> usize {
        self.representation.left.len()
    }

    /// Takes a number of matrix products linear in the digits of the `indices`.
    pub fn value_at(&self, budget: &Budget, indices: &[BigInt]) -> Result<Vector, Error> {
        if indices.len() != self.arity {
            return Err(Error::Refused(format!("this series takes {} indices, not {}", self.arity, indices.len())));
        }
        let spell = |n| {
            self.system
                .encode(budget, n)?
                .ok_or_else(|| Error::Refused(format!("{n} is not a number of {}", self.system.name())))
        };
        let spelt: Vec<Vec<u32>> = indices.iter().map(spell).collect::<Result<_, _>>()?;
        let letter = |place| {
            self.letters().place(spelt.iter().map(|digits| digits.iter().rev().nth(place).map_or(0, |&digit| digit)))
        };
        let word: Vec<u32> = (0..spelt.iter().map(Vec::len).max().unwrap_or(0)).rev().map(letter).collect();
        Ok(self.representation.value(budget, &word)?)
    }

    /// For a series in one variable.
    pub fn value(&self, budget: &Budget, n: &BigInt) -> Result<Vector, Error> {
        self.value_at(budget, std::slice::from_ref(n))
    }

    /// Indices with the fewest digits at which the value is not zero. For one natural number, that is the least.
    pub fn first_nonzero(&self, budget: &Budget) -> Result<Option<Vec<BigInt>>, Stop> {
        Ok(self.representation.first_nonzero(budget)?.map(|word| decode(&self.system, self.letters(), &word)))
    }

    fn with_left(&self, budget: &Budget, left: Vec<Vector>) -> Result<Self, Error> {
        Self::minimal(budget, &self.system, &Representation { left, ..self.representation.clone() })
    }

    pub fn component(&self, budget: &Budget, index: usize) -> Result<Self, Error> {
        let missing = || Error::Refused(format!("the components are numbered from 0 to {}", self.components() - 1));
        self.with_left(budget, vec![self.representation.left.get(index).ok_or_else(missing)?.clone()])
    }

    pub fn scale(&self, budget: &Budget, factor: &Number) -> Result<Self, Error> {
        self.with_left(
            budget,
            self.representation.left.iter().map(|row| row.iter().map(|entry| entry * factor).collect()).collect(),
        )
    }

    /// A side with one component goes with each of the other's.
    fn require_compatible(&self, other: &Self) -> Result<(), Error> {
        let (own, others) = (self.components(), other.components());
        if self.system.name() != other.system.name() {
            return Err(Error::Refused(format!(
                "one side is indexed in {}, and the other in {}",
                self.system.name(),
                other.system.name()
            )));
        }
        if self.arity != other.arity {
            return Err(Error::Refused(format!(
                "one side has {} variables, and the other {}",
                self.arity, other.arity
            )));
        }
        if own != others && own != 1 && others != 1 {
            return Err(Error::Refused(format!("one side has {own} components, and the other {others}")));
        }
        Ok(())
    }

    pub fn add(&self, budget: &Budget, other: &Self) -> Result<Self, Error> {
        self.require_compatible(other)?;
        let sum = self.representation.beside(&other.representation, |first, second| {
            let pairs = first.iter().cycle().zip(second.iter().cycle()).take(first.len().max(second.len()));
            pairs.map(|(a, b)| a.iter().zip(b).map(|(a, b)| a + b).collect()).collect()
        });
        Self::minimal(budget, &self.system, &sum)
    }

    pub fn subtract(&self, budget: &Budget, other: &Self) -> Result<Self, Error> {
        self.add(budget, &other.scale(budget, &Number::from(-1))?)
    }

    /// The product at each `n`.
    pub fn multiply(&self, budget: &Budget, other: &Self) -> Result<Self, Error> {
        self.require_compatible(other)?;
        Self::minimal(budget, &self.system, &self.representation.hadamard(budget, &other.representation)?)
    }

    /// The components of this, then those of `other`, which is in the same system.
    pub(crate) fn stack(&self, budget: &Budget, other: &Self) -> Result<Self, Error> {
        Self::minimal(
            budget,
            &self.system,
            &self.representation.beside(&other.representation, |first, second| [first, second].concat()),
        )
    }
}

pub(crate) fn require_verified(system: &System) -> Result<(), Error> {
    let message =
        || format!("a series needs a system whose adder and order are proved right, and {} is not one", system.name());
    if system.is_verified() { Ok(()) } else { Err(Error::Refused(message())) }
}

/// The numbers of a word at which a series is not zero.
pub(crate) fn decode(system: &System, letters: Letters, word: &[u32]) -> Vec<BigInt> {
    let digits = |variable| word.iter().map(|&place| letters.digit(place, variable)).collect::<Vec<_>>();
    (0..letters.arity)
        .map(|variable| system.decode(&digits(variable)).expect("only valid strings have values"))
        .collect()
}

//! Rounds a series down. Where its denominators are bounded, its fractional part is automatic (Allouche and Shallit, 1992).
//!
//! Half of Stern's sequence has the fractional parts 0, 1/2, 1/2, 0, 1/2, 1/2, ..., and its floor is itself less that word.
//!
//! The columns that strings lead to from the right vector generate a lattice. In a basis of that lattice all matrices and the
//! right vector have integer entries. So only the fractional parts of a row matter, and those are finitely many.

use std::collections::BTreeMap;

use filbert_automata::{Budget, Meter, Stop};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use crate::algebra::{cost, dot};
use crate::{Error, Matrix, Number, Representation, Series, Vector};

/// The word of the fractional parts becomes a series of about this rank.
const MAX_STATES: usize = 5000;
/// Each time that the lattice grows without gaining a dimension, it at least doubles. With unbounded denominators that never ends.
const MAX_GROWTHS_PER_RANK: usize = 64;

/// The integer combinations of some vectors, each under the place of its first entry that is not zero.
#[derive(Default)]
struct Lattice(BTreeMap<usize, Vector>);

/// Takes from `vector` the whole multiple of `pivot` that leaves the least at `place`, and returns that multiple.
fn reduce(vector: &mut [Number], pivot: &[Number], place: usize) -> Number {
    let times = (&vector[place] * &pivot[place].inverse().expect("a pivot is not zero")).floor();
    vector.iter_mut().zip(pivot).for_each(|(entry, other)| *entry = &*entry + &-&(&times * other));
    times
}

impl Lattice {
    /// By Euclid's algorithm at each place in turn. Returns whether the lattice grew.
    fn insert(&mut self, meter: &mut Meter, mut vector: Vector) -> Result<bool, Stop> {
        let mut has_grown = false;
        while let Some(place) = vector.iter().position(|entry| !entry.is_zero()) {
            meter.charge(4 * cost(&vector))?;
            let Some(pivot) = self.0.get_mut(&place) else {
                self.0.insert(place, vector);
                return Ok(true);
            };
            reduce(&mut vector, pivot, place);
            if !vector[place].is_zero() {
                std::mem::swap(pivot, &mut vector);
                has_grown = true;
            }
        }
        Ok(has_grown)
    }

    /// For a vector of the lattice.
    fn coordinates(&self, meter: &mut Meter, mut vector: Vector) -> Result<Vector, Stop> {
        meter.charge(self.0.len() * cost(&vector))?;
        let coordinates = self.0.iter().map(|(&place, pivot)| reduce(&mut vector, pivot, place)).collect();
        assert!(vector.iter().all(Number::is_zero), "the lattice is closed under the matrices");
        Ok(coordinates)
    }
}

/// The same series, with fractions only in its left vectors.
fn integral(budget: &Budget, representation: &Representation) -> Result<Option<Representation>, Stop> {
    let Representation { left, matrices, right } = representation;
    let (turned, meter): (Vec<Matrix>, _) = (matrices.iter().map(Matrix::transposed).collect(), &mut budget.meter());
    let (mut lattice, mut waiting, mut growths) =
        (Lattice::default(), std::collections::VecDeque::from([right.clone()]), 0);
    while let Some(column) = waiting.pop_front() {
        if lattice.insert(meter, column.clone())? {
            waiting.extend(turned.iter().map(|matrix| matrix.after(&column)));
            growths += 1;
        }
        if growths > MAX_GROWTHS_PER_RANK * representation.rank() {
            return Ok(None);
        }
    }
    let mut matrices = Vec::new();
    for matrix in &turned {
        let columns = lattice.0.values().map(|column| lattice.coordinates(meter, matrix.after(column)));
        matrices.push(Matrix::from_rows(columns.collect::<Result<Vec<_>, _>>()?).transposed());
    }
    let left = left.iter().map(|row| lattice.0.values().map(|column| dot(row, column)).collect()).collect();
    Ok(Some(Representation { left, matrices, right: lattice.coordinates(meter, right.clone())? }))
}

impl Series {
    /// `None` if it has several components, or its fractional part has no automaton of moderate size.
    pub fn floor(&self, budget: &Budget) -> Result<Option<Self>, Error> {
        let Some(integral) = integral(budget, self.representation())?.filter(|_| self.components() == 1) else {
            return Ok(None);
        };
        let fraction = |number: &Number| number + &-&number.floor();
        let Some((word, values)) = self.word_of_rows(budget, &integral, MAX_STATES, fraction)? else { return Ok(None) };
        let denominators = values.iter().map(|value| value[0].to_rational().denom().clone());
        let denominator = Number::from(denominators.fold(BigInt::one(), |all, own| all.lcm(&own)));
        let numerator = |value: &Vector| i32::try_from((&value[0] * &denominator).to_i64()?).ok();
        let Some(numerators) = values.iter().map(numerator).collect::<Option<Vec<i32>>>() else { return Ok(None) };
        let dfa = word.dfa.clone().map_outputs(|place| Some(numerators[place? as usize])).minimize(budget)?;
        let scale = denominator.inverse().expect("a denominator is not zero");
        self.subtract(budget, &Self::of_word(budget, &word.with(dfa))?.scale(budget, &scale)?).map(Some)
    }
}

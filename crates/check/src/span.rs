//! The rule `span`: wherever a table accepts, a polynomial in series has one given value. The evidence is a basis.
//!
//! Take `B(m,n) => S[m] - 2*S[n] = 0`. Run B and both copies of S side by side. A string then leads to a vector, with an entry for
//! each state of B, each monomial, and each state of that monomial's series. A letter maps vectors linearly, and the polynomial's
//! value is linear in the vector. So it is enough that some vectors all give the value 0, that they span the first vector, and that
//! they span their own images.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::form::Variable;
use crate::formula::{At, Formula, Logic};
use crate::limits::{Meter, Result, cost, require};
use crate::series::{Monomial, Polynomial, Read, Series, add};
use crate::table::{ACCEPT, State, Table};
use crate::text::{Line, Reader, number};
use crate::track::{Letter, digits};

/// A state of the table, the number of a monomial, and a state for each of its series.
pub type Place = Vec<State>;
pub type Vector = BTreeMap<Place, BigRational>;
/// Each vector under its pivot: a place where it is 1, and the others are 0. Nothing is lost but the proof if that is not so.
pub type Basis = BTreeMap<Place, Vector>;

/// A line for each vector, with pairs of a place such as `3.0.1` and a weight. The first place is the pivot.
pub fn read_basis(reader: &mut Reader, count: usize) -> Result<Basis> {
    let entry = |line: &mut Line| Ok((line.word()?.split('.').map(number).collect::<Result<Place>>()?, line.number()?));
    let vector =
        |entries: Vec<(Place, _)>| Ok((entries.first().ok_or("no pivot")?.0.clone(), Vector::from_iter(entries)));
    (0..count).map(|_| reader.line()?.list(entry).and_then(vector)).collect()
}

/// The fact that the `sum` is zero where the table accepts, or that it is not if `value` is not.
pub fn span(logic: &mut Logic, at: At, mut sum: Vec<Monomial>, value: BigRational, basis: Basis) -> Result<Formula> {
    let premise = logic.has_output(at, ACCEPT)?;
    let conclusion = logic.is_zero(Polynomial::sum(&logic.meter, sum.clone())?)?.negated_if(!value.is_zero());
    sum.push((Vec::new(), -value));
    let run = Run { meter: &logic.meter, series: &logic.series, table: &logic.table(at.0), variables: at.1, sum };
    run.require_spanned(run.start()?, &basis)?;
    for vector in basis.values() {
        require(vector.keys().all(|place| run.has(place)), "a vector of the basis has no such place")?;
        require(run.value(vector)?.is_empty(), "a vector of the basis gives another value")?;
        run.images(vector)?.into_values().try_for_each(|image| run.require_spanned(image, &basis))?;
    }
    logic.implies(premise, conclusion)
}

type Weighted<'a> = Vec<(State, &'a BigRational)>;

struct Run<'a> {
    meter: &'a Meter,
    series: &'a [Series],
    table: &'a Table,
    variables: &'a [Variable],
    sum: Vec<Monomial>,
}

impl Run<'_> {
    fn has(&self, place: &Place) -> bool {
        let [state, monomial, states @ ..] = &place[..] else { return false };
        let fits = |(read, &state): (&Read, &State)| (state as usize) < self.series[read.series.0].rows.len();
        let is_whole = |(reads, _): &Monomial| reads.len() == states.len() && reads.iter().zip(states).all(fits);
        (*state as usize) < self.table.rows.len() && self.sum.get(*monomial as usize).is_some_and(is_whole)
    }

    /// Adds to `vector` each way to go on from this place, by one of the weighted states of each list.
    fn spread(&self, vector: &mut Vector, at: Place, weight: BigRational, lists: &[Weighted]) -> Result<()> {
        let Some((list, later)) = lists.split_first() else { return add(self.meter, vector, at, weight) };
        self.meter.charge(cost(weight.numer()).saturating_add(cost(weight.denom())))?;
        list.iter().try_for_each(|own| self.spread(vector, [&at[..], &[own.0]].concat(), &weight * own.1, later))
    }

    fn start(&self) -> Result<Vector> {
        let mut start = Vector::new();
        for (number, (reads, _)) in (0..).zip(&self.sum) {
            let first = |read: &Read| (0..).zip(self.series[read.series.0].ends(read.component)[0]).collect();
            self.spread(&mut start, vec![0, number], BigRational::one(), &Vec::from_iter(reads.iter().map(first)))?;
        }
        Ok(start)
    }

    /// Where a series goes from this state, when the table reads this column.
    fn moves(&self, read: &Read, state: State, column: &[Letter]) -> Result<Weighted<'_>> {
        let (series, mut letter) = (&self.series[read.series.0], 0);
        for (argument, &system) in read.arguments.iter().zip(&series.tracks).rev() {
            let variable = argument.as_variable().filter(|own| own.system == system);
            let track = self.variables.iter().position(|&own| variable == Some(own));
            letter = letter * u64::from(system.digits) + column[track.ok_or("a series is read off the table")?];
        }
        self.meter.charge(100 + series.rows[state as usize].len())?;
        Ok(series.rows[state as usize].iter().filter(|edge| edge.0 == letter).map(|edge| (edge.1, &edge.2)).collect())
    }

    fn images(&self, vector: &Vector) -> Result<BTreeMap<Letter, Vector>> {
        let mut images: BTreeMap<Letter, Vector> = BTreeMap::new();
        for (place, weight) in vector {
            for &(letter, target) in &self.table.rows[place[0] as usize] {
                let (column, reads) =
                    (Vec::from_iter(digits(&self.table.tracks, letter)), &self.sum[place[1] as usize].0);
                let lists = reads.iter().zip(&place[2..]).map(|(read, &state)| self.moves(read, state, &column));
                let lists = lists.collect::<Result<Vec<_>>>()?;
                self.spread(images.entry(letter).or_default(), vec![target, place[1]], weight.clone(), &lists)?;
            }
        }
        Ok(images)
    }

    /// The sum of the monomials where the table accepts, as a vector with one place.
    fn value(&self, vector: &Vector) -> Result<BTreeMap<(), BigRational>> {
        let last = |(read, &own): (&Read, &State)| &self.series[read.series.0].ends(read.component)[1][own as usize];
        let mut total = BTreeMap::new();
        for (place, weight) in vector.iter().filter(|entry| self.table.accepts(Some(entry.0[0]))) {
            let (reads, factor) = &self.sum[place[1] as usize];
            let product = reads.iter().zip(&place[2..]).map(last).fold(weight * factor, |product, own| product * own);
            add(self.meter, &mut total, (), product)?;
        }
        Ok(total)
    }

    fn require_spanned(&self, vector: Vector, basis: &Basis) -> Result<()> {
        let mut rest = vector.clone();
        for (factor, known) in vector.iter().filter_map(|(pivot, factor)| Some((factor, basis.get(pivot)?))) {
            known.iter().try_for_each(|(place, weight)| add(self.meter, &mut rest, place.clone(), -factor * weight))?;
        }
        require(rest.is_empty(), "the basis does not span a vector that is reached")
    }
}

//! Series as automata with rational weights, and polynomials in their values.
//!
//! Component c of a value is a sum over all runs: `top[c]` of the state at the most significant end, times the weights of the
//! transitions, times `bottom` of the other end. Invariant: padding never changes it. At an index that is no number, it is 0.

use std::collections::BTreeMap;
use std::fmt::Write as _;

use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::form::{Form, Substitution};
use crate::limits::{Meter, Result, cost, require};
use crate::table::{State, Table, TableId};
use crate::text::{Line, Reader};
use crate::track::{Letter, SystemId, digits, letters};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SeriesId(pub usize);

pub struct Series {
    pub tracks: Vec<SystemId>,
    /// For each component, a weight for each state.
    pub top: Vec<Vec<BigRational>>,
    pub bottom: Vec<BigRational>,
    pub rows: Vec<Vec<(Letter, State, BigRational)>>,
    /// The table whose solutions it counts, if it was made from one.
    pub counts: Option<TableId>,
}

/// Adds `weight` to one entry of a sparse vector, which keeps no entry that is 0.
pub fn add<K: Ord>(meter: &Meter, vector: &mut BTreeMap<K, BigRational>, key: K, weight: BigRational) -> Result<()> {
    let sum = vector.remove(&key).map_or(weight.clone(), |known| known + weight);
    let size = cost(sum.numer()).saturating_add(cost(sum.denom()));
    meter.charge(size).and_then(|()| meter.fits(vector.len().saturating_mul(size.saturating_add(200))))?;
    vector.extend((!sum.is_zero()).then_some((key, sum)));
    Ok(())
}

impl Series {
    /// Each state has a line: its `top` weights, `;`, its `bottom` weight, and then triples of a letter, a target and a weight.
    pub fn read(meter: &Meter, reader: &mut Reader, states: State, tracks: Vec<SystemId>) -> Result<Self> {
        let count = letters(&tracks)?;
        let mut series = Self { tracks, top: Vec::new(), bottom: Vec::new(), rows: Vec::new(), counts: None };
        for state in 0..states {
            let mut line = reader.line()?;
            let top: Vec<BigRational> = line.list(Line::number)?;
            require(state == 0 || top.len() == series.top.len(), "each state has a weight for each component")?;
            series.top.resize(top.len(), Vec::new());
            series.top.iter_mut().zip(top).for_each(|(row, weight)| row.push(weight));
            series.bottom.push(line.number()?);
            let row = line.list(|line| Ok((line.number()?, line.number()?, line.number()?)))?;
            require(row.iter().all(|edge| edge.0 < count && edge.1 < states), "no such letter or state")?;
            series.rows.push(row);
        }
        require(!series.top.is_empty(), "a series needs a state and a component")?;
        require(!series.pad(meter)?, "padding may change a value of this series")?;
        Ok(series)
    }

    /// For each value of the first `kept` tracks, how many values of the others the table accepts. It must accept only valid strings
    /// on those.
    pub fn counting(meter: &Meter, id: TableId, table: &Table, kept: usize) -> Result<Self> {
        let indicator = |truth: bool| BigRational::from_integer(u8::from(truth).into());
        let (tracks, states) = (table.tracks[..kept].to_vec(), 0..table.rows.len() as State);
        let count = letters(&tracks)?;
        let erased = |row: &Vec<(Letter, State)>| row.iter().map(|own| (own.0 % count, own.1, One::one())).collect();
        let first: Vec<_> = states.clone().map(|state| indicator(state == 0)).collect();
        let last = states.clone().map(|state| indicator(table.accepts(Some(state)))).collect();
        let (top, bottom) = if tracks[0].is_msd { (vec![first], last) } else { (vec![last], first) };
        let mut series = Self { tracks, top, bottom, rows: table.rows.iter().map(erased).collect(), counts: Some(id) };
        // Each zero lets the other numbers have one more digit. Once one changes nothing, no later one does.
        for _ in 0..=states.end {
            if !series.pad(meter)? {
                return Ok(series);
            }
        }
        Err("the count may be infinite".into())
    }

    /// Makes every string count as if it had one more zero. Returns whether that has changed a weight.
    fn pad(&mut self, meter: &Meter) -> Result<bool> {
        let (is_msd, mut has_changed) = (self.tracks[0].is_msd, false);
        for end in &mut self.top {
            let mut padded = BTreeMap::new();
            for (source, row) in self.rows.iter().enumerate() {
                meter.charge(20 + row.len())?;
                for (_, target, weight) in row.iter().filter(|edge| edge.0 == 0) {
                    let (from, to) = if is_msd { (source, *target as usize) } else { (*target as usize, source) };
                    add(meter, &mut padded, to, &end[from] * weight)?;
                }
            }
            let padded = (0..end.len()).map(|state| padded.remove(&state).unwrap_or_default()).collect();
            has_changed |= std::mem::replace(end, padded) != *end;
        }
        Ok(has_changed)
    }

    /// The weights of the first state of a run, and those of the last.
    pub fn ends(&self, component: usize) -> [&[BigRational]; 2] {
        if self.tracks[0].is_msd { [&self.top[component], &self.bottom] } else { [&self.bottom, &self.top[component]] }
    }

    pub fn show(&self) -> String {
        let mut text = String::new();
        for (state, row) in self.rows.iter().enumerate() {
            let top: Vec<String> = self.top.iter().map(|component| component[state].to_string()).collect();
            _ = writeln!(text, "{state} top {} bottom {}", top.join(" "), self.bottom[state]);
            for (letter, target, weight) in row {
                digits(&self.tracks, *letter).for_each(|digit| _ = write!(text, "{digit} "));
                _ = writeln!(text, "-> {target} times {weight}");
            }
        }
        text
    }
}

/// One component of a series, with an argument for each track.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Read {
    pub series: SeriesId,
    pub component: usize,
    pub arguments: Vec<Form>,
}

/// A coefficient times a product.
pub type Monomial = (Vec<Read>, BigRational);

/// The coefficient of each product. Invariant: each product is sorted.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(pub BTreeMap<Vec<Read>, BigRational>);

const MAX_DEGREE: usize = 32;

impl Polynomial {
    pub fn sum(meter: &Meter, monomials: impl IntoIterator<Item = Monomial>) -> Result<Self> {
        let mut sum = BTreeMap::new();
        for (mut reads, coefficient) in monomials {
            require(reads.len() <= MAX_DEGREE, "too many series are multiplied")?;
            reads.iter().flat_map(|read| &read.arguments).try_for_each(|form| meter.charge(form.cost()))?;
            reads.sort();
            add(meter, &mut sum, reads, coefficient)?;
        }
        Ok(Self(sum))
    }

    pub fn substitute(&self, meter: &Meter, values: &Substitution) -> Result<Self> {
        let arguments = |read: &Read| read.arguments.iter().map(|form| form.substitute(values)).collect();
        let replace = |read: &Read| Read { arguments: arguments(read), ..*read };
        Self::sum(meter, self.0.iter().map(|(reads, own)| (reads.iter().map(replace).collect(), own.clone())))
    }
}

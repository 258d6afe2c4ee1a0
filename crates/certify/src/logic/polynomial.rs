//! Series as weighted automata, and polynomials in their values.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use filbert_automata::{Budget, Order, State, Stop};
use filbert_series::{Number, Series, Vector};
use num_rational::BigRational;
use num_traits::Zero;

use super::table::{Key, Table};
use filbert_core::{Form, Substitution, SystemId};

/// Its transitions go in the order of reading, and its letters are in mixed radix.
pub(crate) struct Weighted {
    pub(crate) key: Key,
    pub(crate) systems: Vec<SystemId>,
    order: Order,
    /// For each component, the weights at the most significant end.
    pub(crate) top: Vec<Vector>,
    pub(crate) bottom: Vector,
    pub(crate) rows: Vec<Vec<(u64, State, Number)>>,
    /// The table that the checker builds it from.
    pub(crate) counts: Option<Arc<Table>>,
}

impl Weighted {
    /// The zero series gets one state.
    pub(crate) fn of(series: &Series, system: SystemId) -> Arc<Self> {
        let (own, order, states) = (series.representation(), series.system().order(), series.rank().max(1));
        let mut rows = vec![Vec::new(); states];
        for (letter, matrix) in (0..).zip(&own.matrices) {
            for (upper, row) in matrix.sparse_rows().iter().enumerate() {
                for &(lower, ref weight) in row {
                    let (source, target) = if order == Order::Msd { (upper, lower) } else { (lower, upper) };
                    rows[source].push((letter, target as State, weight.clone()));
                }
            }
        }
        let padded = |vector: &Vector| if vector.is_empty() { vec![Number::ZERO] } else { vector.clone() };
        let (top, bottom): (Vec<Vector>, _) = (own.left.iter().map(padded).collect(), padded(&own.right));
        let systems = vec![system; series.arity()];
        Arc::new(Self {
            key: Key::of((&systems, &top, &bottom, &rows)),
            systems,
            order,
            top,
            bottom,
            rows,
            counts: None,
        })
    }

    /// For each value of the first `kept` tracks, the number of values of the others. That must be finite.
    pub(crate) fn counting(budget: &Budget, table: &Arc<Table>, kept: usize, order: Order) -> Result<Arc<Self>, Stop> {
        let (dfa, states) = (&table.dfa, 0..table.dfa.states() as State);
        let erased = |(letter, target)| (table.spell(letter, 0..kept), target, Number::ONE);
        let rows: Vec<Vec<_>> = states.clone().map(|state| dfa.rows().row(state).map(erased).collect()).collect();
        let initial: Vector = states.clone().map(|state| i64::from(state == 0).into()).collect();
        let accepting: Vector = states.clone().map(|state| i64::from(dfa.output(state).is_some()).into()).collect();
        let (mut top, bottom) = if order == Order::Msd { (initial, accepting) } else { (accepting, initial) };
        for _ in states {
            budget.check(0)?;
            let mut padded = vec![Number::ZERO; top.len()];
            for (source, row) in rows.iter().enumerate() {
                for target in row.iter().filter(|edge| edge.0 == 0).map(|edge| edge.1 as usize) {
                    let (upper, lower) = if order == Order::Msd { (source, target) } else { (target, source) };
                    padded[lower] = &padded[lower] + &top[upper];
                }
            }
            if std::mem::replace(&mut top, padded) == top {
                break;
            }
        }
        let (key, systems) = (Key::of((table.key, kept)), table.systems[..kept].to_vec());
        Ok(Arc::new(Self { key, systems, order, top: vec![top], bottom, rows, counts: Some(table.clone()) }))
    }
}

/// One component of a series at some arguments.
#[derive(Clone)]
pub(crate) struct Read {
    pub(crate) series: Arc<Weighted>,
    pub(crate) component: usize,
    pub(crate) arguments: Vec<Form>,
}

impl Read {
    fn identity(&self) -> (Key, usize, &[Form]) {
        (self.series.key, self.component, &self.arguments)
    }

    /// The weights of the first state of a run, and those of the last.
    pub(crate) fn ends(&self) -> [&Vector; 2] {
        let (top, bottom) = (&self.series.top[self.component], &self.series.bottom);
        if self.series.order == Order::Msd { [top, bottom] } else { [bottom, top] }
    }
}

impl PartialEq for Read {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Read {}

impl PartialOrd for Read {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Read {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.identity().cmp(&other.identity())
    }
}

impl Hash for Read {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

/// The coefficient of each product. Invariant: each product is sorted, and no coefficient is 0.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Polynomial(pub(crate) BTreeMap<Vec<Read>, BigRational>);

impl Polynomial {
    pub(crate) fn sum(monomials: impl IntoIterator<Item = (Vec<Read>, BigRational)>) -> Self {
        let mut sum: BTreeMap<Vec<Read>, BigRational> = BTreeMap::new();
        for (mut reads, coefficient) in monomials {
            reads.sort();
            *sum.entry(reads).or_default() += coefficient;
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        Self(sum)
    }

    pub(crate) fn reads(&self) -> impl Iterator<Item = &Read> {
        self.0.keys().flatten()
    }

    pub(crate) fn map_arguments(&self, change: &mut dyn FnMut(&Form, SystemId) -> Form) -> Self {
        let mut read = |read: &Read| {
            let arguments = read.arguments.iter().zip(&read.series.systems).map(|(form, &system)| change(form, system));
            Read { arguments: arguments.collect(), ..read.clone() }
        };
        Self::sum(
            self.0.iter().map(|(reads, coefficient)| (reads.iter().map(&mut read).collect(), coefficient.clone())),
        )
    }

    pub(crate) fn substitute(&self, values: &Substitution) -> Self {
        self.map_arguments(&mut |form, _| form.at(values))
    }
}

//! The semigroup trick (Du, Mousavi, Schaeffer and Shallit, 2016): if the rows that strings reach are finitely many,
//! they are the states of a word automaton.

use filbert_automata::{Budget, Dfa, Factor, Join, Order, Rows, State, Stop};
use filbert_numeration::{Automaton, Track};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::packing::Packer;
use crate::reduce::dot;
use crate::sparse::{Sparse, Sum, sparse};
use crate::{Number, Representation, Series, Vector};

impl Series {
    /// A word automaton whose outputs are places in the list of values, which is in order of first appearance.
    /// `None` past `bound` states.
    pub fn to_word(&self, budget: &Budget, bound: usize) -> Result<Option<(Automaton, Vec<Vector>)>, Stop> {
        self.word_of_rows(budget, self.representation(), bound, Number::clone)
    }

    /// As that, for a representation on the same letters, with `reduce` applied to each entry and each value.
    pub(crate) fn word_of_rows(
        &self,
        budget: &Budget,
        representation: &Representation,
        bound: usize,
        reduce: impl Fn(&Number) -> Number,
    ) -> Result<Option<(Automaton, Vec<Vector>)>, Stop> {
        let tracks = vec![Track::Number(self.system().clone()); self.arity()];
        let (alphabet, numbers) = (Track::alphabet(&tracks)?, self.system().numbers_from_top(budget)?);
        let factors: Vec<Factor> = (0..self.arity()).map(|track| Factor::required(&numbers, vec![track])).collect();
        let valid = Join::new(budget, alphabet, &factors)?.conjunction(budget)?;
        let what = || format!("the semigroup trick at rank {}", self.rank());
        let reached = |budget: &Budget| self.reached_rows(budget, representation, &valid, bound, &reduce);
        let Some((dfa, values)) = budget.attempt(what, reached)? else { return Ok(None) };
        let dfa = if self.system().order() == Order::Msd { dfa.minimize(budget)? } else { dfa.reverse(budget)? };
        Ok(Some((Automaton { tracks, dfa }, values)))
    }

    /// A state is one of `valid`, and a row for each component.
    fn reached_rows(
        &self,
        budget: &Budget,
        representation: &Representation,
        valid: &Dfa,
        bound: usize,
        reduce: impl Fn(&Number) -> Number,
    ) -> Result<Option<(Dfa, Vec<Vector>)>, Stop> {
        let alphabet = valid.alphabet();
        let reduced = |mut row: Sparse<Number>| {
            row.iter_mut().for_each(|entry| entry.1 = reduce(&entry.1));
            row.retain(|entry| !entry.1.is_zero());
            row
        };
        let place = |letter| self.letters().place((0..self.arity()).map(|track| alphabet.digit(letter, track)));
        let (mut packer, mut sum, mut meter) = (Packer::default(), Sum::new(representation.rank()), budget.meter());
        let start: Vec<Sparse<Number>> = representation.left.iter().map(|row| reduced(sparse(row))).collect();
        let mut states: IndexSet<(State, Box<[u8]>), FxBuildHasher> = IndexSet::default();
        states.insert((0, packer.pack(&start)));
        let (mut values, mut table, mut outputs, mut edges) =
            (IndexSet::new(), Rows::default(), Vec::new(), Vec::new());
        while let Some((state, packed)) = states.get_index(outputs.len()) {
            if states.len() > bound {
                return Ok(None);
            }
            meter.states = states.len();
            let (state, rows) = (*state, packer.unpack(packed));
            let value = || rows.iter().map(|row| reduce(&dot(row, &representation.right))).collect::<Vector>();
            outputs.push(valid.output(state).map(|_| values.insert_full(value()).0 as i32));
            for (letter, next) in valid.rows().row(state) {
                let step = |row: &Sparse<Number>| {
                    sum.add_product(row, representation.matrices[place(letter) as usize].sparse_rows());
                    sum.take(&mut meter).map(reduced)
                };
                let stepped = rows.iter().map(step).collect::<Result<Vec<_>, _>>()?;
                edges.push((letter, states.insert_full((next, packer.pack(&stepped))).0 as State));
            }
            table.push(&mut edges)?;
        }
        Ok(Some((Dfa::new(alphabet.clone(), table, outputs), values.into_iter().collect())))
    }
}

//! The subset construction (Rabin and Scott, 1959), with sets as bit vectors or as [packed](crate::packed) lists.

use crate::explore::{Expand, Extent, Search};
use crate::lists::Lists;
use crate::packed::Packed;
use crate::simulation::{Reduced, for_each_bit};
use crate::{ACCEPT, Budget, Dfa, Letter, Nfa, Output, State, Stop};

/// The levels of a subset construction grow to one peak. Past it, less is left to do than has been done.
pub(crate) const PAST_THE_PEAK: f64 = 16.0;

/// The value that is kept here, which is made if there is none yet.
pub(crate) fn kept<T>(place: &mut Option<T>, make: impl FnOnce() -> Result<T, Stop>) -> Result<&mut T, Stop> {
    let value = place.take().map_or_else(make, Ok)?;
    Ok(place.insert(value))
}

/// A subset construction, which goes on where it was stopped.
#[derive(Default)]
pub(crate) struct Subsets {
    /// Whether a set keeps no member that another one simulates.
    pub(crate) is_pruned: bool,
    /// The share of a race that it is worth even before its peak.
    pub(crate) worth: f64,
    reduced: Option<Reduced>,
    bits: Option<Search<u64>>,
    packed: Option<Search<State>>,
}

impl Subsets {
    pub(crate) fn new(is_pruned: bool) -> Self {
        Self { is_pruned, ..Self::default() }
    }

    /// The automaton of the reachable sets of states, not minimized. The `nfa` must be the same each time.
    pub(crate) fn finish(&mut self, budget: &Budget, nfa: &Nfa) -> Result<Dfa, Stop> {
        let lists = &match self.is_pruned {
            true => Lists::pruned(kept(&mut self.reduced, || Reduced::new(budget, nfa))?),
            false => Lists::new(nfa),
        };
        let (nfa, words) = (lists.nfa, lists.nfa.states().div_ceil(64));
        let table = nfa.states().saturating_mul(words).saturating_mul(lists.ids.len());
        // A vector instruction joins several words in the time that a list takes for one transition.
        let words_per_edge = if self.is_pruned { 64 } else { 24 };
        let progress = |is_shrinking| budget.favour(if is_shrinking { PAST_THE_PEAK } else { self.worth });
        let (rows, outputs) = if words == 0 || table > (words_per_edge * nfa.rows.edges()).min(1 << 23) {
            let packed = &Packed::new(lists);
            let search = kept(&mut self.packed, || Search::new(budget, packed, packed.key(&nfa.initial, &mut vec![])))?;
            search.finish(budget, packed, Extent::Whole, progress)?
        } else {
            let (bits, mut start) = (&Bits::new(lists, words), vec![0; words]);
            nfa.initial.iter().for_each(|&state| start[state as usize / 64] |= 1 << (state % 64));
            kept(&mut self.bits, || Search::new(budget, bits, &start))?.finish(budget, bits, Extent::Whole, progress)?
        };
        let dfa = Dfa::new(nfa.alphabet.clone(), rows, outputs);
        *self = Self::default();
        Ok(dfa)
    }
}

struct Bits<'a> {
    lists: &'a Lists<'a>,
    words: usize,
    /// For each state, its successors on each letter; and with a simulation, then the states strictly below those.
    table: Vec<u64>,
    /// The words that each state has in the table.
    stride: usize,
}

impl<'a> Bits<'a> {
    fn new(lists: &'a Lists<'a>, words: usize) -> Self {
        let (nfa, half) = (lists.nfa, lists.ids.len() * words);
        let stride = if lists.reduced.is_some() { 2 * half } else { half };
        let mut table = vec![0; nfa.states() * stride];
        for state in 0..nfa.states() {
            for &(letter, target) in &lists.edges[nfa.rows.span(state as State)] {
                let cell = state * stride + letter as usize * words;
                table[cell + target as usize / 64] |= 1 << (target % 64);
                if let Some(reduced) = lists.reduced {
                    let below = &mut table[cell + half..][..words];
                    below.iter_mut().zip(reduced.below(target)).for_each(|(word, below)| *word |= below);
                    // No other move on this letter outdoes the target, since the NFA is reduced.
                    below[target as usize / 64] &= !(1 << (target % 64));
                }
            }
        }
        Self { lists, words, table, stride }
    }
}

impl Expand for Bits<'_> {
    type Word = u64;
    type Scratch = Vec<u64>;

    fn width(&self) -> Option<usize> {
        Some(self.words)
    }

    fn output(&self, set: &[u64], _: &mut Vec<u64>) -> Output {
        ACCEPT.filter(|_| set.iter().zip(self.lists.nfa.accepting.as_raw_slice()).any(|(a, b)| a & b != 0))
    }

    fn expand(
        &self,
        set: &[u64],
        successors: &mut Vec<u64>,
        emit: &mut impl FnMut(Letter, &[u64]) -> Result<(), Stop>,
    ) -> Result<usize, Stop> {
        let stride = self.stride;
        successors.clear();
        successors.resize(stride, 0);
        let mut members = 0;
        for_each_bit(set, |state| {
            members += 1;
            successors.iter_mut().zip(&self.table[state * stride..][..stride]).for_each(|(sum, row)| *sum |= row);
        });
        let (successors, outdone) = successors.split_at_mut(self.words * self.lists.ids.len());
        successors.iter_mut().zip(&*outdone).for_each(|(word, outdone)| *word &= !outdone);
        for (next, &letter) in successors.chunks_exact(self.words).zip(&self.lists.ids.letters) {
            if next.iter().any(|&word| word != 0) {
                emit(letter, next)?;
            }
        }
        Ok(members * (stride / 16 + 1))
    }
}

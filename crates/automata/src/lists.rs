//! The successors of a set of states that is a sorted list.

use crate::rows::LetterIds;
use crate::simulation::{Reduced, for_each_bit};
use crate::{Nfa, State, Stop};

/// Steps sorted lists of states.
pub(crate) struct Lists<'a> {
    pub(crate) nfa: &'a Nfa,
    pub(crate) ids: LetterIds,
    /// The automaton's transitions, with letters as ids.
    pub(crate) edges: Vec<(u32, State)>,
    /// With this, each set keeps only its maximal members.
    pub(crate) reduced: Option<&'a Reduced>,
}

#[derive(Default)]
pub(crate) struct Buckets {
    targets: Vec<Vec<State>>,
    letters: Vec<u32>,
    /// All zero between uses.
    marks: Vec<u64>,
}

impl<'a> Lists<'a> {
    pub(crate) fn new(nfa: &'a Nfa) -> Self {
        let ids = LetterIds::new(&nfa.alphabet, &nfa.rows);
        let edges = nfa.rows.letters.iter().zip(&nfa.rows.targets).map(|(&letter, &to)| (ids.id(letter), to)).collect();
        Self { nfa, ids, edges, reduced: None }
    }

    pub(crate) fn pruned(reduced: &'a Reduced) -> Self {
        Self { reduced: Some(reduced), ..Self::new(&reduced.nfa) }
    }

    /// Sets a bit for each state whose words the set is known to accept. Returns the work done.
    pub(crate) fn cover(&self, set: &[State], bits: &mut [u64]) -> usize {
        bits.fill(0);
        let Some(reduced) = self.reduced else {
            set.iter().for_each(|&state| bits[state as usize / 64] |= 1 << (state % 64));
            return set.len() + bits.len() / 8;
        };
        for &state in set {
            bits.iter_mut().zip(reduced.below(state)).for_each(|(word, below)| *word |= below);
        }
        set.len() * (bits.len() / 4 + 1)
    }

    pub(crate) fn accepts(&self, set: &[State]) -> bool {
        set.iter().any(|&state| self.nfa.accepts_in(state))
    }

    /// Calls `emit` with each letter's id and its nonempty set of successors. Returns the work done.
    pub(crate) fn successors(
        &self,
        set: &[State],
        buckets: &mut Buckets,
        mut emit: impl FnMut(u32, &[State]) -> Result<(), Stop>,
    ) -> Result<usize, Stop> {
        let Buckets { targets, letters, marks } = buckets;
        targets.resize_with(self.ids.len(), Vec::new);
        for &state in set {
            for &(letter, target) in &self.edges[self.nfa.rows.span(state)] {
                let bucket = &mut targets[letter as usize];
                if bucket.is_empty() {
                    letters.push(letter);
                }
                bucket.push(target);
            }
        }
        letters.sort_unstable();
        let mut work = 0;
        for letter in letters.drain(..) {
            let bucket = &mut targets[letter as usize];
            work += bucket.len();
            self.normalize(bucket, marks);
            if let Some(reduced) = self.reduced {
                work += 4 * bucket.len();
                reduced.keep_maximal(bucket, marks);
            }
            emit(letter, bucket)?;
            bucket.clear();
        }
        Ok(work)
    }

    /// Sorts and drops repeats; through a bit vector where the list is long enough to pay for the scan.
    #[inline]
    fn normalize(&self, list: &mut Vec<State>, marks: &mut Vec<u64>) {
        let words = self.nfa.states().div_ceil(64);
        if list.len() <= 8 || 12 * list.len() < words {
            list.sort_unstable();
            list.dedup();
            return;
        }
        marks.resize(words, 0);
        list.drain(..).for_each(|state| marks[state as usize / 64] |= 1 << (state % 64));
        for_each_bit(marks, |state| list.push(state as State));
        marks.fill(0);
    }
}

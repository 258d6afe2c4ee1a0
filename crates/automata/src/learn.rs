//! Learns the minimal DFA of an NFA without visiting all its subsets (Angluin, 1987).
//!
//! A prefix is its forward set of states and a suffix its backward set, so a membership query is an intersection.
//! Two prefixes are taken to be one state while no known suffix tells them apart. That is only a guess, which is why
//! a hash of the answers is enough: a hypothesis is returned only when the [`Teacher`] has proved it.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::hypothesis::{Hypothesis, Teacher};
use crate::intern::{Interner, mix};
use crate::lists::{Buckets, Lists};
use crate::suffixes::{Backward, Layer};
use crate::{Budget, Dfa, Nfa, State, Stop};

/// While the answer is far off, each round adds a large part to the states. One that adds less than this part is near the end.
const NEARLY_DONE: usize = 20;
/// If it is wrong about that, the favourite takes twice as long.
const NEARLY_DONE_SHARE: f64 = 2.0;

pub(crate) fn learn(budget: &Budget, nfa: &Nfa, teacher: &mut impl Teacher) -> Result<Dfa, Stop> {
    // Wide blocks use vector operations, but cost 32 bytes a state however few suffixes a round finds.
    if nfa.states() <= 1 << 12 { learn_in::<4>(budget, nfa, teacher) } else { learn_in::<1>(budget, nfa, teacher) }
}

/// Suffixes are tested in blocks of `WIDTH` layers.
fn learn_in<const WIDTH: usize>(budget: &Budget, nfa: &Nfa, teacher: &mut impl Teacher) -> Result<Dfa, Stop> {
    let forward = Lists::new(nfa);
    let backward = Backward::new(budget, &forward)?;
    let mut learner = Learner::<WIDTH>::new(budget, &forward)?;
    let mut layers = backward.short_suffixes(budget, WIDTH)?;
    loop {
        let before = learner.states.len();
        learner.add_suffixes(budget, &layers)?;
        let hypothesis = learner.close(budget)?;
        // Each round adds a state unless hashes collide, and then this method gives up.
        if before > 1 && learner.states.len() == before {
            return Err(Stop::TooLarge);
        }
        if learner.states.len() < before + before / NEARLY_DONE {
            budget.favour(NEARLY_DONE_SHARE);
        }
        let suspects = teacher.suspects(budget, &hypothesis, learner.states.len().clamp(32, 8192))?;
        if suspects.is_empty() {
            return hypothesis.to_dfa(budget, nfa);
        }
        let members = |state: State| learner.sets.get(learner.states[state as usize]);
        layers = backward.separate(budget, &hypothesis, &members, &suspects, WIDTH)?;
    }
}

struct Learner<'a, const WIDTH: usize> {
    forward: &'a Lists<'a>,
    /// Every forward set met so far. The empty one is number 0.
    sets: Interner<State>,
    start: u32,
    /// For each set, a hash of the suffixes that it accepts.
    signatures: Vec<u64>,
    /// For each block of suffixes and each NFA state, the suffixes that it accepts.
    blocks: Vec<Vec<[u64; WIDTH]>>,
    /// The set that stands for each state of the hypothesis.
    states: Vec<u32>,
    /// The sets that those lead to, laid out as [`Hypothesis::table`].
    successors: Vec<u32>,
}

impl<'a, const WIDTH: usize> Learner<'a, WIDTH> {
    fn new(budget: &Budget, forward: &'a Lists<'a>) -> Result<Self, Stop> {
        let mut sets = Interner::new(None);
        sets.intern(budget, &[])?;
        let start = sets.intern(budget, &forward.nfa.initial)?;
        Ok(Self { forward, sets, start, signatures: vec![], blocks: vec![], states: vec![0], successors: vec![] })
    }

    fn add_suffixes(&mut self, budget: &Budget, layers: &[Layer]) -> Result<(), Stop> {
        let (old, states) = (self.blocks.len(), self.forward.nfa.states());
        for chunk in layers.chunks(WIDTH) {
            budget.reserve::<[u64; WIDTH]>(states)?;
            self.blocks.push(
                (0..states)
                    .map(|state| std::array::from_fn(|index| chunk.get(index).map_or(0, |layer| layer[state])))
                    .collect(),
            );
        }
        self.sign(budget, 0, old)
    }

    /// Folds the blocks from `first_block` on into the signatures from `first_set` on.
    fn sign(&mut self, budget: &Budget, first_set: usize, first_block: usize) -> Result<(), Stop> {
        // A part is some tens of microseconds of work.
        let part = (1 << 15) / ((self.blocks.len() - first_block) * (self.sets.words() / self.sets.len() + 1) + 1) + 1;
        let (sets, blocks) = (&self.sets, &self.blocks[first_block..]);
        let sign_part = |first: usize, signatures: &mut [u64]| {
            for block in blocks {
                for (id, signature) in (first..).zip(signatures.iter_mut()) {
                    let join =
                        |sum: [u64; WIDTH], &state: &State| std::array::from_fn(|i| sum[i] | block[state as usize][i]);
                    let accepted = sets.get(id as State).iter().fold([0; WIDTH], join);
                    *signature = accepted.iter().fold(*signature, |hash, &word| mix(hash, word).wrapping_add(1));
                }
            }
        };
        for (first, batch) in (first_set..).step_by(32 * part).zip(self.signatures[first_set..].chunks_mut(32 * part)) {
            if budget.is_parallel() && batch.len() > 2 * part {
                batch.par_chunks_mut(part).enumerate().for_each(|(index, own)| sign_part(first + index * part, own));
            } else {
                sign_part(first, batch);
            }
            budget.spend((batch.len() << 14) / part, self.states.len())?;
        }
        Ok(())
    }

    /// Makes a state of every successor that is unlike all states, until there is none.
    fn close(&mut self, budget: &Budget) -> Result<Hypothesis<'a>, Stop> {
        let width = self.forward.ids.len() + 1;
        let (mut buckets, mut set, mut meter) = (Buckets::default(), Vec::new(), budget.meter());
        let mut numbers: FxHashMap<u64, State> = FxHashMap::default();
        let mut table = Vec::with_capacity(self.successors.len());
        loop {
            for state in self.successors.len() / width..self.states.len() {
                set.clear();
                set.extend_from_slice(self.sets.get(self.states[state]));
                self.successors.resize((state + 1) * width, 0);
                let work = self.forward.successors(&set, &mut buckets, |letter, next| {
                    self.successors[state * width + letter as usize] = self.sets.intern(budget, next)?;
                    Ok(())
                })?;
                meter.states = self.states.len();
                meter.charge(work + width)?;
            }
            let signed = self.signatures.len();
            // The empty set is unlike all others, so state 0 is truly dead.
            self.signatures.extend((signed..self.sets.len()).map(|id| u64::from(id != 0)));
            self.sign(budget, signed, 0)?;
            if numbers.is_empty() {
                numbers.extend(self.states.iter().map(|&set| self.signatures[set as usize]).zip(0..));
            }
            let mut number = |set: u32| {
                *numbers.entry(self.signatures[set as usize]).or_insert_with(|| {
                    self.states.push(set);
                    self.states.len() as State - 1
                })
            };
            let start = number(self.start);
            table.extend(self.successors[table.len()..].iter().map(|&set| number(set)));
            if table.len() == self.states.len() * width {
                let accepting = self.states.iter().map(|&set| self.forward.accepts(self.sets.get(set))).collect();
                return Ok(Hypothesis { ids: &self.forward.ids, start, table, accepting });
            }
        }
    }
}

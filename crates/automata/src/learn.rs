//! Learns the minimal DFA of an NFA without visiting all its subsets (Angluin, 1987).
//!
//! A prefix is its forward set of states and a suffix its backward set, so a membership query is an intersection.
//! Two prefixes are taken to be one state while no known suffix tells them apart. That is only a guess, which is why
//! a hash of the answers is enough: a hypothesis is returned only when the [`Teacher`] has proved it.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::intern::{Interner, mix};
use crate::rows::LetterIds;
use crate::subsets::{Buckets, Lists};
use crate::{ACCEPT, Budget, Dfa, Letter, Nfa, State, Stop};

/// A complete automaton. State 0 is dead, and is where letters without an id lead.
pub(crate) struct Hypothesis<'a> {
    pub(crate) ids: &'a LetterIds,
    pub(crate) start: State,
    /// A row of `ids.len() + 1` targets for each state; the last stands for all letters without an id.
    table: Vec<State>,
    pub(crate) accepting: Vec<bool>,
}

impl Hypothesis<'_> {
    pub(crate) fn column(&self, letter: Letter) -> u32 {
        self.ids.id(letter).min(self.ids.len() as u32)
    }

    #[inline]
    pub(crate) fn row(&self, state: State) -> &[State] {
        let width = self.ids.len() + 1;
        &self.table[state as usize * width..][..width]
    }

    pub(crate) fn step(&self, state: State, letter: Letter) -> State {
        self.row(state)[self.column(letter) as usize]
    }

    pub(crate) fn to_dfa(&self, budget: &Budget, nfa: &Nfa) -> Result<Dfa, Stop> {
        let table = (0..self.accepting.len() as State).map(|state| {
            let row = self.ids.letters.iter().copied().zip(self.row(state).iter().copied());
            (ACCEPT.filter(|_| self.accepting[state as usize]), row.filter(|edge| edge.1 != 0).collect())
        });
        Dfa::from_table(nfa.alphabet.clone(), table)?.renumber(budget, self.start)
    }
}

pub(crate) trait Teacher {
    /// About `wanted` words among which the hypothesis gets at least one wrong; none only if it is proved right.
    fn suspects(&self, budget: &Budget, hypothesis: &Hypothesis, wanted: usize) -> Result<Vec<Vec<Letter>>, Stop>;
}

/// The suffixes of one block are tested together, by vector operations.
type Block = [u64; 4];
const BLOCK: usize = 256;

pub(crate) fn learn(budget: &Budget, nfa: &Nfa, teacher: &impl Teacher) -> Result<Dfa, Stop> {
    let reversed = nfa.reverse(budget)?;
    let (forward, backward) = (Lists::new(nfa), Lists::new(&reversed));
    let mut learner = Learner::new(budget, &forward)?;
    let mut suffixes = short_suffixes(budget, &backward)?;
    loop {
        let before = learner.states.len();
        learner.add_suffixes(budget, &suffixes)?;
        let hypothesis = learner.close(budget)?;
        let suspects = teacher.suspects(budget, &hypothesis, learner.states.len().clamp(16, 8 * BLOCK))?;
        if suspects.is_empty() {
            return hypothesis.to_dfa(budget, nfa);
        }
        suffixes = learner.separate(budget, &backward, &hypothesis, &suspects)?;
        // Each round adds a state unless hashes collide, and then this method gives up.
        if before > 1 && learner.states.len() == before {
            return Err(Stop::TooLarge);
        }
    }
}

/// The backward sets of the shortest suffixes, the empty one first.
fn short_suffixes(budget: &Budget, backward: &Lists) -> Result<Vec<Vec<State>>, Stop> {
    let (mut sets, mut buckets, mut meter) = (Interner::new(None), Buckets::default(), budget.meter());
    sets.intern(budget, &backward.nfa.initial)?;
    let mut next = 0;
    while next < sets.len() && sets.len() < BLOCK {
        let set = sets.get(next as State).to_vec();
        meter.charge(backward.successors(&set, &mut buckets, |_, set| sets.intern(budget, set).map(drop))?)?;
        next += 1;
    }
    Ok((0..sets.len().min(BLOCK) as State).map(|id| sets.get(id).to_vec()).collect())
}

struct Learner<'a> {
    forward: &'a Lists<'a>,
    /// Every forward set met so far. The empty one is number 0.
    sets: Interner<State>,
    start: u32,
    /// For each set, a hash of the suffixes that it accepts.
    signatures: Vec<u64>,
    /// For each block of suffixes and each NFA state, the suffixes that it accepts.
    blocks: Vec<Vec<Block>>,
    /// The set that stands for each state of the hypothesis.
    states: Vec<u32>,
    /// The sets that those lead to, laid out as [`Hypothesis::table`].
    successors: Vec<u32>,
}

impl<'a> Learner<'a> {
    fn new(budget: &Budget, forward: &'a Lists<'a>) -> Result<Self, Stop> {
        let mut sets = Interner::new(None);
        sets.intern(budget, &[])?;
        let start = sets.intern(budget, &forward.nfa.initial)?;
        Ok(Self { forward, sets, start, signatures: vec![], blocks: vec![], states: vec![0], successors: vec![] })
    }

    fn add_suffixes(&mut self, budget: &Budget, suffixes: &[Vec<State>]) -> Result<(), Stop> {
        let old = self.blocks.len();
        for chunk in suffixes.chunks(BLOCK) {
            budget.reserve::<Block>(self.forward.nfa.states())?;
            let mut block = vec![Block::default(); self.forward.nfa.states()];
            for (index, suffix) in chunk.iter().enumerate() {
                suffix.iter().for_each(|&state| block[state as usize][index / 64] |= 1 << (index % 64));
            }
            self.blocks.push(block);
        }
        self.sign(budget, 0, old)
    }

    /// Folds the blocks from `first_block` on into the signatures from `first_set` on.
    fn sign(&mut self, budget: &Budget, first_set: usize, first_block: usize) -> Result<(), Stop> {
        const BATCH: usize = 1 << 12;
        const PART: usize = 1 << 8;
        let (sets, blocks) = (&self.sets, &self.blocks[first_block..]);
        let sign_part = |first: usize, signatures: &mut [u64]| {
            for block in blocks {
                for (id, signature) in (first..).zip(signatures.iter_mut()) {
                    let join = |sum: Block, &state: &State| std::array::from_fn(|i| sum[i] | block[state as usize][i]);
                    let accepted = sets.get(id as State).iter().fold(Block::default(), join);
                    *signature = accepted.iter().fold(*signature, |hash, &word| mix(hash, word).wrapping_add(1));
                }
            }
        };
        for (first, batch) in (first_set..).step_by(BATCH).zip(self.signatures[first_set..].chunks_mut(BATCH)) {
            if budget.is_parallel() && batch.len() > PART {
                batch.par_chunks_mut(PART).enumerate().for_each(|(index, part)| sign_part(first + index * PART, part));
            } else {
                sign_part(first, batch);
            }
            budget.check(self.states.len())?;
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

    /// Suffixes that tell a transition from the state that it was sent to (Rivest and Schapire, 1993).
    fn separate(
        &self,
        budget: &Budget,
        backward: &Lists,
        hypothesis: &Hypothesis,
        words: &[Vec<Letter>],
    ) -> Result<Vec<Vec<State>>, Stop> {
        let (mut sets, mut buckets, mut meter) = (Interner::new(None), Buckets::default(), budget.meter());
        sets.intern(budget, &backward.nfa.initial)?;
        let mut steps: FxHashMap<(u32, Letter), u32> = FxHashMap::default();
        let (mut split, mut chosen) = (FxHashSet::default(), FxHashSet::default());
        let (mut suffixes, mut path) = (Vec::new(), Vec::new());
        for word in words {
            path.clear();
            let mut state = hypothesis.start;
            for &letter in word {
                path.push(state);
                state = hypothesis.step(state, letter);
            }
            let (mut suffix, mut answer) = (0, hypothesis.accepting[state as usize]);
            for (&state, &letter) in path.iter().zip(word).rev() {
                let longer = match steps.get(&(suffix, letter)) {
                    Some(&known) => known,
                    None => {
                        let longer = sets.intern(budget, &backward.step(sets.get(suffix), letter, &mut buckets))?;
                        meter.charge(4 * sets.get(suffix).len())?;
                        steps.insert((suffix, letter), longer);
                        longer
                    }
                };
                let prefix = self.sets.get(self.states[state as usize]);
                meter.charge(prefix.len() / 4 + 4)?;
                if meet(prefix, sets.get(longer)) != answer {
                    answer = !answer;
                    if split.insert((state, letter)) && chosen.insert(suffix) {
                        suffixes.push(sets.get(suffix).to_vec());
                    }
                }
                suffix = longer;
            }
        }
        // A block costs the same full or not, so the other suffixes that were met fill the last one.
        let spare = (0..sets.len() as State).rev().filter(|id| !chosen.contains(id));
        let room = suffixes.len().next_multiple_of(BLOCK) - suffixes.len();
        suffixes.extend(spare.take(room).map(|id| sets.get(id).to_vec()));
        Ok(suffixes)
    }
}

/// Whether two sorted lists have a common member.
fn meet(a: &[State], b: &[State]) -> bool {
    let (mut i, mut j) = (0, 0);
    while let (Some(x), Some(y)) = (a.get(i), b.get(j)) {
        if x == y {
            return true;
        }
        (i, j) = (i + usize::from(x < y), j + usize::from(y < x));
    }
    false
}

/// The tree of a breadth-first search, to spell the word that reached a node.
#[derive(Default)]
pub(crate) struct Trail<T>(Vec<Option<(u32, T)>>);

impl<T: Copy> Trail<T> {
    pub(crate) fn push(&mut self, parent: Option<(u32, T)>) {
        self.0.push(parent);
    }

    pub(crate) fn spell(&self, node: usize) -> Vec<T> {
        let steps = std::iter::successors(self.0[node], |&(parent, _)| self.0[parent as usize]);
        let mut word: Vec<T> = steps.map(|step| step.1).collect();
        word.reverse();
        word
    }
}

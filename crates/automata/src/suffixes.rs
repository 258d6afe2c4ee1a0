//! Backward sets of states for the learner, 64 suffixes at a time: one pass over the transitions steps them all.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::hypothesis::Hypothesis;
use crate::lists::Lists;
use crate::{Budget, Letter, State, Stop};

/// For each state of the NFA, a bit for each of 64 suffixes that it accepts.
pub(crate) type Layer = Vec<u64>;

const BITS: usize = u64::BITS as usize;

pub(crate) struct Backward<'a> {
    forward: &'a Lists<'a>,
    /// For each letter's id, its transitions as source and target.
    edges: Vec<Vec<(State, State)>>,
}

/// What one group of words gave.
#[derive(Default)]
struct Found {
    /// Each transition that is told from its target, and as bits, the states that accept the suffix that does it.
    suffixes: Vec<((State, Letter), Vec<u64>)>,
    /// Suffixes met on the way.
    spare: Vec<Layer>,
}

impl<'a> Backward<'a> {
    pub(crate) fn new(budget: &Budget, forward: &'a Lists<'a>) -> Result<Self, Stop> {
        let (mut edges, mut meter) = (vec![Vec::new(); forward.ids.len()], budget.meter());
        for state in 0..forward.nfa.states() as State {
            let row = forward.nfa.rows.row(state);
            meter.charge(row.len())?;
            row.for_each(|(letter, target)| edges[forward.ids.id(letter) as usize].push((state, target)));
        }
        Ok(Self { forward, edges })
    }

    fn empty_suffix(&self) -> Layer {
        self.forward.nfa.accepting.iter().map(|accepts| if *accepts { u64::MAX } else { 0 }).collect()
    }

    /// From the last `depth` letters of each word to one more. A word that has no more keeps its set.
    fn step(&self, budget: &Budget, layer: &Layer, words: &[Vec<Letter>], depth: usize) -> Result<Layer, Stop> {
        let (mut letters, mut ended): (Vec<(Letter, u64)>, u64) = (Vec::new(), 0);
        for (bit, word) in words.iter().enumerate() {
            match word.len().checked_sub(depth + 1) {
                Some(index) => letters.push((word[index], 1 << bit)),
                None => ended |= 1 << bit,
            }
        }
        letters.sort_unstable();
        let mut longer: Layer = layer.iter().map(|bits| bits & ended).collect();
        for group in letters.chunk_by(|a, b| a.0 == b.0) {
            let mask: u64 = group.iter().map(|letter| letter.1).sum();
            for &(source, target) in self.edges.get(self.forward.ids.id(group[0].0) as usize).into_iter().flatten() {
                longer[source as usize] |= layer[target as usize] & mask;
            }
        }
        budget.spend(self.forward.nfa.rows.edges() / 4, 0).map(|()| longer)
    }

    /// The empty suffix, and then short ones spread over the letters.
    pub(crate) fn short_suffixes(&self, budget: &Budget, layers: usize) -> Result<Vec<Layer>, Stop> {
        let letters = &self.forward.ids.letters;
        let word = |index: usize| -> Vec<Letter> {
            let length = if index == 0 || letters.is_empty() { 0 } else { 1 + index % 6 };
            (0..length)
                .map(|place| letters[crate::intern::mix(index as u64, (place as u64) << 32) as usize % letters.len()])
                .collect()
        };
        let words: Vec<Vec<Letter>> = (0..layers * BITS).map(word).collect();
        words
            .chunks(BITS)
            .map(|words| (0..6).try_fold(self.empty_suffix(), |layer, depth| self.step(budget, &layer, words, depth)))
            .collect()
    }

    /// Suffixes that tell a transition from the state that it was sent to (Rivest and Schapire, 1993). `members` gives the
    /// forward set of a state. The layers are filled to a multiple of `width`, since a block costs the same full or not.
    pub(crate) fn separate<'s>(
        &self,
        budget: &Budget,
        hypothesis: &Hypothesis,
        members: &(impl Fn(State) -> &'s [State] + Sync),
        words: &[Vec<Letter>],
        width: usize,
    ) -> Result<Vec<Layer>, Stop> {
        let (mut groups, worker) = (Vec::new(), budget.for_worker());
        for batch in words.chunks(4 * BITS) {
            let steps = batch.iter().map(Vec::len).max().unwrap_or(0) * batch.len().div_ceil(BITS);
            budget.spend(steps * (self.forward.nfa.rows.edges() / 4 + 1000), 0)?;
            let examine = |words: &[Vec<Letter>]| self.examine(&worker, hypothesis, members, words, width);
            let found: Result<Vec<Found>, Stop> = match budget.is_parallel() && self.forward.nfa.rows.edges() > 1 << 13
            {
                true => batch.par_chunks(BITS.min(batch.len().div_ceil(2))).map(examine).collect(),
                false => batch.chunks(BITS).map(examine).collect(),
            };
            groups.extend(found?);
        }
        let (mut split, mut chosen, mut layers) = (FxHashSet::default(), FxHashSet::default(), Vec::<Layer>::new());
        let mut spare = groups.iter().rev().flat_map(|found| found.spare.iter().rev()).cloned();
        for (transition, suffix) in groups.iter().flat_map(|found| &found.suffixes) {
            let bit = chosen.len() % BITS;
            if split.insert(transition) && chosen.insert(suffix) {
                layers.extend((bit == 0).then(|| spare.next().unwrap_or_else(|| self.empty_suffix())));
                let last = layers.len() - 1;
                for (state, bits) in layers[last].iter_mut().enumerate() {
                    *bits = *bits & !(1 << bit) | (suffix[state / BITS] >> (state % BITS) & 1) << bit;
                }
            }
        }
        layers.extend(spare.take(layers.len().next_multiple_of(width) - layers.len()));
        Ok(layers)
    }

    /// Walks each word from its end, and notes where the hypothesis's state and the truth part ways.
    fn examine<'s>(
        &self,
        budget: &Budget,
        hypothesis: &Hypothesis,
        members: &impl Fn(State) -> &'s [State],
        words: &[Vec<Letter>],
        spares: usize,
    ) -> Result<Found, Stop> {
        let path = |word: &Vec<Letter>| {
            let mut path = vec![hypothesis.start];
            word.iter().for_each(|&letter| path.push(hypothesis.step(path[path.len() - 1], letter)));
            path
        };
        let paths: Vec<Vec<State>> = words.iter().map(path).collect();
        let mut answers: Vec<bool> =
            paths.iter().map(|path| hypothesis.accepting[path[path.len() - 1] as usize]).collect();
        let (mut layer, mut found) = (self.empty_suffix(), Found::default());
        let longest = words.iter().map(Vec::len).max().unwrap_or(0);
        for depth in 0..longest {
            let longer = self.step(budget, &layer, words, depth)?;
            for (bit, word) in words.iter().enumerate().filter(|(_, word)| word.len() > depth) {
                let index = word.len() - depth - 1;
                let transition = (paths[bit][index], word[index]);
                if members(transition.0).iter().any(|&state| longer[state as usize] >> bit & 1 == 1) != answers[bit] {
                    answers[bit] = !answers[bit];
                    if found.suffixes.iter().all(|known| known.0 != transition) {
                        let gather =
                            |states: &[u64]| states.iter().rev().fold(0, |word, bits| word << 1 | bits >> bit & 1);
                        found.suffixes.push((transition, layer.chunks(BITS).map(gather).collect()));
                    }
                }
            }
            let shorter = std::mem::replace(&mut layer, longer);
            found.spare.extend(Some(shorter).filter(|_| depth >= longest / 3 && found.spare.len() < spares));
        }
        Ok(found)
    }
}

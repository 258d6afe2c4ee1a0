//! Inclusion in an NFA without determinizing it (De Wulf, Doyen, Henzinger and Raskin, 2006), up to simulation.
//!
//! The search follows pairs of a state on the left and a set of states on the right, and seeks one where only the left
//! accepts. Once (p, {1, 2}) is followed, (p, {1, 2, 3}) need not be: a word that the larger set rejects, the smaller one
//! rejects too. Nor need (p, {1, 4}), if 4 simulates 2. Small sets make the most others needless, so they go first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::hypothesis::{Hypothesis, Teacher};
use crate::intern::Interner;
use crate::lists::{Buckets, Lists};
use crate::simulation::Reduced;
use crate::trail::Trail;
use crate::{Budget, Dfa, Letter, Nfa, State, Stop};

/// A word that `left` accepts and `right` does not.
pub fn missing_word(budget: &Budget, left: &Dfa, right: &Nfa) -> Result<Option<Vec<Letter>>, Stop> {
    Ok(Inclusions::new(right).missing_words(budget, left, 1)?.pop())
}

/// Compares automata with one NFA.
pub(crate) struct Inclusions<'a> {
    nfa: &'a Nfa,
    /// The work that searches may still do before the simulation is worth its cost.
    credit: usize,
    reduced: Option<Reduced>,
}

impl<'a> Inclusions<'a> {
    pub(crate) fn new(nfa: &'a Nfa) -> Self {
        let credit = if Reduced::fits(nfa) { Reduced::cost(nfa) / 4 } else { usize::MAX };
        Self { nfa, credit, reduced: None }
    }

    /// About `wanted` words that `left` accepts and the NFA does not; none only if there is none.
    fn missing_words(&mut self, budget: &Budget, left: &Dfa, wanted: usize) -> Result<Vec<Vec<Letter>>, Stop> {
        if self.reduced.is_none() {
            if let Some(words) = search(budget, left, &Lists::new(self.nfa), wanted, &mut self.credit)? {
                return Ok(words);
            }
            self.reduced = Some(Reduced::new(budget, self.nfa)?);
        }
        let (right, mut unlimited) = (Lists::pruned(self.reduced.as_ref().expect("it was just made")), usize::MAX);
        search(budget, left, &right, wanted, &mut unlimited)?.ok_or(Stop::TooLarge)
    }

    /// Words that the NFA accepts and the hypothesis does not: a plain product, and so tried first.
    fn rejected_words(
        &self,
        budget: &Budget,
        hypothesis: &Hypothesis,
        wanted: usize,
    ) -> Result<Vec<Vec<Letter>>, Stop> {
        let (mut pairs, mut trail) = (Interner::new(Some(2)), Trail::default());
        for &state in &self.nfa.initial {
            pairs.intern(budget, &[state, hypothesis.start])?;
            trail.push(None);
        }
        let (mut wrong, mut meter, mut next) = (Vec::new(), budget.meter(), 0);
        while next < pairs.len() && wrong.len() < wanted {
            let (state, guess) = (pairs.get(next as u32)[0], pairs.get(next as u32)[1]);
            if self.nfa.accepts_in(state) && !hypothesis.accepting[guess as usize] {
                wrong.push(next);
            }
            for (letter, target) in self.nfa.rows.row(state) {
                meter.charge(2)?;
                let known = pairs.len();
                match pairs.intern(budget, &[target, hypothesis.step(guess, letter)])? {
                    pair if pair as usize == known => trail.push(Some((next as u32, letter))),
                    pair => trail.push_detour(pair, next as u32, letter),
                }
            }
            next += 1;
        }
        Ok(trail.spell_with_detours(&wrong, wanted))
    }
}

impl Teacher for Inclusions<'_> {
    fn suspects(&mut self, budget: &Budget, hypothesis: &Hypothesis, wanted: usize) -> Result<Vec<Vec<Letter>>, Stop> {
        let words = self.rejected_words(budget, hypothesis, wanted)?;
        if words.is_empty() {
            self.missing_words(budget, &hypothesis.to_dfa(budget, self.nfa)?, wanted)
        } else {
            Ok(words)
        }
    }
}

/// Given an automaton that accepts all that an NFA does, returns words among which it gets one wrong; none only if it is right
/// on all that matter.
pub type Judge<'a> = &'a dyn Fn(&Dfa) -> Result<Vec<Vec<Letter>>, Stop>;

/// Leaves the hard inclusion to a judge, once a short search has found no wrong word.
pub(crate) struct Judged<'a>(pub(crate) Inclusions<'a>, pub(crate) Judge<'a>);

/// The short search may do this much work for each transition of the hypothesis.
const SHORT_SEARCH: usize = 500;

impl Teacher for Judged<'_> {
    fn suspects(&mut self, budget: &Budget, hypothesis: &Hypothesis, wanted: usize) -> Result<Vec<Vec<Letter>>, Stop> {
        let Self(inclusions, judge) = self;
        let words = inclusions.rejected_words(budget, hypothesis, wanted)?;
        if !words.is_empty() {
            return Ok(words);
        }
        let (dfa, mut credit) = (hypothesis.to_dfa(budget, inclusions.nfa)?, SHORT_SEARCH * hypothesis.table.len());
        search(budget, &dfa, &Lists::new(inclusions.nfa), wanted, &mut credit)?.map_or_else(|| judge(&dfa), Ok)
    }
}

/// A set that has been followed, with a few of its members at hand, which settle most comparisons.
struct Followed {
    samples: [State; 3],
    set: u32,
}

/// The pairs that have been met. Those in the queue are not followed yet.
#[derive(Default)]
struct Pairs {
    numbers: FxHashMap<(State, u32), u32>,
    list: Vec<(State, u32)>,
    trail: Trail<Letter>,
    /// By the size of the set.
    queue: BinaryHeap<Reverse<(usize, u32)>>,
}

impl Pairs {
    fn meet(&mut self, pair: (State, u32), size: usize, parent: Option<(u32, Letter)>) {
        match (self.numbers.entry(pair), parent) {
            (Entry::Occupied(known), Some((parent, letter))) => self.trail.push_detour(*known.get(), parent, letter),
            (entry, _) => {
                self.queue.push(Reverse((size, *entry.or_insert(self.list.len() as u32))));
                self.list.push(pair);
                self.trail.push(parent);
            }
        }
    }
}

/// `None` if the `credit` runs out.
fn search(
    budget: &Budget,
    left: &Dfa,
    right: &Lists,
    wanted: usize,
    credit: &mut usize,
) -> Result<Option<Vec<Vec<Letter>>>, Stop> {
    let (mut sets, mut pairs) = (Interner::new(None), Pairs::default());
    let empty = sets.intern(budget, &[])?;
    pairs.meet((0, sets.intern(budget, &right.nfa.initial)?), 0, None);
    let mut followed: Vec<Vec<Followed>> = std::iter::repeat_with(Vec::new).take(left.states()).collect();
    // Where the empty set is followed, every other set is needless.
    let mut has_empty = vec![false; left.states()];
    let (mut buckets, mut members, mut successors) = (Buckets::default(), Vec::new(), Vec::new());
    let mut covered = vec![0u64; right.nfa.states().div_ceil(64)];
    let (mut wrong, mut meter, mut taken, mut end) = (Vec::new(), budget.meter(), 0, usize::MAX);
    while let Some(Reverse((_, node))) = pairs.queue.pop().filter(|_| taken < end && wrong.len() < wanted) {
        taken += 1;
        let (state, set) = pairs.list[node as usize];
        members.clear();
        members.extend_from_slice(sets.get(set));
        if left.output(state).is_some() && !right.accepts(&members) {
            wrong.push(node as usize);
            end = end.min(2 * taken + wanted);
            continue;
        }

        let mut work = right.cover(&members, &mut covered) + followed[state as usize].len();
        let is_covered = |member: &State| covered[*member as usize / 64] >> (member % 64) & 1 == 1;
        let is_within = |old: &Followed| old.samples.iter().all(is_covered) && sets.get(old.set).iter().all(is_covered);
        if !has_empty[state as usize] && !followed[state as usize].iter().any(is_within) {
            match members.len() {
                0 => has_empty[state as usize] = true,
                size => {
                    let samples = [0, size / 2, size - 1].map(|index| members[index]);
                    followed[state as usize].push(Followed { samples, set });
                }
            }
            successors.clear();
            work += right.successors(&members, &mut buckets, |id, set| {
                let letter = right.ids.letters[id as usize];
                if left.step(state, letter).is_some() {
                    successors.push((letter, sets.intern(budget, set)?));
                }
                Ok(())
            })?;
            let mut successors = successors.iter().peekable();
            for (letter, target) in left.rows().row(state) {
                let set = successors.next_if(|next| next.0 == letter).map_or(empty, |next| next.1);
                pairs.meet((target, set), sets.get(set).len(), Some((node, letter)));
                work += 8;
            }
        }
        meter.states = pairs.list.len();
        meter.charge(work)?;
        *credit = credit.saturating_sub(work);
        if *credit == 0 && wrong.is_empty() {
            return Ok(None);
        }
    }
    Ok(Some(pairs.trail.spell_with_detours(&wrong, wanted)))
}

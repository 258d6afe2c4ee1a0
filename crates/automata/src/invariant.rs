//! Evidence that one NFA accepts all that another does, which can be checked without any search.
//!
//! A node is a set of states on the left and one on the right, and says that the right accepts all that the left does. For each
//! letter it points to a node with the left's successors, and some of the right's. So (U, {1, 2, 3}) needs no node of its own if
//! (U, {1, 2}) has one, and a state may be left out if another one simulates it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::intern::Interner;
use crate::lists::{Buckets, Lists};
use crate::simulation::{Reduced, Simulation};
use crate::{Budget, Contender, Nfa, Pace, State, Stop, race};

/// As for determinization, either direction wins about as often.
const BACKWARD: Pace = Pace::new(1.0, 1.0);
/// A new set is compared with this many of the smallest that have a node, so that the work stays linear.
const MAX_COMPARED: usize = 4096;

pub struct Invariant {
    /// Whether it is about both automata reversed.
    pub is_backward: bool,
    sets: Interner<State>,
    /// The numbers of a node's two sets, and where its pointers end.
    nodes: Vec<(u32, u32, usize)>,
    pointers: Vec<u32>,
}

impl Invariant {
    /// The inclusion is taken on trust. If it fails, so will some node.
    pub fn of_inclusion(budget: &Budget, left: &Nfa, right: &Nfa) -> Result<Self, Stop> {
        let build = |budget: &Budget, is_backward: bool, is_pruned: bool| {
            let reversed =
                is_backward.then(|| Ok::<_, Stop>([left.reverse(budget)?, right.reverse(budget)?])).transpose()?;
            let [left, right] = reversed.as_ref().map_or([left, right], |both| both.each_ref());
            let simulation = is_pruned.then(|| Simulation::of(budget, right)).transpose()?;
            Ok(Self { is_backward, ..explore(budget, left, right, simulation.as_ref())? })
        };
        let runs = [(false, false), (true, false), (false, true), (true, true)]
            .map(|(is_backward, is_pruned)| move |budget: &Budget| build(budget, is_backward, is_pruned));
        // A simulation starts once the plain search has taken as long as it will.
        let delay = (Reduced::cost(right) as f64 / 1e6).max(2.0);
        let paces = [Pace::FAVOURITE, BACKWARD, Pace::new(1.0, delay), Pace::new(0.25, 4.0 * delay)];
        let contenders: Vec<Contender<Self>> =
            paces.into_iter().zip(&runs).map(|(pace, run)| Contender { pace, run }).collect();
        let what = || format!("an invariant for {} states in {}", left.states(), right.states());
        Ok(budget.attempt(what, |budget| race(budget, &contenders))?.1)
    }

    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Each as its left set, its right set, and a node for each letter that the left set reads. The first is the start.
    pub fn nodes(&self) -> impl Iterator<Item = [&[u32]; 3]> {
        let starts = [0].into_iter().chain(self.nodes.iter().map(|node| node.2));
        let lists =
            |(&(left, right, end), start)| [self.sets.get(left), self.sets.get(right), &self.pointers[start..end]];
        self.nodes.iter().zip(starts).map(lists)
    }
}

/// A node, with a few members of its right set at hand, which settle most comparisons.
struct Candidate {
    samples: [State; 3],
    node: u32,
}

/// Takes the pairs of sets that are reached, smallest first. Each gets a node, unless an earlier one will do for it.
fn explore(budget: &Budget, left: &Nfa, right: &Nfa, simulation: Option<&Simulation>) -> Result<Invariant, Stop> {
    let mut invariant =
        Invariant { is_backward: false, sets: Interner::new(None), nodes: Vec::new(), pointers: Vec::new() };
    let Invariant { sets, nodes, pointers, .. } = &mut invariant;
    let (mut pairs, mut node_of_pair) = (Interner::<u32>::new(Some(2)), vec![0]);
    pairs.intern(budget, &[sets.intern(budget, &left.initial)?, sets.intern(budget, &right.initial)?])?;
    let (empty, mut queue) = (sets.intern(budget, &[])?, BinaryHeap::from([Reverse((0, 0))]));
    let mut candidates: rustc_hash::FxHashMap<u32, Vec<Candidate>> = Default::default();
    let (lists, mut buckets) = ([left, right].map(Lists::new), [Buckets::default(), Buckets::default()]);
    let (mut marks, mut meter) = (vec![0u64; right.states().div_ceil(64)], budget.meter());
    while let Some(Reverse((_, pair))) = queue.pop() {
        let [own, others] = [0, 1].map(|side| pairs.get(pair)[side]);
        let (mut members, known) = (sets.get(others).to_vec(), candidates.entry(own).or_default());
        members.iter().for_each(|&state| marks[state as usize / 64] |= 1 << (state % 64));
        let is_member = |state: &State| marks[*state as usize / 64] >> (state % 64) & 1 == 1;
        let is_within = |old: &&Candidate| {
            old.samples.iter().all(is_member) && sets.get(nodes[old.node as usize].1).iter().all(is_member)
        };
        let earlier = known.iter().find(is_within).map(|old| old.node);
        if let (None, Some(simulation)) = (earlier, simulation) {
            meter.charge(members.len() * marks.len() / 4)?;
            simulation.keep_undominated(&mut members, &mut marks);
        }
        members.iter().for_each(|&state| marks[state as usize / 64] = 0);
        meter.charge(known.len() / 2 + members.len() + 8)?;
        node_of_pair[pair as usize] = earlier.unwrap_or(nodes.len() as u32);
        if earlier.is_some() {
            continue;
        }
        if known.len() < MAX_COMPARED && !members.is_empty() {
            let samples = [0, members.len() / 2, members.len() - 1].map(|index| members[index]);
            known.push(Candidate { samples, node: nodes.len() as u32 });
        }

        let (mut left_moves, mut right_moves) = (Vec::new(), Vec::new());
        // A copy, as interning may move the sets.
        let own_members = sets.get(own).to_vec();
        let mut work = lists[0].successors(&own_members, &mut buckets[0], |id, set| {
            sets.intern(budget, set).map(|set| left_moves.push((lists[0].ids.letters[id as usize], set)))
        })?;
        work += lists[1].successors(&members, &mut buckets[1], |id, set| {
            sets.intern(budget, set).map(|set| right_moves.push((lists[1].ids.letters[id as usize], set)))
        })?;
        for (letter, target) in left_moves {
            let found =
                right_moves.binary_search_by_key(&letter, |step| step.0).map_or(empty, |place| right_moves[place].1);
            let next = pairs.intern(budget, &[target, found])?;
            if next as usize == node_of_pair.len() {
                node_of_pair.push(0);
                queue.push(Reverse((sets.get(found).len(), next)));
            }
            pointers.push(next);
        }
        nodes.push((own, sets.intern(budget, &members)?, pointers.len()));
        meter.states = pairs.len();
        meter.charge(work + 8 * right_moves.len())?;
    }
    pointers.iter_mut().for_each(|pointer| *pointer = node_of_pair[*pointer as usize]);
    Ok(invariant)
}

//! Questions about the accepted words: the first few, the least, and whether there are infinitely many.

use bitvec::prelude::*;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::trail::Trail;
use crate::{Budget, Dfa, Letter, Meter, Order, State, Stop};

/// `prefix`, any number of times `cycle`, then `suffix`, is accepted.
pub struct Lasso {
    pub prefix: Vec<Letter>,
    pub cycle: Vec<Letter>,
    pub suffix: Vec<Letter>,
}

/// The accepted words, by length.
///
/// With a loop of padding, the words of length n can reach n states, and a constant of 20,000 digits would fill a gigabyte. But
/// a word that reaches a state d letters later than it could is at least d longer than the shortest accepted one. So states that
/// are later than `slack` are left out, and the layers are built again once the words get that long.
pub struct Words<'a> {
    dfa: &'a Dfa,
    /// For each length so far, the states that words of that length reach in time, sorted.
    layers: Vec<Vec<State>>,
    /// The first layer that had each state.
    earliest: FxHashMap<State, usize>,
    slack: usize,
    has_left_out: bool,
    shortest: Option<usize>,
}

/// Few callers ask for words that are longer than the shortest by more.
const FIRST_SLACK: usize = 8;

/// A transition between two layers.
type Arc = (State, Letter, State);

impl<'a> Words<'a> {
    /// The automaton should have no dead state, or [`Words::next_length`] may not end.
    pub fn new(dfa: &'a Dfa) -> Self {
        let earliest = FxHashMap::default();
        Self { dfa, layers: Vec::new(), earliest, slack: FIRST_SLACK, has_left_out: false, shortest: None }
    }

    /// Moves on to the next length at which a word is accepted; false if there is none.
    pub fn next_length(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let mut meter = budget.meter();
        loop {
            let length = self.layers.len();
            let excess = self.shortest.map_or(0, |shortest| length - shortest);
            if excess > self.slack {
                self.slack = 2 * excess;
                if std::mem::take(&mut self.has_left_out) {
                    self.layers.clear();
                }
            }
            while self.layers.len() <= length {
                self.add_layer(&mut meter)?;
            }
            let layer = &self.layers[length];
            if layer.iter().any(|&state| self.dfa.output(state).is_some()) {
                self.shortest.get_or_insert(length);
                return Ok(true);
            }
            if layer.is_empty() && !(self.has_left_out && self.shortest.is_some()) {
                return Ok(false);
            }
        }
    }

    fn add_layer(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let mut layer: Vec<State> = match self.layers.last() {
            None => vec![0],
            Some(last) => last.iter().flat_map(|&state| self.dfa.rows().row(state).map(|edge| edge.1)).collect(),
        };
        meter.charge(4 * layer.len() + 16)?;
        layer.sort_unstable();
        layer.dedup();
        let (length, reached) = (self.layers.len(), layer.len());
        layer.retain(|&state| length - *self.earliest.entry(state).or_insert(length) <= self.slack);
        self.has_left_out |= layer.len() < reached;
        self.layers.push(layer);
        Ok(())
    }

    /// For each position, the transitions on accepted words of the current length.
    fn arcs(&self, budget: &Budget) -> Result<Vec<Vec<Arc>>, Stop> {
        let Some((last, earlier)) = self.layers.split_last() else { return Ok(Vec::new()) };
        let mut goals: FxHashSet<State> =
            last.iter().copied().filter(|&state| self.dfa.output(state).is_some()).collect();
        let (mut arcs, mut meter) = (Vec::new(), budget.meter());
        for layer in earlier.iter().rev() {
            let all =
                layer.iter().flat_map(|&from| self.dfa.rows().row(from).map(move |(letter, to)| (from, letter, to)));
            let useful: Vec<Arc> = all.filter(|arc| goals.contains(&arc.2)).collect();
            meter.charge(16 * layer.len())?;
            goals = useful.iter().map(|arc| arc.0).collect();
            arcs.push(useful);
        }
        arcs.reverse();
        Ok(arcs)
    }

    /// The first `count` words of the current length, in letter order from the left.
    pub fn by_letters(&self, budget: &Budget, count: usize) -> Result<Vec<Vec<Letter>>, Stop> {
        let arcs = self.arcs(budget)?;
        let (mut words, mut word, mut meter) = (Vec::new(), Vec::new(), budget.meter());
        let mut stack: Vec<(usize, Option<Letter>, State)> = vec![(0, None, 0)];
        while let Some((depth, letter, state)) = stack.pop().filter(|_| words.len() < count) {
            meter.charge(8)?;
            word.truncate(depth.saturating_sub(1));
            word.extend(letter);
            let Some(layer) = arcs.get(depth) else {
                words.push(word.clone());
                continue;
            };
            let row = &layer[layer.partition_point(|arc| arc.0 < state)..layer.partition_point(|arc| arc.0 <= state)];
            stack.extend(row.iter().rev().map(|arc| (depth + 1, Some(arc.1), arc.2)));
        }
        Ok(words)
    }

    /// The first `count` words of the current length, comparing the given tracks in turn, each from its most
    /// significant digit. Every track must be listed.
    pub fn by_tracks(
        &self,
        budget: &Budget,
        tracks: &[(usize, Order)],
        count: usize,
    ) -> Result<Vec<Vec<Letter>>, Stop> {
        let mut words = Vec::new();
        self.list(budget, self.arcs(budget)?, tracks, count, &mut words)?;
        Ok(words)
    }

    /// As [`Words::by_tracks`] for tracks of one direction, but words come first that need fewer digits on the `counted`
    /// tracks. Those may be far shorter than the word, where another track holds a long constant.
    ///
    /// For `x` counted beside the constant 100, the words of length 3 give x = 0, then 1, then 10 and 11, and so on.
    pub fn by_digits(
        &self,
        budget: &Budget,
        order: Order,
        counted: &[usize],
        count: usize,
    ) -> Result<Vec<Vec<Letter>>, Stop> {
        let (arcs, alphabet) = (self.arcs(budget)?, self.dfa.alphabet());
        let (length, mask) = (arcs.len(), alphabet.mask_of(counted));
        let tracks: Vec<(usize, Order)> = (0..alphabet.tracks()).map(|track| (track, order)).collect();
        // A depth counts positions from the significant end.
        let position = |depth: usize| if order == Order::Msd { depth } else { length - 1 - depth };
        let ends = |arc: &Arc| if order == Order::Msd { (arc.0, arc.2) } else { (arc.2, arc.0) };

        // The numbers of padding digits that some word has: follow the arcs that are 0 on the counted tracks.
        let mut paddings = Vec::new();
        let mut reached: Option<FxHashSet<State>> = None;
        for depth in 0..length {
            let is_open = |arc: &&Arc| reached.as_ref().is_none_or(|reached| reached.contains(&ends(arc).0));
            let (zero, nonzero): (Vec<Arc>, Vec<Arc>) =
                arcs[position(depth)].iter().filter(is_open).partition(|arc| arc.1 & mask == 0);
            paddings.extend((!nonzero.is_empty()).then_some(depth));
            reached = Some(zero.iter().map(|arc| ends(arc).1).collect());
        }
        paddings.extend(reached.is_none_or(|reached| !reached.is_empty()).then_some(length));

        let mut words = Vec::new();
        while let Some(padding) = paddings.pop().filter(|_| words.len() < count) {
            budget.check(0)?;
            let mut own = arcs.clone();
            for depth in 0..length.min(padding + 1) {
                own[position(depth)].retain(|arc| (arc.1 & mask == 0) == (depth < padding));
            }
            keep_whole_paths(&mut own);
            self.list(budget, own, &tracks, count, &mut words)?;
        }
        Ok(words)
    }

    /// Walks the spellings of the first track in order, and recurses on the arcs that agree with each.
    fn list(
        &self,
        budget: &Budget,
        arcs: Vec<Vec<Arc>>,
        tracks: &[(usize, Order)],
        count: usize,
        words: &mut Vec<Vec<Letter>>,
    ) -> Result<(), Stop> {
        let Some((&(track, order), later)) = tracks.split_first() else {
            words.push(arcs.iter().map(|layer| layer[0].1).collect());
            return Ok(());
        };
        let digit = |arc: &Arc| self.dfa.alphabet().digit(arc.1, track);
        let ends = |arc: &Arc| if order == Order::Msd { (arc.0, arc.2) } else { (arc.2, arc.0) };
        let layer = |depth: usize| &arcs[if order == Order::Msd { depth } else { arcs.len() - 1 - depth }];
        let mut meter = budget.meter();
        // The arcs taken at each depth, which share a digit, and the least digit still to try at the next one.
        let (mut taken, mut least): (Vec<Vec<Arc>>, u32) = (Vec::new(), 0);
        while words.len() < count {
            if taken.len() < arcs.len() {
                let reached: Option<FxHashSet<State>> =
                    taken.last().map(|last| last.iter().map(|arc| ends(arc).1).collect());
                let open = |arc: &&Arc| reached.as_ref().is_none_or(|reached| reached.contains(&ends(arc).0));
                let options = layer(taken.len()).iter().filter(open);
                meter.charge(4 * layer(taken.len()).len() + 16)?;
                if let Some(next) = options.clone().map(digit).filter(|&digit| digit >= least).min() {
                    taken.push(options.filter(|arc| digit(arc) == next).copied().collect());
                    least = 0;
                    continue;
                }
            } else {
                let mut agreeing = taken.clone();
                for depth in (1..agreeing.len()).rev() {
                    let needed: FxHashSet<State> = agreeing[depth].iter().map(|arc| ends(arc).0).collect();
                    agreeing[depth - 1].retain(|arc| needed.contains(&ends(arc).1));
                }
                if order == Order::Lsd {
                    agreeing.reverse();
                }
                self.list(budget, agreeing, later, count, words)?;
            }
            match taken.pop() {
                Some(last) => least = digit(&last[0]) + 1,
                None => break,
            }
        }
        Ok(())
    }
}

/// Drops the arcs that lie on no path through all layers.
fn keep_whole_paths(arcs: &mut [Vec<Arc>]) {
    for layer in 1..arcs.len() {
        let reached: FxHashSet<State> = arcs[layer - 1].iter().map(|arc| arc.2).collect();
        arcs[layer].retain(|arc| reached.contains(&arc.0));
    }
    for layer in (1..arcs.len()).rev() {
        let needed: FxHashSet<State> = arcs[layer].iter().map(|arc| arc.0).collect();
        arcs[layer - 1].retain(|arc| needed.contains(&arc.2));
    }
}

impl Dfa {
    /// For each state, whether it lies on a cycle.
    pub fn on_cycle(&self) -> BitVec {
        let mut cyclic = bitvec![0; self.states()];
        let mut edges = Vec::new();
        for state in 0..self.states() as State {
            for (_, target) in self.rows().row(state) {
                if target == state { cyclic.set(state as usize, true) } else { edges.push((state, target)) }
            }
        }
        let components = kosaraju_scc(&DiGraph::<(), ()>::from_edges(edges));
        components.iter().filter(|nodes| nodes.len() > 1).flatten().for_each(|node| cyclic.set(node.index(), true));
        cyclic
    }

    /// Infinitely many accepted words, if there are that many. The automaton must be minimal.
    pub fn lasso(&self) -> Option<Lasso> {
        let knot = self.on_cycle().first_one()? as State;
        let prefix = if knot == 0 { Vec::new() } else { self.shortest_path(0, |state| state == knot)? };
        let accepts = |state| self.output(state).is_some();
        let suffix = if accepts(knot) { Vec::new() } else { self.shortest_path(knot, accepts)? };
        Some(Lasso { prefix, cycle: self.shortest_path(knot, |state| state == knot)?, suffix })
    }

    /// A shortest nonempty word from `from` to a goal.
    fn shortest_path(&self, from: State, goal: impl Fn(State) -> bool) -> Option<Vec<Letter>> {
        let (mut queue, mut trail, mut seen) = (vec![from], Trail::default(), bitvec![0; self.states()]);
        trail.push(None);
        for node in 0.. {
            for (letter, target) in self.rows().row(*queue.get(node as usize)?) {
                if !seen.replace(target as usize, true) {
                    queue.push(target);
                    trail.push(Some((node, letter)));
                    if goal(target) {
                        return Some(trail.spell(queue.len() - 1));
                    }
                }
            }
        }
        None
    }
}

/// A shortest word that the automaton accepts.
pub fn shortest(budget: &Budget, dfa: &Dfa) -> Result<Option<Vec<Letter>>, Stop> {
    let mut words = Words::new(dfa);
    while !dfa.is_empty() && words.next_length(budget)? {
        if let Some(word) = words.by_letters(budget, 1)?.pop() {
            return Ok(Some(word));
        }
    }
    Ok(None)
}

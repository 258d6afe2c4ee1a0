//! Hopcroft's algorithm (1971) for partial automata, after Valmari and Lehtinen (2008): O(m log n) for m transitions.

use rayon::prelude::*;

use crate::intern::mix;
use crate::rows::LetterIds;
use crate::{Budget, Dfa, State, Stop};

impl Dfa {
    /// The minimal automaton, with no dead state, numbered breadth first in letter order.
    pub fn minimize(&self, budget: &Budget) -> Result<Self, Stop> {
        let rows = self.rows();
        let ids = LetterIds::new(self.alphabet(), rows);
        let incoming = rows.incoming(budget, |edge, source| (ids.id(rows.letters[edge]), source))?;
        let goals = (0..self.states() as State).filter(|&state| self.output(state).is_some());
        let live = incoming.reaching(budget, goals, |edge| edge.1)?;
        let mut partition = Partition::new(budget, self, &live)?;
        let mut sources: Vec<Vec<State>> = vec![Vec::new(); ids.len()];
        let mut letters = Vec::new();
        let mut meter = budget.meter();
        meter.states = self.states();
        // With missing transitions no first block is implied by the others, so each is a splitter, unless only lone
        // states lead into it.
        let mut needed = vec![false; partition.blocks.len()];
        for state in (0..self.states() as State).filter(|&state| partition.places[state as usize].index != ALONE) {
            meter.charge(rows.span(state).len() / 2 + 1)?;
            for (_, target) in rows.row(state).filter(|edge| live[edge.1 as usize]) {
                needed[partition.places[target as usize].block as usize] = true;
            }
        }
        let mut splitters: Vec<u32> = (0..needed.len() as u32).filter(|&block| needed[block as usize]).collect();
        splitters.sort_unstable_by_key(|&block| std::cmp::Reverse(partition.members(block).len()));
        while let Some(splitter) = splitters.pop() {
            for &state in partition.members(splitter) {
                meter.charge(incoming.of(state).len() + 1)?;
                for &(letter, source) in incoming.of(state) {
                    if partition.places[source as usize].index != ALONE {
                        let bucket = &mut sources[letter as usize];
                        if bucket.is_empty() {
                            letters.push(letter);
                        }
                        bucket.push(source);
                    }
                }
            }
            for letter in letters.drain(..) {
                meter.charge(sources[letter as usize].len())?;
                sources[letter as usize].drain(..).for_each(|source| partition.mark(source));
                partition.split(&mut splitters);
            }
        }
        drop(incoming);
        let classes = partition.blocks.len();
        let edges = (rows.edges() as u64 * classes as u64 / self.states() as u64) as usize;
        self.quotient(budget, 0, classes, edges, |state| {
            Some(partition.places[state as usize].block).filter(|&block| block != DEAD)
        })
    }
}

/// From this size on, refinement is bound by cache misses.
const LARGE: usize = 1 << 15;

/// For each live state, a hash that equivalent states share.
///
/// A large automaton gets rounds of Moore's algorithm (1956) on the hashes, while they keep telling many more states apart.
/// Its loads are independent and it runs in parallel, so it leaves little to the refinement, at a fraction of the cost.
fn fingerprints(budget: &Budget, dfa: &Dfa, live: &[bool]) -> Result<Vec<u32>, Stop> {
    const PART: usize = 1 << 12;
    let (mut hashes, mut next): (Vec<u32>, _) = (live.iter().map(|&live| live.into()).collect(), vec![0; live.len()]);
    let mut distinct = 0;
    for _ in 0..32 {
        let hash_part = |(part, own): (usize, &mut [u32])| {
            for (state, hash) in (part * PART..).zip(own).filter(|(state, _)| live[*state]) {
                let edge = |(letter, target): (u64, State)| {
                    u64::from(hashes[target as usize]) * (mix(u64::MAX / 3, letter) >> 32)
                };
                let row = dfa.rows().row(state as State).map(edge).fold(0, u64::wrapping_add);
                *hash = (mix(row, dfa.output(state as State).map_or(1 << 40, |output| output as u64)) >> 32) as u32 | 1;
            }
            budget.for_worker().check(0)
        };
        if budget.is_parallel() && dfa.states() >= LARGE {
            next.par_chunks_mut(PART).enumerate().try_for_each(hash_part)?;
        } else {
            next.chunks_mut(PART).enumerate().try_for_each(hash_part)?;
        }
        std::mem::swap(&mut hashes, &mut next);
        if dfa.states() < LARGE {
            break;
        }
        let mut seen = vec![0u64; dfa.states().next_power_of_two() / 16];
        let mask = seen.len() - 1;
        hashes.iter().for_each(|hash| seen[(hash >> 7) as usize & mask] |= 1 << (hash >> 1 & 63));
        let before = std::mem::replace(&mut distinct, seen.iter().map(|word| word.count_ones() as usize).sum());
        budget.spend(dfa.rows().edges(), dfa.states())?;
        if distinct <= before + before / 32 {
            break;
        }
    }
    Ok(hashes)
}

const DEAD: u32 = u32::MAX;
/// The index of a state that is alone in its block, and so needs no more attention.
const ALONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Place {
    block: u32,
    index: u32,
}

/// A range of `Partition::states`, whose marked states come first.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    marked_end: u32,
    end: u32,
}

struct Partition {
    states: Vec<State>,
    places: Vec<Place>,
    blocks: Vec<Block>,
    touched: Vec<u32>,
}

impl Partition {
    /// Groups the live states by output and by fingerprint. Equivalent states agree on both, and a
    /// collision only leaves more to the refinement.
    fn new(budget: &Budget, dfa: &Dfa, live: &[bool]) -> Result<Self, Stop> {
        let hashes = fingerprints(budget, dfa, live)?;
        // Sorted in parts by the hashes' top bits, so that a limit is noticed between parts.
        let shift = u64::BITS - (dfa.states() >> 14).max(1).ilog2().min(12);
        let mut parts: Vec<Vec<u64>> = vec![Vec::new(); 1 << (u64::BITS - shift)];
        for key in
            (0..dfa.states()).filter(|&state| live[state]).map(|state| u64::from(hashes[state]) << 32 | state as u64)
        {
            parts[key.unbounded_shr(shift) as usize].push(key);
        }
        let (mut states, mut blocks) = (Vec::with_capacity(dfa.states()), Vec::new());
        let mut places = vec![Place { block: DEAD, index: ALONE }; dfa.states()];
        let output = |key: &u64| dfa.output(*key as State);
        for mut part in parts {
            budget.spend(8 * part.len(), dfa.states())?;
            part.sort_unstable();
            for same_hash in part.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
                same_hash.sort_unstable_by_key(output);
                for group in same_hash.chunk_by(|a, b| output(a) == output(b)) {
                    let start = states.len() as u32;
                    for (index, state) in (start..).zip(group.iter().map(|&key| key as State)) {
                        places[state as usize] =
                            Place { block: blocks.len() as u32, index: if group.len() == 1 { ALONE } else { index } };
                        states.push(state);
                    }
                    blocks.push(Block { start, marked_end: start, end: states.len() as u32 });
                }
            }
        }
        Ok(Self { states, places, blocks, touched: Vec::new() })
    }

    fn members(&self, block: u32) -> &[State] {
        let block = self.blocks[block as usize];
        &self.states[block.start as usize..block.end as usize]
    }

    /// A state has one transition on a letter, so it is marked at most once between splits.
    #[inline]
    fn mark(&mut self, state: State) {
        let place = self.places[state as usize];
        if place.index == ALONE {
            return;
        }
        let block = &mut self.blocks[place.block as usize];
        if block.marked_end == block.start {
            self.touched.push(place.block);
        }
        let other = std::mem::replace(&mut self.states[block.marked_end as usize], state);
        self.states[place.index as usize] = other;
        self.places[other as usize].index = place.index;
        self.places[state as usize].index = block.marked_end;
        block.marked_end += 1;
    }

    /// Splits each partly marked block. The smaller part gets the new number and becomes a splitter.
    fn split(&mut self, splitters: &mut Vec<u32>) {
        while let Some(old) = self.touched.pop() {
            let Block { start, marked_end, end } = self.blocks[old as usize];
            if marked_end == end {
                self.blocks[old as usize].marked_end = start;
                continue;
            }
            let mut small = Block { start, marked_end: start, end: marked_end };
            let mut large = Block { start: marked_end, marked_end, end };
            if marked_end - start > end - marked_end {
                std::mem::swap(&mut small, &mut large);
            }
            let new = self.blocks.len() as u32;
            self.blocks[old as usize] = large;
            self.blocks.push(small);
            splitters.push(new);
            for &state in &self.states[small.start as usize..small.end as usize] {
                self.places[state as usize].block = new;
            }
            for block in [small, large].into_iter().filter(|block| block.end - block.start == 1) {
                self.places[self.states[block.start as usize] as usize].index = ALONE;
            }
        }
    }
}

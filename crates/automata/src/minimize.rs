//! Hopcroft's algorithm (1971) for partial automata, after Valmari and Lehtinen (2008): O(m log n) for m transitions.

use rustc_hash::FxHashMap;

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
        // With missing transitions no first block is implied by the others, so all of them are splitters.
        let mut splitters: Vec<u32> = (0..partition.blocks.len() as u32).collect();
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
        let edges = (0..classes as u32).map(|block| rows.span(partition.members(block)[0]).len()).sum();
        self.quotient(budget, 0, classes, edges, |state| {
            Some(partition.places[state as usize].block).filter(|&block| block != DEAD)
        })
    }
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
#[derive(Clone, Copy, Default)]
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
    /// Groups the live states by output and by a hash of their live letters. Equivalent states agree on both, and a
    /// collision only leaves more to the refinement.
    fn new(budget: &Budget, dfa: &Dfa, live: &[bool]) -> Result<Self, Stop> {
        let mut numbers = FxHashMap::default();
        let mut blocks: Vec<Block> = Vec::new();
        let mut places = vec![Place { block: DEAD, index: ALONE }; dfa.states()];
        let mut meter = budget.meter();
        for state in (0..dfa.states()).filter(|&state| live[state]) {
            let row = dfa.rows().row(state as State);
            meter.charge(row.len() + 1)?;
            let letters = row.map(|(letter, target)| u64::from(live[target as usize]) * mix(u64::MAX / 3, letter));
            let key = (dfa.output(state as State), letters.fold(0, u64::wrapping_add));
            let block = *numbers.entry(key).or_insert_with(|| {
                blocks.push(Block::default());
                blocks.len() as u32 - 1
            });
            places[state] = Place { block, index: blocks[block as usize].end };
            blocks[block as usize].end += 1;
        }
        let mut start = 0;
        for block in &mut blocks {
            *block = Block { start, marked_end: start, end: start + block.end };
            start = block.end;
        }
        let mut states = vec![0; start as usize];
        for (state, place) in places.iter_mut().enumerate().filter(|(_, place)| place.block != DEAD) {
            let block = blocks[place.block as usize];
            states[(block.start + place.index) as usize] = state as State;
            place.index = if block.end - block.start == 1 { ALONE } else { block.start + place.index };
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

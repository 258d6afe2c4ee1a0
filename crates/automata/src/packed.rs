//! Sets of states of a large NFA, each kept in the shorter of two ways.
//!
//! With 96 states a bit vector takes 3 words. So {5, 40} is the list `[5, 40]`, and a set of four or more is its 3 words and a 0.
//! The length of a key tells which it is.

use crate::explore::Expand;
use crate::lists::{Buckets, Lists};
use crate::{ACCEPT, Letter, Output, State, Stop};

pub(crate) struct Packed<'a> {
    lists: &'a Lists<'a>,
    /// The length of a bit vector, with its last 0. Every list is shorter.
    words: usize,
}

#[derive(Default)]
pub(crate) struct Scratch {
    buckets: Buckets,
    members: Vec<State>,
    key: Vec<State>,
    /// A bit vector for each letter.
    successors: Vec<u32>,
}

fn members(bits: &[u32]) -> impl Iterator<Item = State> {
    (0..).zip(bits).flat_map(|(index, &word): (State, _)| {
        let rests = std::iter::successors(Some(word), |&rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| 32 * index + rest.trailing_zeros())
    })
}

fn insert(bits: &mut [u32], state: State) {
    bits[state as usize / 32] |= 1 << (state % 32);
}

impl<'a> Packed<'a> {
    pub(crate) fn new(lists: &'a Lists<'a>) -> Self {
        Self { lists, words: lists.nfa.states().div_ceil(32) + 1 }
    }

    /// The key of a sorted list.
    pub(crate) fn key<'k>(&self, list: &'k [State], room: &'k mut Vec<State>) -> &'k [State] {
        if list.len() < self.words {
            return list;
        }
        room.clear();
        room.resize(self.words, 0);
        list.iter().for_each(|&state| insert(room, state));
        room
    }

    /// Whether a set of this size has more transitions than the bit vectors of all letters have words.
    fn is_dense(&self, size: usize) -> bool {
        let nfa = self.lists.nfa;
        self.lists.reduced.is_none() && size * nfa.rows.edges() > self.lists.ids.len() * self.words * nfa.states()
    }

    fn expand_dense(
        &self,
        Scratch { members: set, key, successors, .. }: &mut Scratch,
        emit: &mut impl FnMut(Letter, &[State]) -> Result<(), Stop>,
    ) -> Result<usize, Stop> {
        let (lists, mut work) = (self.lists, 0);
        successors.clear();
        successors.resize(lists.ids.len() * self.words, 0);
        for &state in set.iter() {
            let edges = &lists.edges[lists.nfa.rows.span(state)];
            edges.iter().for_each(|&(letter, to)| insert(&mut successors[letter as usize * self.words..], to));
            work += edges.len();
        }
        for (bits, &letter) in successors.chunks_exact(self.words).zip(&lists.ids.letters) {
            let size: usize = bits.iter().map(|word| word.count_ones() as usize).sum();
            if size >= self.words {
                emit(letter, bits)?;
            } else if size > 0 {
                key.clear();
                key.extend(members(bits));
                emit(letter, key)?;
            }
        }
        Ok(work / 2)
    }
}

impl Expand for Packed<'_> {
    type Word = State;
    type Scratch = Scratch;

    fn width(&self) -> Option<usize> {
        None
    }

    fn output(&self, key: &[State], _: &mut Scratch) -> Output {
        let accepts = |state| self.lists.nfa.accepts_in(state);
        ACCEPT.filter(|_| if key.len() < self.words { self.lists.accepts(key) } else { members(key).any(accepts) })
    }

    fn expand(
        &self,
        key: &[State],
        scratch: &mut Scratch,
        emit: &mut impl FnMut(Letter, &[State]) -> Result<(), Stop>,
    ) -> Result<usize, Stop> {
        scratch.members.clear();
        if key.len() < self.words {
            scratch.members.extend_from_slice(key);
        } else {
            members(key).for_each(|state| scratch.members.push(state));
        }
        if self.is_dense(scratch.members.len()) {
            return self.expand_dense(scratch, emit);
        }
        self.lists.successors(&scratch.members, &mut scratch.buckets, |letter, next| {
            emit(self.lists.ids.letters[letter as usize], self.key(next, &mut scratch.key))
        })
    }
}

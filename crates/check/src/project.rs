//! The rule `project`: `R(x) => Ey B(x,y)`, by an invariant.
//!
//! Erase the track of y from B, which leaves a nondeterministic automaton. It must accept every string that R does. A *node* of
//! the invariant is a set U of states of R and a set S of states of B, and says: what is accepted from U is accepted from S.
//!
//! That is true of the empty string if S has an accepting state whenever U has. It is true of a longer one, by induction, if for
//! each letter some node has all successors of U, and only successors of S. The same can be done with both automata reversed.

use std::collections::HashMap;

use crate::form::Variable;
use crate::formula::{At, Formula, Logic};
use crate::limits::{Meter, Result, require};
use crate::search::require_valid;
use crate::table::{ACCEPT, State, Table, TableId, packed};
use crate::text::{Line, Reader};
use crate::track::{Letter, digits};

/// U and S, and a node for each letter that some state of U reads, in the order of the letters.
type Node = [Vec<State>; 3];

pub struct Invariant {
    is_backward: bool,
    /// The first is about the initial states.
    nodes: Vec<Node>,
}

impl Invariant {
    pub fn read(line: &mut Line, reader: &mut Reader) -> Result<Self> {
        let list = |own: &mut Line| match own.takes("*") {
            true => Ok(packed(own)?.into_iter().map(|entry| entry.1).collect()),
            false => own.list(Line::number),
        };
        let node = |mut own: Line| Ok([list(&mut own)?, list(&mut own)?, list(&mut own)?]);
        let (is_backward, count) = (line.takes("backward"), line.number::<usize>()?);
        Ok(Self { is_backward, nodes: (0..count).map(|_| reader.line().and_then(node)).collect::<Result<_>>()? })
    }
}

/// The `result` is at the `kept` variables, or else at the first ones of the body.
pub fn project(
    logic: &mut Logic,
    (body, variables): At,
    result: TableId,
    kept: Option<Vec<Variable>>,
    invariant: Invariant,
) -> Result<Formula> {
    let tracks = &logic.table(result).tracks;
    let kept = kept.unwrap_or_else(|| variables.iter().take(tracks.len()).copied().collect());
    let places =
        kept.iter().map(|own| variables.iter().position(|other| other == own).ok_or("the body lacks a variable"));
    let places = places.collect::<std::result::Result<Vec<usize>, _>>()?;
    let dropped = Vec::from_iter((0..variables.len()).filter(|place| !places.contains(place)));
    let (premise, accepts) = (logic.has_output((result, &kept), ACCEPT)?, logic.has_output((body, variables), ACCEPT)?);
    let conclusion = logic.exists(dropped.iter().map(|&place| variables[place]).collect(), accepts)?;
    // So the string that is found for y is a number.
    require_valid(logic, body, dropped)?;

    let erased = |table, places: &[usize]| Nfa::new(&logic.meter, &logic.table(table), places);
    let (left, right) = (erased(result, &Vec::from_iter(0..tracks.len()))?, erased(body, &places)?);
    // y may have more digits than x, which is then padded.
    let right = if tracks[0].is_msd { right.after_zeros() } else { right.reversed().after_zeros().reversed() };
    let (left, right) = if invariant.is_backward { (left.reversed(), right.reversed()) } else { (left, right) };
    require_inclusion(&logic.meter, &left, &right, &invariant.nodes)?;
    logic.implies(premise, conclusion)
}

struct Nfa {
    initial: Vec<bool>,
    accepting: Vec<bool>,
    /// Each is sorted.
    rows: Vec<Vec<(Letter, State)>>,
}

impl Nfa {
    /// The table on the tracks at these places.
    fn new(meter: &Meter, table: &Table, places: &[usize]) -> Result<Self> {
        let mut spelt = HashMap::new();
        let mut erased = |letter: Letter| {
            *spelt.entry(letter).or_insert_with(|| {
                let own = Vec::from_iter(digits(&table.tracks, letter));
                places.iter().rfold(0, |rest, &place| rest * Letter::from(table.tracks[place].digits) + own[place])
            })
        };
        let mut nfa = Self { initial: Vec::new(), accepting: Vec::new(), rows: Vec::new() };
        for (state, row) in (0..).zip(&table.rows) {
            meter.charge(20 * (row.len() + 1))?;
            let mut row: Vec<(Letter, State)> = row.iter().map(|&(letter, target)| (erased(letter), target)).collect();
            row.sort_unstable();
            nfa.initial.push(state == 0);
            nfa.accepting.push(table.accepts(Some(state)));
            nfa.rows.push(row);
        }
        Ok(nfa)
    }

    fn reversed(self) -> Self {
        let mut rows = vec![Vec::new(); self.rows.len()];
        for (source, row) in (0..).zip(self.rows) {
            row.into_iter().for_each(|(letter, target)| rows[target as usize].push((letter, source)));
        }
        rows.iter_mut().for_each(|row| row.sort_unstable());
        Self { initial: self.accepting, accepting: self.initial, rows }
    }

    /// It may also start wherever zeros lead.
    fn after_zeros(mut self) -> Self {
        let mut waiting: Vec<usize> = (0..self.rows.len()).filter(|&state| self.initial[state]).collect();
        while let Some(state) = waiting.pop() {
            for &(_, target) in self.rows[state].iter().take_while(|edge| edge.0 == 0) {
                if !std::mem::replace(&mut self.initial[target as usize], true) {
                    waiting.push(target as usize);
                }
            }
        }
        self
    }

    fn has_accepting(&self, states: &[State]) -> bool {
        states.iter().any(|&state| self.accepting[state as usize])
    }
}

fn require_inclusion(meter: &Meter, left: &Nfa, right: &Nfa, nodes: &[Node]) -> Result<()> {
    let is_set = |set: &[State], nfa: &Nfa| set.is_sorted() && set.iter().all(|&own| (own as usize) < nfa.rows.len());
    require(nodes.iter().all(|[u, s, _]| is_set(u, left) && is_set(s, right)), "a node has no sets of states")?;
    let [u, s, _] = nodes.first().ok_or("the invariant has no node")?;
    let covers = (0..).zip(&left.initial).all(|(state, initial)| !initial || u.binary_search(&state).is_ok());
    require(covers && s.iter().all(|&state| right.initial[state as usize]), "the first node is not the start")?;

    // A state is a successor on the letter in hand if it bears the current stamp.
    let (mut stamps, mut stamp) = (vec![0u64; right.rows.len()], 0);
    for [u, s, pointers] in nodes {
        require(right.has_accepting(s) || !left.has_accepting(u), "a node accepts only on the left")?;
        let count: usize = u.iter().map(|&state| left.rows[state as usize].len()).sum();
        meter.charge(10 * count).and(meter.fits(16 * count))?;
        let mut moves: Vec<(Letter, State)> = u.iter().flat_map(|&state| &left.rows[state as usize]).copied().collect();
        moves.sort_unstable();
        for (index, group) in moves.chunk_by(|a, b| a.0 == b.0).enumerate() {
            let next = pointers.get(index).and_then(|&next| nodes.get(next as usize));
            let ([next_u, next_s, _], letter) = (next.ok_or("a node has no successor on a letter")?, group[0].0);
            stamp += 1;
            for row in s.iter().map(|&state| &right.rows[state as usize]) {
                let edges = row[row.partition_point(|own| own.0 < letter)..].iter().take_while(|own| own.0 == letter);
                meter.charge(3 + edges.map(|edge| stamps[edge.1 as usize] = stamp).count())?;
            }
            meter.charge(next_s.len())?;
            require(group.iter().all(|edge| next_u.binary_search(&edge.1).is_ok()), "a node loses a state of U")?;
            require(next_s.iter().all(|&state| stamps[state as usize] == stamp), "a node gains a state of S")?;
        }
    }
    Ok(())
}

//! Deterministic automata with output, whose tracks are numbers.
//!
//! Invariant: padding with zeros never changes an output. So a table has one output, or none, at each tuple of numbers.

use std::fmt::Write as _;

use crate::limits::{Result, require};
use crate::text::{Line, Reader};
use crate::track::{Letter, SystemId, digits, letters};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TableId(pub usize);

pub type State = u32;

/// The output at which an acceptor accepts.
pub const ACCEPT: i32 = 1;

/// It starts in state 0.
pub struct Table {
    pub tracks: Vec<SystemId>,
    pub outputs: Vec<Option<i32>>,
    /// Each is sorted by letter.
    pub rows: Vec<Vec<(Letter, State)>>,
}

impl Table {
    /// Each state has a line: its output or `-`, and then pairs of a letter and a target.
    pub fn read(reader: &mut Reader, tracks: Vec<SystemId>, states: State) -> Result<Self> {
        let (count, mut table) = (letters(&tracks)?, Self { tracks, outputs: Vec::new(), rows: Vec::new() });
        require(states > 0, "there must be a state")?;
        for _ in 0..states {
            let mut line = reader.line()?;
            table.outputs.push(if line.takes("-") { None } else { Some(line.number()?) });
            let row = line.list(|line: &mut Line| Ok((line.number()?, line.number()?)))?;
            require(row.is_sorted_by(|a, b| a.0 < b.0), "the letters of a state must increase")?;
            require(row.iter().all(|&(letter, target)| letter < count && target < states), "no such letter or state")?;
            table.rows.push(row);
        }
        let keeps_output = |state| table.output(table.step(Some(state), 0)) == table.output(Some(state));
        let ignores_padding = match table.tracks[0].is_msd {
            true => table.step(Some(0), 0) == Some(0) || table.outputs.iter().all(Option::is_none),
            false => (0..states).all(keeps_output),
        };
        require(ignores_padding, "padding changes an output of this table")?;
        Ok(table)
    }

    /// It accepts where all its tracks, one or two, have the same digits.
    pub fn equal(system: SystemId, tracks: usize) -> Self {
        let unit = if tracks == 1 { 1 } else { u64::from(system.digits) + 1 };
        let row = (0..system.digits).map(|digit| (u64::from(digit) * unit, 0)).collect();
        Self { tracks: vec![system; tracks], outputs: vec![Some(ACCEPT)], rows: vec![row] }
    }

    /// `None` is the state of a run that has ended.
    pub fn step(&self, state: Option<State>, letter: Letter) -> Option<State> {
        let row = &self.rows[state? as usize];
        row.binary_search_by_key(&letter, |edge| edge.0).ok().map(|place| row[place].1)
    }

    pub fn output(&self, state: Option<State>) -> Option<i32> {
        self.outputs[state? as usize]
    }

    pub fn accepts(&self, state: Option<State>) -> bool {
        self.output(state) == Some(ACCEPT)
    }

    /// In the layout of Walnut's files, with `-` where a state has no output.
    pub fn show(&self) -> String {
        let mut text = String::new();
        for (state, (output, row)) in self.outputs.iter().zip(&self.rows).enumerate() {
            _ = writeln!(text, "{state} {}", output.map_or("-".into(), |output| output.to_string()));
            for &(letter, target) in row {
                digits(&self.tracks, letter).for_each(|digit| _ = write!(text, "{digit} "));
                _ = writeln!(text, "-> {target}");
            }
        }
        text
    }
}

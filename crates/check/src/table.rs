//! Deterministic automata with output, whose tracks are numbers.
//!
//! Only a table whose outputs padding never changes can stand in a formula. It has one output, or none, at each tuple of numbers.

use std::fmt::Write as _;

use crate::limits::{Result, require};
use crate::text::{Line, Reader, number};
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
    pub ignores_padding: bool,
}

/// Each letter in turn has how far its target is from the one before. `2:` skips two letters, so `5 1 2:-6` is `0 5 1 6 4 0`.
pub fn packed(line: &mut Line) -> Result<Vec<(Letter, State)>> {
    let (mut next, mut target): (Letter, State) = (0, 0);
    line.list(|line| {
        let word = line.word()?;
        let (skipped, distance) =
            word.split_once(':').map_or(Ok((0, word)), |own| number(own.0).map(|count| (count, own.1)))?;
        (next, target) =
            (next.saturating_add(skipped).saturating_add(1), target.wrapping_add_signed(number(distance)?));
        Ok((next - 1, target))
    })
}

impl Table {
    pub fn new(tracks: Vec<SystemId>, outputs: Vec<Option<i32>>, rows: Vec<Vec<(Letter, State)>>) -> Self {
        let table = Self { tracks, outputs, rows, ignores_padding: false };
        let keeps_output = |state| table.output(table.step(Some(state), 0)) == table.output(Some(state));
        let ignores_padding = match table.tracks[0].is_msd {
            true => table.step(Some(0), 0) == Some(0) || table.outputs.iter().all(Option::is_none),
            false => (0..table.rows.len() as State).all(keeps_output),
        };
        Self { ignores_padding, ..table }
    }

    /// Each state has a line: its output or `-`, and then pairs of a letter and a target, or `*` and a [`packed`] row.
    pub fn read(reader: &mut Reader, tracks: Vec<SystemId>, states: State) -> Result<Self> {
        let (count, mut outputs, mut rows) = (letters(&tracks)?, Vec::new(), Vec::new());
        require(states > 0, "there must be a state")?;
        for _ in 0..states {
            let mut line = reader.line()?;
            outputs.push(if line.takes("-") { None } else { Some(line.number()?) });
            let pair = |line: &mut Line| Ok((line.number()?, line.number()?));
            let row = if line.takes("*") { packed(&mut line)? } else { line.list(pair)? };
            require(row.is_sorted_by(|a, b| a.0 < b.0), "the letters of a state must increase")?;
            require(row.iter().all(|&(letter, target)| letter < count && target < states), "no such letter or state")?;
            rows.push(row);
        }
        Ok(Self::new(tracks, outputs, rows))
    }

    /// It accepts where all its tracks, one or two, have the same digits.
    pub fn equal(system: SystemId, tracks: usize) -> Self {
        let unit = if tracks == 1 { 1 } else { u64::from(system.digits) + 1 };
        let row = (0..system.digits).map(|digit| (u64::from(digit) * unit, 0)).collect();
        Self::new(vec![system; tracks], vec![Some(ACCEPT)], vec![row])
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

//! Goes through the states of an automaton that is given by its transitions, and builds tables so.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};
use std::rc::Rc;

use crate::limits::{Meter, Result, require};
use crate::table::{ACCEPT, State, Table};
use crate::track::{Letter, SystemId, letters};

/// The standard hasher would take most of the time of a search.
#[derive(Default)]
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        for &word in bytes.as_chunks::<4>().0 {
            self.0 = (self.0 ^ u64::from(u32::from_le_bytes(word))).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Takes a state that is reached, and gives its number.
pub type Reach<'r, T> = &'r mut dyn FnMut(&[T]) -> Result<State>;

/// Visits `start`, and each state that a visit reaches, once and in the order of their numbers. A state is a list of integers.
pub fn explore<T: Copy + Eq + Hash>(
    meter: &Meter,
    start: &[T],
    mut visit: impl FnMut(&[T], Reach<T>) -> Result<()>,
) -> Result<()> {
    let (mut states, mut bytes, mut next) = (vec![Rc::<[T]>::from(start)], 0, 0);
    let mut numbers = HashMap::<_, State, BuildHasherDefault<Mixer>>::from_iter([(states[0].clone(), 0)]);
    while let Some(state) = states.get(next).cloned() {
        visit(&state, &mut |reached| {
            meter.charge(10 + reached.len())?;
            if let Some(&number) = numbers.get(reached) {
                return Ok(number);
            }
            bytes += 80 + size_of_val(reached);
            meter.fits(bytes).and(require(states.len() < State::MAX as usize, "there are too many states"))?;
            numbers.insert(states.push_mut(reached.into()).clone(), numbers.len() as State);
            Ok(numbers.len() as State - 1)
        })?;
        next += 1;
    }
    Ok(())
}

/// Within a state of [`build`], the state of a table, or `None` once its run has ended.
pub type Run = Option<State>;

/// The table of an automaton. `moves` gives the transitions of a state, by increasing letters.
pub fn build<T: Copy + Eq + Hash>(
    meter: &Meter,
    tracks: &[SystemId],
    start: &[T],
    moves: impl Fn(&[T]) -> Result<Vec<(Letter, Vec<T>)>>,
    output: impl Fn(&[T]) -> Option<i32>,
) -> Result<Table> {
    let (mut outputs, mut rows, mut edges) = (Vec::new(), Vec::new(), 0);
    explore(meter, start, |state, reach| {
        let row = moves(state)?.into_iter().map(|(letter, next)| Ok((letter, reach(&next)?)));
        edges += rows.push_mut(row.collect::<Result<Vec<_>>>()?).len();
        outputs.push(output(state));
        meter.fits(16 * edges)
    })?;
    Ok(Table::new(tracks.to_vec(), outputs, rows))
}

/// As [`build`], where `step` is asked about every letter.
pub fn build_by_step<T: Copy + Eq + Hash>(
    meter: &Meter,
    tracks: &[SystemId],
    start: &[T],
    step: impl Fn(&[T], Letter) -> Option<Vec<T>>,
    output: impl Fn(&[T]) -> Option<i32>,
) -> Result<Table> {
    let moves = |state: &[T]| {
        let work = (letters(tracks)? as usize).saturating_mul(64 + size_of_val(state));
        meter.charge(work).and(meter.fits(work))?;
        Ok((0..letters(tracks)?).filter_map(|letter| Some((letter, step(state, letter)?))).collect())
    };
    build(meter, tracks, start, moves, output)
}

/// Runs tables that have the same letters side by side, as long as one of them goes on.
pub fn beside(meter: &Meter, tables: &[&Table], output: impl Fn(&[Option<i32>]) -> Option<i32>) -> Result<Table> {
    let moves = |runs: &[Run]| {
        let rows = tables.iter().zip(runs).filter_map(|(table, &run)| Some(&table.rows[run? as usize]));
        let read: std::collections::BTreeSet<Letter> = rows.flatten().map(|edge| edge.0).collect();
        meter.fits(read.len() * (64 + size_of_val(runs)))?;
        let after = |letter| tables.iter().zip(runs).map(|(table, &run)| table.step(run, letter)).collect();
        Ok(read.into_iter().map(|letter| (letter, after(letter))).collect())
    };
    let outputs = |runs: &[Run]| output(&Vec::from_iter(tables.iter().zip(runs).map(|own| own.0.output(*own.1))));
    build(meter, &tables[0].tracks, &vec![Some(0); tables.len()], moves, outputs)
}

/// Whether the two have the same output on each string, or on each that `care` accepts.
pub fn agree(meter: &Meter, left: &Table, right: &Table, care: Option<&Table>) -> Result<bool> {
    let differ =
        |own: &[Option<i32>]| (own[0] != own[1] && own[2..].iter().all(|&own| own == Some(ACCEPT))).then_some(0);
    Ok(beside(meter, &Vec::from_iter([left, right].into_iter().chain(care)), differ)?
        .outputs
        .iter()
        .all(Option::is_none))
}

/// It reads each string from the other end. A state has the output that the string so far gives from each state of the table.
pub fn reversed(meter: &Meter, table: &Table, tracks: &[SystemId]) -> Result<Table> {
    let step = |outputs: &[Option<i32>], letter| {
        Some((0..outputs.len() as State).map(|state| outputs[table.step(Some(state), letter)? as usize]).collect())
    };
    build_by_step(meter, tracks, &table.outputs, step, |outputs| outputs[0])
}

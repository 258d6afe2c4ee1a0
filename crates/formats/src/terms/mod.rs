//! Files of terms, as people paste them. What cannot be told for sure is an error that names its line.
//!
//! Each layout has a module that finds the cells, and this one reads their values.

mod cells;
mod oeis;
mod printed;
mod table;
mod typed;

use filbert_automata::Budget;
use filbert_series::Number;
use indexmap::IndexSet;

use self::cells::{Cell, Cells, is_letter, number};
use crate::Error;
use crate::lines::{ended, lines};

/// What the caller knows of the terms.
#[derive(Clone, Copy, Default)]
pub struct Wanted {
    /// How many values each index has.
    pub width: Option<usize>,
    /// Whether they are a word's outputs, so that a long run of digits can only be many terms.
    pub outputs: bool,
}

/// Terms at consecutive indices. Either all are numbers, or none is.
pub struct Terms {
    /// The first index, if the file gives it.
    pub first: Option<i64>,
    /// How many values each index has.
    pub width: usize,
    pub values: Values,
}

/// All values, row after row.
pub enum Values {
    Numbers(Vec<Number>),
    /// The letters in order of first appearance, and the place of each value among them.
    Letters(IndexSet<String>, Vec<usize>),
}

/// Adds the lines that hold no terms, such as a title, to `skipped`. It does so even if reading then fails.
pub fn read(budget: &Budget, text: &str, wanted: Wanted, skipped: &mut Vec<usize>) -> Result<Terms, Error> {
    let text = join_continued_lines(text);
    let lines = typed::choose(lines(&text).collect(), skipped)?;
    let Cells { first, width, cells } = if oeis::is_entry(&lines) {
        oeis::read(&lines, skipped)?
    } else if let Some(start) = printed::start(&lines) {
        skipped.extend(lines[..start].iter().map(|line| line.number));
        skipped.sort_unstable();
        printed::read(budget, &lines[start..], skipped)?
    } else {
        table::read(&text, &lines, wanted, skipped)?
    };
    let Some(&(line, cell)) = cells.first() else { return Err(ended(&text, "any term")) };
    if let Some(wanted) = wanted.width.filter(|&wanted| wanted != width) {
        return Err(line.error(format!("each row must have an index and {wanted} more, but there are {width}")));
    }
    let values = if is_letter(cell) { letters(&cells)? } else { numbers(budget, &cells)? };
    Ok(Terms { first, width, values })
}

/// Maple, GAP and Mathematica break a line, even inside a number, with a backslash. The lines keep their numbers.
fn join_continued_lines(text: &str) -> std::borrow::Cow<'_, str> {
    if !text.contains("\\\n") {
        return text.into();
    }
    let (mut joined, mut owed) = (String::with_capacity(text.len()), 0);
    for line in text.lines() {
        let line = if owed > 0 { line.trim_start_matches([' ', '>']) } else { line };
        // Two backslashes end a line of LaTeX, and a comment does not go on.
        match line.strip_suffix('\\').filter(|start| !start.ends_with('\\') && !start.contains('#')) {
            Some(start) => (joined, owed) = (joined + start, owed + 1),
            None => (joined, owed) = (joined + line.trim_end_matches('\\') + &"\n".repeat(owed + 1), 0),
        }
    }
    joined.into()
}

fn foreign((line, cell): Cell, what: &str) -> Error {
    if cells::is_omission(cell) {
        return cells::omitted(line);
    }
    let shown: String = cell.chars().take(40).collect();
    line.error(format!("`{shown}` is not {what}, as the other terms are"))
}

fn letters(cells: &[Cell]) -> Result<Values, Error> {
    let mut letters: IndexSet<&str> = IndexSet::new();
    let place = |&cell: &Cell<'_>| if is_letter(cell.1) { Ok(()) } else { Err(foreign(cell, "a letter")) };
    cells.iter().try_for_each(place)?;
    let places = cells.iter().map(|cell| letters.insert_full(cell.1).0).collect();
    Ok(Values::Letters(letters.into_iter().map(String::from).collect(), places))
}

fn numbers(budget: &Budget, cells: &[Cell]) -> Result<Values, Error> {
    let (mut numbers, mut meter) = (Vec::with_capacity(cells.len()), budget.meter());
    for &cell in cells {
        meter.charge(cell.1.len())?;
        numbers.push(number(budget, cell.1)?.ok_or_else(|| foreign(cell, "an integer or a fraction such as 1/2"))?);
    }
    Ok(Values::Numbers(numbers))
}

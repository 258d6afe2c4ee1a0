//! The text of single terms, and rows that start with their index.

use filbert_automata::{Budget, Stop};
use filbert_grammar::Numeral;
use filbert_numeration::big;
use filbert_series::Number;

use crate::Error;
use crate::lines::Line;

pub(super) type Cell<'a> = (Line<'a>, &'a str);

/// The terms' text, row after row, without the indices.
pub(super) struct Cells<'a> {
    pub(super) first: Option<i64>,
    pub(super) width: usize,
    pub(super) cells: Vec<Cell<'a>>,
}

impl<'a> Cells<'a> {
    pub(super) fn list(first: Option<i64>, cells: Vec<Cell<'a>>) -> Self {
        Self { first, width: 1, cells }
    }
}

/// Spreadsheets add `.0`, NumPy `.`, and R `L`. Three zeros could be a thousands mark instead.
fn bare(cell: &str) -> &str {
    [".00", ".0", ".", "L"].iter().find_map(|ending| cell.strip_suffix(ending)).unwrap_or(cell)
}

pub(super) fn index(cell: &str) -> Option<i64> {
    bare(cell).parse().ok()
}

pub(super) fn is_number(cell: &str) -> bool {
    bare(cell).splitn(2, '/').all(|part| part.parse::<i64>().is_ok() || part.parse::<Numeral>().is_ok())
}

pub(super) fn number(budget: &Budget, cell: &str) -> Result<Option<Number>, Stop> {
    if let Some(small) = index(cell) {
        return Ok(Some(small.into()));
    }
    if !is_number(cell) {
        return Ok(None);
    }
    let integer = |text| big::parse(budget, text).map(Number::from);
    Ok(match bare(cell).split_once('/') {
        None => Some(integer(bare(cell))?),
        Some((above, below)) => Some(integer(above)?).zip(integer(below)?.inverse()).map(|(a, b)| &a * &b),
    })
}

pub(super) fn is_letter(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && cell.chars().all(char::is_alphanumeric)
}

const DOTS: [&str; 6] = ["...", "…", r"\ldots", r"\dots", r"\cdots", "⋯"];

/// The text without the dots, the full stop or the semicolon that end a list.
pub(super) fn without_ending(mut text: &str) -> &str {
    loop {
        let shorter =
            DOTS.iter().find_map(|dots| text.strip_suffix(dots)).or(text.strip_suffix(['.', ';', ':', '$', ' ']));
        match shorter {
            Some(shorter) => text = shorter,
            None => return text,
        }
    }
}

/// What programs print in place of terms that they leave out.
pub(super) fn is_omission(cell: &str) -> bool {
    DOTS.iter().chain(&["..", "+++", "<<"]).any(|mark| cell.contains(mark))
}

pub(super) fn omitted(line: Line) -> Error {
    line.error("terms are left out here, so the indices of the later ones are unknown: print them all")
}

pub(super) fn missing(line: Line) -> Error {
    line.error("a term is missing here: fill it in, or delete its cell")
}

/// The places of the empty cells between commas or semicolons, up to the last one that is filled.
pub(super) fn gaps(text: &str) -> impl Iterator<Item = usize> {
    let is_blank = |c: char| " \t\"'".contains(c);
    let filled = text.trim_end_matches(|c| is_blank(c) || c == ',' || c == ';');
    let cells = filled.split(if text.contains(';') { ';' } else { ',' });
    cells.enumerate().filter(move |(_, cell)| cell.chars().all(is_blank)).map(|(place, _)| place)
}

/// In a list, an empty cell after a term would move all later ones to other indices.
pub(super) fn require_no_gap(line: Line, terms: &str) -> Result<(), Error> {
    if gaps(terms).enumerate().any(|(earlier, place)| place > earlier) { Err(missing(line)) } else { Ok(()) }
}

/// The rows in the order of their indices, which must be consecutive. Each is given as its index and its line.
pub(super) fn in_order(rows: &[(i64, Line)]) -> Result<Vec<usize>, Error> {
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by_key(|&row| rows[row].0);
    for pair in order.windows(2) {
        let ((before, _), (after, line)) = (rows[pair[0]], rows[pair[1]]);
        if before.checked_add(1) != Some(after) {
            return Err(line.error(format!("index {after} comes after {before}, and indices must be consecutive")));
        }
    }
    Ok(order)
}

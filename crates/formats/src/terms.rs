//! Files of terms: an OEIS b-file, a CSV file, or a plain list. What cannot be told for sure is an error.

use filbert_automata::Budget;
use filbert_series::Number;

use crate::Error;
use crate::lines::{Line, ended, lines};

/// Terms at consecutive indices. Either all are numbers, or none is.
pub struct Terms<'a> {
    pub first: i64,
    /// How many values each index has.
    pub width: usize,
    pub values: Values<'a>,
    /// The lines of a title or a header.
    pub skipped: Vec<usize>,
}

/// All values, row after row.
pub enum Values<'a> {
    Numbers(Vec<Number>),
    Letters(Vec<&'a str>),
}

fn cells<'a>(line: Line<'a>) -> impl DoubleEndedIterator<Item = &'a str> + Clone {
    // With semicolons or tabs between cells, a comma is part of a number, and then refused.
    let separators: &[char] = if line.text.contains(';') {
        &[';']
    } else if line.text.contains('\t') && !line.text.contains(",\t") {
        &['\t', ' ']
    } else {
        &[',', ' ', '\t']
    };
    let cells =
        line.text.split(separators).map(|cell| cell.trim_matches([' ', '\t', '"', '\'', '[', ']', '{', '}', '(', ')']));
    cells.filter(|cell| !matches!(*cell, "" | "..." | "…"))
}

/// Spreadsheets add `.0`. Three zeros could be a thousands mark instead.
fn number(cell: &str) -> Option<Number> {
    cell.strip_suffix(".00").or(cell.strip_suffix(".0")).unwrap_or(cell).parse().ok()
}

fn is_letter(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && cell.chars().all(char::is_alphanumeric)
}

/// `width` is the number of values that each index should have, if that is known.
pub fn read<'a>(budget: &Budget, text: &'a str, width: Option<usize>) -> Result<Terms<'a>, Error> {
    let all: Vec<Line> =
        lines(text).filter(|line| !line.text.starts_with('%') && cells(*line).next().is_some()).collect();
    let last = *all.last().ok_or_else(|| ended(text, "any term"))?;
    let starts_with_number = |line: &Line| {
        cells(*line)
            .next()
            .is_some_and(|cell| !cell.starts_with(char::is_alphabetic) && cell.contains(|c: char| c.is_ascii_digit()))
    };
    let is_short = |line: &Line| cells(*line).all(|cell| cell.chars().count() == 1);
    let start = all
        .iter()
        .position(starts_with_number)
        .or_else(|| all.iter().position(is_short).filter(|_| is_short(&last)))
        .unwrap_or(0);
    let (skipped, body) = (all[..start].iter().map(|line| line.number).collect(), &all[start..]);
    // A row with a spoilt first cell must not pass for a heading.
    let is_spoilt = |line: &&Line| {
        let is_missing = cells(**line)
            .any(|cell| ["nan", "na", "n/a", "null", "inf", "infinity"].contains(&cell.to_lowercase().as_str()));
        let columns = cells(last).count();
        is_missing
            || (columns > 1
                && cells(**line).count() == columns
                && cells(**line).skip(1).all(|cell| number(cell).is_some()))
    };
    if let Some(line) = all[..start].iter().find(is_spoilt) {
        return Err(line.error("this is neither a heading nor a row of numbers: mend it, or start it with `#`"));
    }
    if start > 10 {
        return Err(body[0].error("numbers start here, after many lines of something else"));
    }
    let (first, width, rows) = match indices(body)? {
        Some((first, order)) => {
            let width = width.unwrap_or(cells(body[0]).count() - 1);
            if let Some(line) = body.iter().find(|&&line| cells(line).count() != width + 1) {
                return Err(line
                    .error(format!("expected an index and {width} more, without thousands marks or decimal commas")));
            }
            (
                first,
                width,
                order.into_iter().flat_map(|row| cells(body[row]).skip(1).map(move |cell| (body[row], cell))).collect(),
            )
        }
        None => (0, 1, list(body, width)?),
    };
    let mut meter = budget.meter();
    let foreign =
        |line: Line, cell: &str, what: &str| line.error(format!("`{cell}` is not {what}, as the other terms are"));
    let values = if is_letter(rows[0].1) {
        let letter = |(line, cell): (Line, &'a str)| {
            if is_letter(cell) { Ok(cell) } else { Err(foreign(line, cell, "a letter")) }
        };
        Values::Letters(rows.into_iter().map(letter).collect::<Result<_, _>>()?)
    } else {
        let number = |(line, cell): (Line, &str)| {
            meter.charge(cell.len() * (1 + cell.len() / 64))?;
            number(cell).ok_or_else(|| foreign(line, cell, "an integer or a fraction such as 1/2"))
        };
        Values::Numbers(rows.into_iter().map(number).collect::<Result<_, _>>()?)
    };
    Ok(Terms { first, width, values, skipped })
}

/// If the lines are rows that start with an index: the least one, and the rows in order.
fn indices(body: &[Line]) -> Result<Option<(i64, Vec<usize>)>, Error> {
    let index = |line: &Line| cells(*line).next().filter(|_| cells(*line).nth(1).is_some()).and_then(number)?.to_i64();
    let mut rows: Vec<(i64, usize)> =
        body.iter().map(index).zip(0..).filter_map(|(index, row)| Some((index?, row))).collect();
    rows.sort_unstable();
    let steps = rows.windows(2).filter(|pair| pair[0].0.checked_add(1) == Some(pair[1].0)).count();
    // A wrapped list has long lines, or lines that end in a comma.
    let wrapped = body[0].text.ends_with(',') && !body[body.len() - 1].text.ends_with(',')
        || cells(body[0]).count() > 9 && steps + 1 < body.len();
    if body.len() < 2 || 2 * steps < body.len() || wrapped {
        return Ok(None);
    }
    if let Some(line) = body.iter().find(|line| index(line).is_none()) {
        return Err(line.error("expected an index and its value, as on the other lines"));
    }
    if let Some(pair) = rows.windows(2).find(|pair| pair[0].0.checked_add(1) != Some(pair[1].0)) {
        return Err(body[pair[1].1]
            .error(format!("index {} comes after {}, and indices must be consecutive", pair[1].0, pair[0].0)));
    }
    Ok(Some((rows[0].0, rows.into_iter().map(|row| row.1).collect())))
}

fn list<'a>(body: &[Line<'a>], width: Option<usize>) -> Result<Vec<(Line<'a>, &'a str)>, Error> {
    let all: Vec<(Line, &str)> = body.iter().flat_map(|&line| cells(line).map(move |cell| (line, cell))).collect();
    let columns = cells(body[0]).count();
    let tabular = body.len() > 1 && columns <= 4 && all.len() > body.len() && !body[0].text.ends_with(',');
    if tabular || width.is_some_and(|width| width > 1) {
        let line = body.iter().find(|&&line| cells(line).count() > 1).unwrap_or(&body[0]);
        return Err(
            line.error("rows must start with consecutive indices; a plain list has one term on each line, or many")
        );
    }
    Ok(match all[..] {
        // A word, written without blanks.
        [(line, word)] if word.len() >= 8 && word.bytes().all(|byte| byte.is_ascii_alphanumeric()) => {
            (0..word.len()).map(|index| (line, &word[index..=index])).collect()
        }
        _ => all,
    })
}

//! Terms without brackets: the rows of a b-file or a CSV file, a plain list, or a word written without blanks.

use std::ops::Range;

use super::Wanted;
use super::cells::{Cell, Cells, gaps, in_order, index, is_number, is_omission};
use super::cells::{missing, omitted, require_no_gap, without_ending};
use super::printed::without_label;
use crate::Error;
use crate::lines::Line;

/// More lines than this before the first number are no heading.
const MAX_HEADING: usize = 10;

fn cells<'a>(line: Line<'a>) -> impl DoubleEndedIterator<Item = &'a str> + Clone {
    // With semicolons or tabs between cells, a comma is part of a number, and then refused.
    let separators: &[char] = if line.text.contains(';') {
        &[';']
    } else if line.text.contains('\t') && !line.text.contains(",\t") {
        &['\t', ' ']
    } else {
        &[',', ' ', '\t']
    };
    let quoting = [' ', '\t', '"', '\'', '$', '[', ']', '{', '}', '(', ')'];
    line.text.split(separators).map(move |cell| cell.trim_matches(quoting)).filter(|cell| !cell.is_empty())
}

/// The `lines` are those of `text`.
pub(super) fn read<'a>(
    text: &str,
    lines: &[Line<'a>],
    wanted: Wanted,
    skipped: &mut Vec<usize>,
) -> Result<Cells<'a>, Error> {
    let all = without_decoration(lines, skipped);
    let (heading, body) = all.split_at(body_start(&all));
    skipped.extend(heading.iter().map(|line| line.number));
    skipped.sort_unstable();
    let Some(&last) = body.last() else { return Ok(Cells::list(None, Vec::new())) };
    if let Some(line) = heading.iter().find(|&&line| is_spoilt_row(line, cells(last).count())) {
        return Err(line.error("this is neither a heading nor a row of numbers: mend it, or start it with `#`"));
    }
    if heading.len() > MAX_HEADING {
        return Err(body[0].error("numbers start here, after many lines of something else"));
    }
    if let Some(cells) = word(body, wanted) {
        return Ok(Cells::list(None, cells));
    }
    if let Some(line) = index_without_value(text, heading, body) {
        return Err(line.error("expected an index and its value, but the value's cell is empty"));
    }
    if !has_indices(body) {
        if let Some(line) = lost_term(text, body[0].number - 1..last.number) {
            return Err(missing(line));
        }
        return list(body, wanted).map(|cells| Cells::list(None, cells));
    }
    rows(body, usize::from(has_row_names(heading, body)), wanted)
}

/// Drops a label before the terms, and the dots or the full stop after them.
fn without_decoration<'a>(lines: &[Line<'a>], skipped: &mut Vec<usize>) -> Vec<Line<'a>> {
    let mut all: Vec<Line> = Vec::with_capacity(lines.len());
    let mut is_first = true;
    for &line in lines {
        let bare = if is_first { without_label(line.text) } else { line.text };
        // The OEIS lists each sequence after its number.
        let bare = bare.split_once(" ,").filter(|parts| is_first && is_a_number(parts.0)).map_or(bare, |parts| parts.1);
        let bare = Line { text: bare, ..line };
        // `offset: 1` is a remark, and `word: 0110...` has the terms.
        let is_long = cells(bare).count() > 4 || bare.text.len() >= 16 && cells(bare).count() == 1;
        let line = if is_long && (starts_with_number(&bare) || line.text.starts_with("word:")) { bare } else { line };
        is_first &= !starts_with_number(&line);
        if line.text.starts_with('%') || line.text.starts_with("```") {
            skipped.push(line.number);
        } else if cells(line).next().is_some() {
            all.push(line);
        }
    }
    while let Some(last) = all.pop() {
        let last = Line { text: without_ending(last.text), ..last };
        if cells(last).next().is_some() {
            all.push(last);
            break;
        }
    }
    all
}

fn is_a_number(text: &str) -> bool {
    text.strip_prefix('A').is_some_and(|digits| digits.len() == 6 && is_number(digits))
}

fn starts_with_number(line: &Line) -> bool {
    let first = cells(*line).next();
    first.is_some_and(|cell| !cell.starts_with(char::is_alphabetic) && cell.contains(|c: char| c.is_ascii_digit()))
}

/// The first line of numbers, or else of single letters.
fn body_start(all: &[Line]) -> usize {
    let is_short = |line: &Line| cells(*line).all(|cell| cell.chars().count() == 1);
    let letters = || all.iter().position(is_short).filter(|_| all.last().is_some_and(is_short));
    all.iter().position(starts_with_number).or_else(letters).unwrap_or(0)
}

/// A row with a spoilt first cell must not pass for a heading, nor must the first line of a list after some words.
fn is_spoilt_row(line: Line, columns: usize) -> bool {
    let is_missing =
        |cell: &str| ["nan", "na", "n/a", "null", "inf", "infinity"].contains(&cell.to_lowercase().as_str());
    let numbers_at_end = cells(line).rev().take_while(|cell| is_number(cell)).count();
    cells(line).any(is_missing)
        || (columns > 1 && cells(line).count() == columns && numbers_at_end + 1 >= columns)
        || (numbers_at_end > 1 && line.text.ends_with(','))
        || numbers_at_end > 8
}

/// Each character as a term, if the lines are one word without blanks.
fn word<'a>(body: &[Line<'a>], wanted: Wanted) -> Option<Vec<Cell<'a>>> {
    let piece = |&line: &Line<'a>| {
        let (mut own, is_plain) = (cells(line), |cell: &&str| cell.bytes().all(|byte| byte.is_ascii_alphanumeric()));
        own.next().filter(is_plain).filter(|_| own.next().is_none()).map(|cell| (line, cell))
    };
    // One number on each line is the usual list, so look at the first before collecting all.
    let length = piece(&body[0])?.1.len();
    let pieces: Vec<Cell> = body.iter().take_while(|_| length >= 8).map(piece).collect::<Option<_>>()?;
    let (last, full) = pieces.split_last()?;
    let is_wrapped = length >= 16 && full.iter().all(|piece| piece.1.len() == length) && last.1.len() <= length;
    let no_number = |piece: &Cell| piece.1.starts_with('0') || !is_number(piece.1);
    // No output has more than ten digits.
    let is_word = full.is_empty()
        || (wanted.outputs && length > 10 && is_number(pieces[0].1))
        || (is_wrapped && pieces.iter().any(no_number));
    let characters = |&(line, piece): &Cell<'a>| (0..piece.len()).map(move |place| (line, &piece[place..=place]));
    is_word.then(|| pieces.iter().flat_map(characters).collect())
}

/// The number in a column, if another follows it.
fn index_in(line: Line, column: usize) -> Option<i64> {
    let mut own = cells(line).skip(column);
    own.next().and_then(index).filter(|_| own.next().is_some())
}

/// How many rows continue another, by their numbers in a column.
fn consecutive_pairs(body: &[Line], column: usize) -> usize {
    let mut indices: Vec<i64> = body.iter().filter_map(|&line| index_in(line, column)).collect();
    indices.sort_unstable();
    indices.windows(2).filter(|pair| pair[0].checked_add(1) == Some(pair[1])).count()
}

fn has_indices(body: &[Line]) -> bool {
    let steps = consecutive_pairs(body, 0);
    // A wrapped list has long lines, or lines that end in a comma.
    let is_wrapped = body[0].text.ends_with(',') && !body[body.len() - 1].text.ends_with(',')
        || cells(body[0]).count() > 9 && steps + 1 < body.len();
    body.len() >= 2 && 2 * steps >= body.len() && !is_wrapped
}

/// The first row that has only its index and an empty cell. Such rows would otherwise pass for a list of their indices.
fn index_without_value<'a>(text: &str, heading: &[Line], body: &[Line<'a>]) -> Option<Line<'a>> {
    let starts_empty = |line: &Line| gaps(line.text).next() == Some(0);
    let has_row_names = heading.last().is_some_and(|header| starts_empty(header) && cells(*header).count() > 1);
    let column = usize::from(has_row_names && !starts_empty(&body[0]));
    let is_bare = |line: &&Line| cells(**line).count() == column + 1;
    let mut indices: Vec<i64> = body.iter().map(|&line| index(cells(line).nth(column)?)).collect::<Option<_>>()?;
    indices.sort_unstable();
    if body.len() < 3 || indices.windows(2).any(|pair| pair[0].checked_add(1) != Some(pair[1])) {
        return None;
    }
    let first = *body.iter().find(is_bare)?;
    // A line has lost its last tab. And a list may have a comma after each term but the last.
    let ends_empty = |line: Line| {
        let whole = text.lines().nth(line.number - 1).and_then(|whole| whole.split('#').next()).unwrap_or_default();
        whole.trim_end_matches([' ', '"', '\'']).ends_with([',', ';', '\t'])
    };
    let is_list = body.iter().all(|line| is_bare(&line)) && !ends_empty(body[body.len() - 1]);
    (ends_empty(first) && !is_list).then_some(first)
}

/// A line of these that stands for a missing value, and would pass for a blank one or a comment. pandas writes the first
/// mark, and spreadsheets the others.
fn lost_term(text: &str, numbers: Range<usize>) -> Option<Line<'_>> {
    const MARKS: [&str; 8] = ["\"\"", "#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];
    let mut all = text.lines().zip(1..).map(|(text, number)| Line { number, text: text.trim_ascii() });
    all.find(|line| numbers.contains(&line.number) && MARKS.contains(&line.text))
}

/// R and pandas number the rows of a table in a first column, which has no title.
fn has_row_names(heading: &[Line], body: &[Line]) -> bool {
    let columns = cells(body[0]).count();
    let is_untitled = heading.last().is_some_and(|&header| cells(header).count() + 1 == columns);
    is_untitled && columns > 2 && consecutive_pairs(body, 1) + 1 == body.len()
}

/// The indices are in this `column`.
fn rows<'a>(body: &[Line<'a>], column: usize, wanted: Wanted) -> Result<Cells<'a>, Error> {
    let indexed = |&line: &Line<'a>| match index_in(line, column) {
        Some(index) => Ok((index, line)),
        None if is_omission(line.text) => Err(omitted(line)),
        None => Err(line.error("expected an index and its value, as on the other lines")),
    };
    let indices: Vec<(i64, Line)> = body.iter().map(indexed).collect::<Result<_, _>>()?;
    let order = in_order(&indices)?;
    let width = wanted.width.unwrap_or(cells(body[0]).count() - column - 1);
    if let Some(line) = body.iter().find(|&&line| cells(line).count() != column + 1 + width) {
        return Err(
            line.error(format!("expected an index and {width} more, without thousands marks or decimal commas"))
        );
    }
    // A column that is empty in every row does no harm.
    if let Some(&line) = body.iter().find(|line| !gaps(line.text).eq(gaps(body[0].text))) {
        return Err(line.error("other cells are empty here than in the first row"));
    }
    let values = |&row: &usize| cells(body[row]).skip(column + 1).map(move |cell| (body[row], cell));
    Ok(Cells { first: Some(indices[order[0]].0), width, cells: order.iter().flat_map(values).collect() })
}

fn list<'a>(body: &[Line<'a>], wanted: Wanted) -> Result<Vec<Cell<'a>>, Error> {
    let all: Vec<Cell> = body.iter().flat_map(|&line| cells(line).map(move |cell| (line, cell))).collect();
    let columns = cells(body[0]).count();
    let is_tabular = body.len() > 1 && columns <= 4 && all.len() > body.len() && !body[0].text.ends_with(',');
    if is_tabular || wanted.width.is_some_and(|width| width > 1) {
        let line = body.iter().find(|&&line| cells(line).count() > 1).unwrap_or(&body[0]);
        return Err(
            line.error("rows must start with consecutive indices; a plain list has one term on each line, or many")
        );
    }
    body.iter().try_for_each(|&line| require_no_gap(line, line.text))?;
    if let Some(line) = body.iter().find(|line| line.text.matches(['[', '{', '(']).count() > 1) {
        return Err(line.error("these look like rows in brackets, after text that is no label: delete that text"));
    }
    if let Some((line, block)) =
        all.iter().find(|(_, cell)| cell.len() > 2 && cell.starts_with('0') && !cell.contains('.'))
    {
        return Err(
            line.error(format!("`{block}` may be one term or several: write the terms all together, or all apart"))
        );
    }
    Ok(all)
}

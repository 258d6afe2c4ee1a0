//! An entry of the OEIS: in its internal format, as JSON, or as the text of its web page.
//!
//! `%S A000120 0,1,1,2,` and `%T A000120 1,2,2,3` hold the terms, and `%O A000120 0,4` starts with the first index.

use super::cells::{Cell, Cells, index, is_number, require_no_gap};
use crate::Error;
use crate::lines::Line;

/// The links that follow the terms on the web page.
const LINKS: &str = "(list;";

fn has_tag(line: &Line, tags: &[&str]) -> bool {
    tags.iter().any(|tag| line.text.strip_prefix(tag).is_some_and(|rest| rest.starts_with(" A")))
}

/// The quoted value of a key of JSON.
fn json_value<'a>(line: &Line<'a>, key: &str) -> Option<&'a str> {
    line.text.split_once(key)?.1.trim_start().strip_prefix(':')?.trim_start().strip_prefix('"')?.split('"').next()
}

fn ends_terms(line: &Line) -> bool {
    line.text.contains(LINKS) || line.text == "(list" || line.text.starts_with("OFFSET")
}

pub(super) fn is_entry(lines: &[Line]) -> bool {
    // A heading, and a page's terms, take fewer lines than this.
    const START: usize = 200;
    lines
        .iter()
        .take(START)
        .any(|line| has_tag(line, &["%S"]) || ends_terms(line) || json_value(line, "\"data\"").is_some())
}

pub(super) fn read<'a>(lines: &[Line<'a>], skipped: &mut Vec<usize>) -> Result<Cells<'a>, Error> {
    let tagged = |tags: &[&str]| -> Vec<Cell> {
        let after_number = |line: &Line<'a>| (*line, line.text[3..].split_once(' ').map_or("", |parts| parts.1));
        lines.iter().filter(|line| has_tag(line, tags)).map(after_number).collect()
    };
    let in_json =
        |key| -> Vec<Cell> { lines.iter().filter_map(|line| Some((*line, json_value(line, key)?))).collect() };
    if let [_, (second, _), ..] = [tagged(&["%S"]), in_json("\"data\"")].concat()[..] {
        return Err(second.error("a second sequence starts here: keep only one"));
    }
    // Older entries have the absolute values first, and the signed ones after them.
    let found = [tagged(&["%V", "%W", "%X"]), tagged(&["%S", "%T", "%U"]), in_json("\"data\"")];
    let data = found.into_iter().find(|data| !data.is_empty()).unwrap_or_else(|| on_page(lines));
    let offset = [tagged(&["%O"]), in_json("\"offset\"")].concat().pop().or_else(|| offset_on_page(lines));
    let is_used = |line: &Line| data.iter().chain(&offset).any(|used| used.0.number == line.number);
    skipped.extend(lines.iter().filter(|line| !is_used(line)).map(|line| line.number));
    data.iter().try_for_each(|&(line, text)| require_no_gap(line, text))?;
    let first = offset.map(|(line, text)| {
        index(text.split(',').next().unwrap_or("").trim()).ok_or_else(|| line.error("the offset is not a number"))
    });
    let cells = data.iter().flat_map(|&(line, text)| terms(text).map(move |cell| (line, cell)));
    Ok(Cells::list(first.transpose()?, cells.collect()))
}

fn terms(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ' ', '\t']).filter(|cell| !cell.is_empty())
}

/// The lines of numbers just before the links or the offset.
fn on_page<'a>(lines: &[Line<'a>]) -> Vec<Cell<'a>> {
    let end = lines.iter().position(ends_terms).expect("this is an entry");
    let last = lines[end].text.split_once(LINKS).map(|parts| (lines[end], parts.0));
    let mut data: Vec<Cell> = last.into_iter().filter(|last| terms(last.1).next().is_some()).collect();
    // A line goes on to the next only after a comma. So the count of references above the terms is none of them.
    for line in lines[..end].iter().rev() {
        let has_numbers = terms(line.text).next().is_some_and(is_number);
        if !has_numbers || (!data.is_empty() && !line.text.contains(',')) {
            break;
        }
        data.insert(0, (*line, line.text));
    }
    data
}

fn offset_on_page<'a>(lines: &[Line<'a>]) -> Option<Cell<'a>> {
    let label = lines.iter().position(|line| line.text.starts_with("OFFSET"))?;
    match lines[label].text["OFFSET".len()..].trim_start_matches([' ', '\t', ':']) {
        "" => lines.get(label + 1).map(|line| (*line, line.text)),
        text => Some((lines[label], text)),
    }
}

//! A list that was typed at a prompt, as in `sage: terms = [0, 1, 1]`. It counts only if no result is printed after it.

use super::cells::is_number;
use super::printed::{after_prompt, is_wrapper, opens, starts_terms, without_label};
use crate::Error;
use crate::lines::Line;

/// A lone number of more digits may be a word.
const MAX_ANSWER: usize = 7;

/// The lines that may hold the terms: a typed list without its prompts, or else all but such lists.
pub(super) fn choose<'a>(lines: Vec<Line<'a>>, skipped: &mut Vec<usize>) -> Result<Vec<Line<'a>>, Error> {
    let (mut lists, mut others, mut rest) = (Vec::new(), Vec::new(), &lines[..]);
    while let [line, later @ ..] = rest {
        if let Some(list) = list_at(rest) {
            rest = &rest[list.len()..];
            lists.push(list);
        } else if starts_terms(line) && !is_short_answer(line, later) {
            break;
        } else {
            others.push(*line);
            rest = later;
        }
    }
    match &lists[..] {
        [] => Ok(lines),
        _ if !rest.is_empty() => {
            skipped.extend(lists.iter().flatten().map(|line| line.number));
            Ok([&others, rest].concat())
        }
        [list] => {
            skipped.extend(others.iter().map(|line| line.number));
            Ok(list.iter().copied().filter(|line| !line.text.is_empty()).collect())
        }
        [_, second, ..] => Err(second[0].error("a second list starts here: keep only one")),
    }
}

/// Such as the answer to `len(terms)`.
fn is_short_answer(line: &Line, later: &[Line]) -> bool {
    line.text.len() <= MAX_ANSWER
        && is_number(line.text)
        && later.first().is_none_or(|next| after_prompt(next.text).is_some())
}

/// Each line of the list that is typed on the first, up to where its brackets close.
fn list_at<'a>(lines: &[Line<'a>]) -> Option<Vec<Line<'a>>> {
    let (typed, mark) = after_prompt(lines[0].text)?;
    let first = Line { text: Some(without_label(typed)).filter(|text| opens(text))?, ..lines[0] };
    let further = lines[1..]
        .iter()
        .map(|&line| Line { text: line.text.strip_prefix(mark).unwrap_or(line.text).trim_start(), ..line });
    let (mut list, mut depth) = (Vec::new(), 0);
    for line in [first].into_iter().chain(further) {
        list.push(line);
        depth = (depth + line.text.matches(['[', '{', '(']).count())
            .saturating_sub(line.text.matches([']', '}', ')']).count());
        if depth == 0 {
            break;
        }
    }
    // A program that computes the terms starts otherwise.
    let mut words = list.iter().flat_map(|line| line.text.split(['[', '{', '(', ']', '}', ')', ',', ':', ' ', '\t']));
    let word = words.find(|word| !word.is_empty() && !is_wrapper(word))?;
    (is_number(word) || word.starts_with(['"', '\''])).then_some(list)
}

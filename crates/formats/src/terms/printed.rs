//! A list as a computer algebra system prints it: in brackets, perhaps after a label, on one line or many.
//!
//! `Out[1]= {{0, 5}, {1, 7}}`, `%1 = [0, 5; 1, 7]` and `{0: 5, 1: 7}` are all the rows (0, 5) and (1, 7), and
//! `array([5, 7], dtype=int64)` is a plain list. Brackets say what belongs together, so line breaks do not matter.

use filbert_automata::{Budget, Meter};

use super::cells::{Cell, Cells, in_order, index, is_number, is_omission, missing, omitted, without_ending};
use crate::Error;
use crate::lines::Line;

/// Their argument is the list, or a single term.
const WRAPPERS: [&str; 10] = ["array", "c", "Vecsmall", "List", "list", "vector", "Vector", "Matrix", "Mat", "Integer"];
/// Rows and tuples of values are all that is ever nested.
const MAX_DEPTH: usize = 16;

/// Each prompt, with the mark that starts the further lines of one input.
const PROMPTS: [(&str, &str); 9] = [
    ("sage:", "....:"),
    (">>>", "..."),
    ("gap>", ">"),
    ("gp >", ""),
    ("? ", ""),
    ("In[", ""),
    ("In [", "...:"),
    ("> ", "+ "),
    ("julia>", ""),
];

/// What was typed after a prompt, and the mark of the further lines.
pub(super) fn after_prompt(text: &str) -> Option<(&str, &'static str)> {
    PROMPTS.iter().find_map(|&(prompt, mark)| {
        let rest = text.strip_prefix(prompt).or((text == prompt.trim_end()).then_some(""))?;
        let after_number = || rest.split_once(']').map_or("", |parts| parts.1.trim_start_matches([':', '=']));
        Some((if prompt.ends_with('[') { after_number() } else { rest }.trim_start(), mark))
    })
}

fn is_prompt(line: &Line) -> bool {
    after_prompt(line.text).is_some()
}

/// The line without a label such as `%1 =`, `L :=` or `Out[3]:`.
pub(super) fn without_label(text: &str) -> &str {
    let Some(end) = text.find(['=', ':']).or_else(|| text.find("<-")) else { return text };
    let label = text[..end].trim_end();
    let is_label = label.starts_with(|c: char| c.is_alphabetic() || c == '%')
        && !label.contains([',', ' ', '\t'])
        && label.matches(['(', '[']).count() == label.matches([')', ']']).count();
    if is_label { text[end..].trim_start_matches([':', '=', '<']).trim_start_matches("- ").trim_start() } else { text }
}

pub(super) fn is_wrapper(name: &str) -> bool {
    WRAPPERS.contains(&name) || name.starts_with("np.") || name.starts_with("numpy.")
}

/// Whether the text starts with a bracket, or with a wrapper's.
pub(super) fn opens(text: &str) -> bool {
    text.find(['[', '{', '(']).is_some_and(|open| open == 0 || is_wrapper(&text[..open]))
}

fn starts_list(line: &Line) -> bool {
    let text = without_label(line.text);
    marker(text).is_some() || text.starts_with("[,1]") || (opens(text) && !is_heading(text))
}

/// Whether terms may start on this line, in brackets or not.
pub(super) fn starts_terms(line: &Line) -> bool {
    let is_bare = || without_label(line.text).starts_with(|c: char| c.is_ascii_digit() || "+-\"'".contains(c));
    !is_prompt(line) && (starts_list(line) || is_bare())
}

/// The line at which a printed list starts, if the terms are one.
pub(super) fn start(lines: &[Line]) -> Option<usize> {
    lines.iter().position(starts_terms).filter(|&first| starts_list(&lines[first]))
}

/// A remark in brackets, such as `(from n = 0)`.
fn is_heading(text: &str) -> bool {
    let words = text.split([',', ' ', '\t', '[', ']', '{', '}', '(', ')']).filter(|word| !word.is_empty());
    let prose = |word: &str| word.len() > 1 && word.chars().all(char::is_alphabetic) && !is_wrapper(word);
    text.ends_with([']', '}', ')']) && !text.contains(',') && words.into_iter().any(prose)
}

/// R starts each line with the place of its first term, as `[38]`, or of its row, as `[3,]`. Gives that, and the rest.
fn marker(text: &str) -> Option<(&str, &str)> {
    let (inside, rest) = text.strip_prefix('[')?.split_once(']')?;
    (index(inside.trim_end_matches(',')).is_some() && rest.starts_with(' ')).then_some((inside, rest))
}

enum Item<'a> {
    Term(Cell<'a>),
    Group(Vec<Item<'a>>),
}

impl<'a> Item<'a> {
    fn flatten(&self, cells: &mut Vec<Cell<'a>>) {
        match self {
            Self::Term(cell) => cells.push(*cell),
            Self::Group(items) => items.iter().for_each(|item| item.flatten(cells)),
        }
    }
}

/// `lines` begin at [`start`].
pub(super) fn read<'a>(budget: &Budget, lines: &[Line<'a>], skipped: &mut Vec<usize>) -> Result<Cells<'a>, Error> {
    let from_r = marker(lines[0].text).is_some() || lines[0].text.starts_with("[,1]");
    let mut items = if from_r { marked_lines(lines, skipped)? } else { bracketed(budget, lines, skipped)? };
    while let [Item::Group(inner)] = &mut items[..] {
        items = std::mem::take(inner);
    }
    items.pop_if(|last| matches!(last, Item::Term((_, cell)) if without_ending(cell).is_empty() || *cell == "+++"));
    let rows: Vec<Vec<Cell>> = match items.iter().any(|item| matches!(item, Item::Group(_))) {
        true => items.iter().map(|item| flattened(std::slice::from_ref(item))).collect(),
        false => return Ok(Cells::list(None, flattened(&items))),
    };
    let Some(width) = rows.first().map(Vec::len).filter(|_| rows.iter().all(|row| !row.is_empty())) else {
        return Err(lines[0].error("this list has an empty row"));
    };
    if let Some((line, _)) = rows.iter().flatten().find(|cell| is_omission(cell.1)) {
        return Err(omitted(*line));
    }
    if let Some(row) = rows.iter().find(|row| row.len() != width) {
        return Err(row[0].0.error(format!("a row has {} entries, and the first has {width}", row.len())));
    }
    if width == 1 {
        return Ok(Cells::list(None, rows.concat()));
    }
    let indexed = |row: &Vec<Cell<'a>>| match index(row[0].1) {
        Some(index) => Ok((index, row[0].0)),
        None => Err(row[0].0.error(format!("each row must start with its index, and `{}` is none", row[0].1))),
    };
    let indices: Vec<(i64, Line)> = rows.iter().map(indexed).collect::<Result<_, _>>()?;
    let order = in_order(&indices)?;
    let cells = order.iter().flat_map(|&row| rows[row][1..].iter().copied()).collect();
    Ok(Cells { first: Some(indices[order[0]].0), width: width - 1, cells })
}

fn flattened<'a>(items: &[Item<'a>]) -> Vec<Cell<'a>> {
    let mut cells = Vec::new();
    items.iter().for_each(|item| item.flatten(&mut cells));
    cells
}

/// A vector or a matrix of R. The markers show whether a line is missing.
fn marked_lines<'a>(lines: &[Line<'a>], skipped: &mut Vec<usize>) -> Result<Vec<Item<'a>>, Error> {
    let mut items = Vec::new();
    for &line in lines {
        let is_header = line.text.starts_with("[,") && items.is_empty();
        if is_header || is_prompt(&line) || line.text.starts_with("[ reached") {
            skipped.push(line.number);
            continue;
        }
        let Some((place, rest)) = marker(line.text) else {
            return Err(line.error("expected a place such as `[38]` at the start, as on the other lines"));
        };
        if index(place.trim_end_matches(',')) != Some(items.len() as i64 + 1) {
            return Err(
                line.error(format!("this line should start at place {}: one is missing or repeated", items.len() + 1))
            );
        }
        let terms = rest.split_whitespace().map(|cell| Item::Term((line, cell.trim_matches('"'))));
        if place.ends_with(',') { items.push(Item::Group(terms.collect())) } else { items.extend(terms) }
    }
    Ok(items)
}

/// A group that has not been closed yet.
#[derive(Default)]
struct Open<'a> {
    items: Vec<Item<'a>>,
    /// The rows before a `;`, in a matrix of PARI.
    rows: Vec<Item<'a>>,
    /// What stood before a `:` or a `->`.
    key: Option<Item<'a>>,
    /// Whether this is the argument of a wrapper such as `np.int64`.
    is_wrapped: bool,
    /// Whether anything has come since the bracket, or since the last comma.
    has_entry: bool,
}

impl<'a> Open<'a> {
    fn push(&mut self, item: Item<'a>) {
        self.items.push(match self.key.take() {
            Some(key) => Item::Group(vec![key, item]),
            None => item,
        });
    }

    fn close(mut self) -> Item<'a> {
        if !self.rows.is_empty() {
            self.rows.extend((!self.items.is_empty()).then_some(Item::Group(self.items)));
            return Item::Group(self.rows);
        }
        if self.is_wrapped && self.items.len() == 1 { self.items.remove(0) } else { Item::Group(self.items) }
    }
}

/// A paste may lack its last brackets.
fn bracketed<'a>(budget: &Budget, lines: &[Line<'a>], skipped: &mut Vec<usize>) -> Result<Vec<Item<'a>>, Error> {
    let (mut open, mut meter) = (vec![Open::default()], budget.meter());
    for (position, &line) in lines.iter().enumerate() {
        let text = if position == 0 { without_label(line.text) } else { line.text };
        let is_after = position > 0 && open.len() == 1;
        if is_after && without_label(text) != text && !is_prompt(&line) {
            return Err(line.error("a second result starts here: keep only one"));
        }
        if is_after && !text.starts_with(['[', '{', '(', ',']) && !text.split([',', ' ']).next().is_some_and(is_number)
        {
            skipped.push(line.number);
            continue;
        }
        // Mathematica's terminal marks each further line.
        scan(&mut meter, line, text.trim_start_matches('>'), &mut open)?;
    }
    while open.len() > 1 {
        close(&mut open);
    }
    Ok(open.remove(0).items)
}

fn close(open: &mut Vec<Open>) {
    let group = open.pop().expect("a group is open").close();
    open.last_mut().expect("the outermost level stays").push(group);
}

fn scan<'a>(meter: &mut Meter, line: Line<'a>, mut rest: &'a str, open: &mut Vec<Open<'a>>) -> Result<(), Error> {
    const MARKS: [char; 14] = ['[', '{', '(', ']', '}', ')', ',', ';', ':', ' ', '\t', '"', '\'', '~'];
    let mut is_wrapped = false;
    while let Some(first) = rest.chars().next() {
        meter.charge(4)?;
        let (depth, mut length) = (open.len() - 1, first.len_utf8());
        let inner = &mut open[depth];
        // GAP prints nothing for a hole in a list.
        if first == ',' && depth > 0 && !inner.has_entry {
            return Err(missing(line));
        }
        inner.has_entry = first != ',' && (inner.has_entry || !first.is_whitespace());
        match first {
            '[' | '{' | '(' if depth == MAX_DEPTH => return Err(line.error("the brackets nest too deep")),
            '[' | '{' | '(' => open.push(Open { is_wrapped: std::mem::take(&mut is_wrapped), ..Open::default() }),
            ']' | '}' | ')' if depth == 0 => return Err(line.error(format!("this `{first}` closes nothing"))),
            ']' | '}' | ')' => close(open),
            ';' if depth > 0 => inner.rows.push(Item::Group(std::mem::take(&mut inner.items))),
            ':' if depth > 0 => inner.key = inner.items.pop(),
            '-' if rest.starts_with("->") => (inner.key, length) = (inner.items.pop(), 2),
            _ if MARKS.contains(&first) => {}
            _ => {
                let token = &rest[..rest.find(MARKS).unwrap_or(rest.len())];
                let token = token.split_once("->").map_or(token, |parts| parts.0);
                length = token.len();
                if rest[length..].starts_with('(') && is_wrapper(token) {
                    is_wrapped = true;
                } else if rest[length..].starts_with('(') {
                    return Err(line
                        .error(format!("`{token}(...)` is not a term: print an integer, or a fraction such as 1/2")));
                } else if token.starts_with("shape=") {
                    length = rest.find(')').map_or(rest.len(), |end| end + 1);
                } else if !token.starts_with("dtype=") && (depth > 0 || !without_ending(token).is_empty()) {
                    inner.push(Item::Term((line, token)));
                }
            }
        }
        rest = &rest[length..];
    }
    Ok(())
}

//! Walnut's automaton files.

use std::borrow::Cow;

use filbert_automata::{Budget, Dfa, Letter, Nfa, Output, Rows, State, Stop};
use filbert_numeration::{Automaton, Digits, Track};
use rustc_hash::FxHashMap;

use crate::edges::{Labels, in_declared_order};
use crate::lines::{Line, ended, lines};
use crate::{Error, Kind};

/// Lists the states of a word that have no output on valid input, which the format itself cannot say.
const UNDEFINED: &str = "# filbert 1: no output in states";

pub enum Entry<'a> {
    System(&'a str),
    Set(Digits),
}

/// The tracks that a file declares. A truth value has none.
pub fn header(text: &str) -> Result<Vec<Entry<'_>>, Error> {
    let line = lines(text).next().ok_or_else(|| ended(text, "a header"))?;
    let (mut rest, mut entries) = (if truth(line).is_some() { "" } else { line.text }, Vec::new());
    while !rest.is_empty() {
        let end = if let Some(set) = rest.strip_prefix('{') {
            let digits = &set[..set.find('}').ok_or_else(|| line.error("a `}` is missing"))?];
            let digit = |digit: &str| line.integer(&digit.trim().replace("- ", "-").replace("+ ", "+"));
            entries.push(Entry::Set(Digits::new(digits.split(',').map(digit).collect::<Result<Vec<i32>, _>>()?)));
            digits.len() + 2
        } else {
            let end = rest.find([' ', '\t', '{']).unwrap_or(rest.len());
            let is_name = rest[..end].bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            if !is_name || matches!(&rest[..end], "0" | "1") {
                return Err(line.error("the file must start with its tracks, such as `msd_2 {0,1}`"));
            }
            entries.push(Entry::System(&rest[..end]));
            end
        };
        rest = rest[end..].trim_start();
    }
    Ok(entries)
}

fn truth(line: Line) -> Option<bool> {
    line.text.to_ascii_lowercase().parse().ok()
}

/// Numbers the states in the order of their declarations, so that gaps cost nothing.
#[derive(Default)]
pub(crate) struct Numbering {
    count: State,
    /// Empty while every state has had the next number.
    numbers: FxHashMap<u32, State>,
}

impl Numbering {
    pub(crate) fn declare(&mut self, line: Line, name: u32) -> Result<(), Error> {
        if self.get(name).is_some() {
            return Err(line.error(format!("state {name} is declared twice")));
        }
        if name != self.count || !self.numbers.is_empty() {
            if self.numbers.is_empty() {
                self.numbers.extend((0..self.count).zip(0..));
            }
            self.numbers.insert(name, self.count);
        }
        self.count += 1;
        Ok(())
    }

    #[inline]
    pub(crate) fn get(&self, name: u32) -> Option<State> {
        if self.numbers.is_empty() { (name < self.count).then_some(name) } else { self.numbers.get(&name).copied() }
    }
}

/// Splits a transition at its arrow.
pub(crate) fn arrow(text: &str) -> Option<(&str, &str)> {
    match text.bytes().rposition(|byte| byte == b'>') {
        Some(end) => Some((text[..end].strip_suffix('-')?, &text[end + 1..])),
        None if text.is_ascii() => None,
        None => text.split_once('→'),
    }
}

pub(crate) fn undeclared(text: &str, name: u32) -> Error {
    let leads_there = |line: &Line| {
        arrow(line.text).is_some_and(|(_, to)| to.split([' ', '\t', '/']).any(|token| token.parse() == Ok(name)))
    };
    let message = format!("state {name} is never declared");
    lines(text).find(leads_there).map_or_else(|| ended(text, &format!("state {name}")), |line| line.error(message))
}

/// Reads the file whose [`header`] gave `tracks`. Also tells whether it had to be determinized.
pub fn read(budget: &Budget, text: &str, tracks: Vec<Track>, kind: Kind) -> Result<(Automaton, bool), Error> {
    let mut body = lines(text);
    let first = body.next().ok_or_else(|| ended(text, "a header"))?;
    if let Some(truth) = truth(first) {
        return body.next().map_or(Ok((Automaton::constant(truth), false)), |line| {
            Err(line.error("nothing may follow a truth value"))
        });
    }
    let alphabet = Track::alphabet(&tracks)?;
    let (mut rows, mut row, mut outputs, mut numbering) =
        (Rows::default(), Vec::new(), Vec::<Output>::new(), Numbering::default());
    let (mut wildcards, mut meter) = (Vec::new(), budget.meter());
    for line in body {
        meter.charge(8)?;
        let Some((digits, targets)) = arrow(line.text) else {
            let mut tokens = line.text.split_ascii_whitespace();
            let (Some(name), Some(output), None) = (tokens.next(), tokens.next(), tokens.next()) else {
                return Err(line.error("expected a state and its output, or a transition `digits -> state`"));
            };
            if !outputs.is_empty() {
                rows.push(&mut row)?;
            }
            numbering.declare(line, line.integer(name)?)?;
            outputs.push(Some(line.integer(output)?));
            meter.states = outputs.len();
            continue;
        };
        let (mut letter, mut tokens) = (0, digits.split_ascii_whitespace());
        let miscounted =
            || line.error(format!("expected one digit for each of the {} tracks, with blanks between", tracks.len()));
        wildcards.clear();
        for (index, track) in tracks.iter().enumerate() {
            let digit = match tokens.next().ok_or_else(miscounted)? {
                "*" => {
                    wildcards.push(index);
                    continue;
                }
                token => line.integer(token)?,
            };
            let outside = || {
                line.error(format!("{digit} is not a digit of the header's {track}: change the digit, or the header"))
            };
            letter |= alphabet.place(index, track.digits().index(digit).ok_or_else(outside)?);
        }
        if tokens.next().is_some() {
            return Err(miscounted());
        }
        let start = row.len();
        for target in targets.split_ascii_whitespace() {
            row.push((letter, line.integer(target)?));
        }
        if outputs.is_empty() || row.len() == start {
            return Err(line.error("a transition needs a state's line above it, and a target"));
        }
        for &track in &wildcards {
            let (end, size) = (row.len(), alphabet.sizes()[track]);
            budget.reserve::<[Letter; 4]>((end - start) * size as usize)?;
            for digit in 1..size {
                meter.charge(end - start)?;
                row.extend_from_within(start..end);
                row.iter_mut().rev().take(end - start).for_each(|edge| edge.0 |= alphabet.place(track, digit));
            }
        }
    }
    if outputs.is_empty() {
        return Err(ended(text, "a state"));
    }
    rows.push(&mut row)?;
    if let Some(name) = (0..rows.states() as State)
        .flat_map(|state| rows.row(state))
        .map(|edge| edge.1)
        .find(|&name| numbering.get(name).is_none())
    {
        return Err(undeclared(text, name));
    }
    if !numbering.numbers.is_empty() {
        rows = rows.map(budget, |letter, name| Some((letter, numbering.get(name)?)))?;
    }
    for name in
        text.lines().take(1).filter_map(|line| line.strip_prefix(UNDEFINED)).flat_map(str::split_ascii_whitespace)
    {
        outputs[numbering
            .get(first.integer(name)?)
            .ok_or_else(|| first.error("the comment above names an unknown state"))? as usize] = None;
    }
    let deterministic = rows.is_deterministic();
    let dfa = if deterministic {
        Dfa::new(alphabet, rows, outputs)
    } else if outputs.iter().flatten().any(|output| !(0..=1).contains(output)) {
        return Err(first.error("a letter has two targets, which only an acceptor, with outputs 0 and 1, may have"));
    } else {
        let accepting = outputs.iter().map(|&output| output == Some(1)).collect();
        Nfa::new(alphabet, rows, vec![0], accepting).determinize(budget)?.map_outputs(|output| output.or(Some(0)))
    };
    Ok((Automaton { tracks, dfa: kind.view(dfa) }, !deterministic))
}

/// The file as Walnut would save it.
pub fn write(budget: &Budget, automaton: &Automaton, kind: Kind) -> Result<Vec<u8>, Stop> {
    if let Some(truth) = automaton.truth() {
        return Ok(truth.to_string().into_bytes());
    }
    let dfa: Cow<Dfa> = in_declared_order(budget, automaton)?;
    let bytes = dfa.rows().edges() * (2 * automaton.tracks.len() + 10) + 12 * dfa.states();
    budget.reserve::<u8>(bytes)?;
    let (mut out, mut number, mut meter) = (Vec::with_capacity(bytes), itoa::Buffer::new(), budget.meter());
    if kind == Kind::Word && dfa.outputs().contains(&None) {
        let zeroed = automaton.with(automaton.dfa.clone().map_outputs(|output| output.or(Some(0))));
        if zeroed.restrict_to_valid(budget)? != automaton.restrict_to_valid(budget)? {
            let undefined = (0..dfa.states()).filter(|&state| dfa.outputs()[state].is_none());
            out.extend(
                format!("{UNDEFINED} {}\n", undefined.map(|state| state.to_string()).collect::<Vec<_>>().join(" "))
                    .bytes(),
            );
        }
    }
    for (index, track) in automaton.tracks.iter().enumerate() {
        let (before, after) = if track.system().is_some() { (if index > 0 { " " } else { "" }, "") } else { ("", " ") };
        out.extend(format!("{before}{track}{after}").bytes());
    }
    out.push(b'\n');
    let mut labels = Labels::new(&automaton.tracks, dfa.alphabet(), |digits| digits.join(" ") + " -> ");
    for state in 0..dfa.states() as State {
        meter.charge(2 * dfa.rows().row(state).len() + 2)?;
        out.push(b'\n');
        out.extend_from_slice(number.format(state).as_bytes());
        out.push(b' ');
        out.extend_from_slice(number.format(dfa.output(state).unwrap_or(0)).as_bytes());
        out.push(b'\n');
        for (letter, target) in dfa.rows().row(state) {
            out.extend_from_slice(labels.of(letter).as_bytes());
            out.extend_from_slice(number.format(target).as_bytes());
            out.push(b'\n');
        }
    }
    Ok(out)
}

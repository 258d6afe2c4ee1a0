//! `guess`: a word, a series or a synchronized automaton from a file of terms.

use std::path::Path;
use std::sync::Arc;

use filbert_formats::Kind;
use filbert_formats::terms::{self, Terms, Values, Wanted};
use filbert_grammar::{Diagnostic, Guessed, Name, Span, Text, TrackSpec};
use filbert_guess::Error;
use filbert_numeration::{System, Track};
use filbert_sequences::Shape;
use filbert_series::Number;

use super::job::Job;
use super::outcome::Outcome;
use crate::basics::failure::{Failure, Result, file_error, refuse};

pub(super) fn guess(
    job: &Job,
    kind: Guessed,
    specs: &[TrackSpec],
    file: &Text,
    first: Option<i64>,
    codes: &[(Name, i32)],
) -> Result<Outcome> {
    let (budget, span) = (job.budget, file.span);
    let systems: Vec<Arc<System>> = job.tracks(specs)?.iter().filter_map(Track::system).cloned().collect();
    if systems.len() != specs.len() || (kind == Guessed::Sync) != (systems.len() > 1) {
        let message = "`guess word` and `guess series` take one number system; `guess sync` takes one for each column";
        return refuse(job.statement.span, message);
    }
    let (width, sought) = match kind {
        Guessed::Word => (Some(1), "automatic"),
        Guessed::Series => (None, "regular"),
        Guessed::Sync => (Some(systems.len() - 1), "synchronized"),
    };
    let Terms { first: listed, width, values } = read(job, file, Wanted { width, outputs: kind == Guessed::Word })?;
    let first = first_index(job, listed, first, span)?;
    let integers = match &values {
        Values::Numbers(numbers) if width == 1 && first == 0 => {
            numbers.iter().take(1 << 12).map(Number::to_integer).collect()
        }
        _ => None::<Vec<_>>,
    };
    let other_system = || {
        let shape = match kind {
            Guessed::Word => Shape::Word,
            Guessed::Series => Shape::Series,
            Guessed::Sync => Shape::Function,
        };
        filbert_sequences::other_system(budget, job.names, &systems[0], &[shape], integers.as_ref()?).ok()?
    };
    let failed = |error: Error| -> Failure {
        match error {
            Error::Stopped(stop) => stop.into(),
            Error::Refused(why) => Diagnostic::new(span, why).into(),
            Error::NoGuess(why) => {
                let help = format!(
                    "either there is too little data, or the sequence is not {sought} in {}",
                    systems[0].name()
                );
                let help = other_system().map_or(help.clone(), |other| format!("{help}; the first terms fit {other}"));
                Diagnostic::new(span, format!("no guess: {why}")).help(help).into()
            }
        }
    };
    let (outcome, determined_by, count) = match (kind, values) {
        (Guessed::Word, values) => {
            let outputs = outputs(job, values, codes, span)?;
            let guess = filbert_guess::word(budget, &systems[0], first, &outputs).map_err(failed)?;
            (Outcome::automaton(Kind::Word, guess.value), guess.determined_by, outputs.len())
        }
        (_, Values::Letters(..)) => return refuse(span, "the terms are letters, which only `guess word` takes"),
        (Guessed::Series, Values::Numbers(numbers)) => {
            let rows: Vec<Vec<Number>> = numbers.chunks(width).map(<[Number]>::to_vec).collect();
            let guess = filbert_guess::series(budget, &systems[0], first, &rows).map_err(failed)?;
            (Outcome::series(guess.value), guess.determined_by, rows.len())
        }
        (Guessed::Sync, Values::Numbers(numbers)) => {
            let integer = |number: &Number| number.to_integer().ok_or_else(|| unfit(number, "an integer", span));
            let rows: Vec<Vec<_>> =
                numbers.chunks(width).map(|row| row.iter().map(integer).collect()).collect::<Result<_>>()?;
            let guess = filbert_guess::synchronized(budget, &systems, first, &rows, filbert_guess::MAX_STATES)
                .map_err(failed)?;
            (Outcome::automaton(Kind::Acceptor, guess.value), guess.determined_by, rows.len())
        }
    };
    let confirming = count - determined_by;
    Ok(outcome.noting(format!(
        "a guess, not a theorem: the first {determined_by} terms determine it, and {confirming} more confirm it"
    )))
}

/// The skipped lines are noted even if reading or guessing then fails, since they may be the cause.
fn read(job: &Job, file: &Text, wanted: Wanted) -> Result<Terms> {
    let ((path, text), mut skipped) = (job.names.data(file)?, Vec::new());
    job.budget.reserve::<[u8; 12]>(text.len())?;
    let terms = terms::read(job.budget, &text, wanted, &mut skipped);
    note_skipped(job, &path, &skipped);
    terms.map_err(file_error(&path, file.span))
}

fn note_skipped(job: &Job, path: &Path, lines: &[usize]) {
    let range =
        |run: &[usize]| if let [first, .., last] = run { format!("{first} to {last}") } else { run[0].to_string() };
    let ranges: Vec<String> = lines.chunk_by(|a, b| a + 1 == *b).map(range).collect();
    match lines {
        [] => {}
        [line] => job.log.note(format!("note: line {line} of {} is skipped, as a heading or a remark", path.display())),
        _ => job.log.note(format!(
            "note: lines {} of {} are skipped, as headings or remarks",
            ranges.join(", "),
            path.display()
        )),
    }
}

fn first_index(job: &Job, in_file: Option<i64>, in_command: Option<i64>, span: Span) -> Result<i64> {
    let first = match (in_file, in_command) {
        (Some(listed), Some(given)) if listed != given => {
            return refuse(span, format!("the file's own indices start at {listed}, and not at {given}"));
        }
        (Some(first), _) | (_, Some(first)) => first,
        (None, None) => {
            job.log.note(
                "note: the first term is taken to have index 0; write `from 1` after the file if it has 1".into(),
            );
            return Ok(0);
        }
    };
    if first > 0 {
        job.log.note(format!("note: the terms start at index {first}, and say nothing of what comes before"));
    }
    Ok(first)
}

fn unfit(term: &Number, what: &str, span: Span) -> Failure {
    Diagnostic::new(span, format!("the term {term} is not {what}")).into()
}

/// Letters are numbered in order of first appearance, unless the command gives their codes.
fn outputs(job: &Job, values: Values, codes: &[(Name, i32)], span: Span) -> Result<Vec<i32>> {
    let (letters, places) = match values {
        Values::Numbers(_) if !codes.is_empty() => {
            return refuse(codes[0].0.span, "the terms are numbers, so they need no codes");
        }
        Values::Numbers(numbers) => {
            let small = |number: &Number| number.to_i64().and_then(|value| value.try_into().ok());
            return numbers
                .iter()
                .map(|number| small(number).ok_or_else(|| unfit(number, "an integer of 32 bits", span)))
                .collect();
        }
        Values::Letters(letters, places) => (letters, places),
    };
    let legend: indexmap::IndexMap<&String, i32> = match codes {
        [] => letters.iter().zip(0..).collect(),
        _ => codes.iter().map(|(letter, code)| (&letter.value, *code)).collect(),
    };
    let code = |letter| {
        legend
            .get(letter)
            .copied()
            .map_or_else(|| refuse(span, format!("the letter `{letter}` is given no output")), Ok)
    };
    let by_place: Vec<i32> = letters.iter().map(code).collect::<Result<_>>()?;
    let listed: Vec<String> = legend.iter().map(|(letter, code)| format!("{letter}={code}")).collect();
    job.log.note(format!("outputs: {}", listed.join(" ")));
    Ok(places.into_iter().map(|place| by_place[place]).collect())
}

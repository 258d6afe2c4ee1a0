//! `guess`: a word, a series or a synchronized automaton from a file of terms.

use std::sync::Arc;

use filbert_formats::Kind;
use filbert_formats::terms::{self, Terms, Values};
use filbert_grammar::{Diagnostic, Guessed, Name, Text, TrackSpec};
use filbert_guess::Error;
use filbert_numeration::{System, Track};
use filbert_series::Number;
use indexmap::IndexMap;

use super::regex;
use crate::job::{Failure, Job, Outcome, Result, file_error, refuse};

pub(crate) fn guess(
    job: &Job,
    kind: Guessed,
    specs: &[TrackSpec],
    file: &Text,
    codes: &[(Name, i32)],
) -> Result<Outcome> {
    let systems: Vec<Arc<System>> = regex::tracks(job, specs)?.iter().filter_map(Track::system).cloned().collect();
    if systems.len() != specs.len() || (kind == Guessed::Sync) != (systems.len() > 1) {
        return refuse(
            job.statement.span,
            "`guess word` and `guess series` take one number system; `guess sync` takes one for each column",
        );
    }
    let (budget, path) = (job.budget, job.script.resolve(&file.value));
    let text = job.read(&path, file.span)?;
    budget.reserve::<[u8; 12]>(text.len())?;
    let (width, sought) = match kind {
        Guessed::Word => (Some(1), "automatic"),
        Guessed::Series => (None, "regular"),
        Guessed::Sync => (Some(systems.len() - 1), "synchronized"),
    };
    let Terms { first, width, values, skipped } =
        terms::read(budget, &text, width).map_err(file_error(&path, file.span))?;
    let failed = |error: Error| -> Failure {
        match error {
            Error::Stopped(stop) => stop.into(),
            Error::Refused(why) => Diagnostic::new(file.span, why).into(),
            Error::NoGuess(why) => {
                let help = format!(
                    "either there is too little data, or the sequence is not {sought} in {}",
                    systems[0].name()
                );
                Diagnostic::new(file.span, format!("no guess: {why}")).help(help).into()
            }
        }
    };
    let unfit = |value: &Number, what: &str| {
        Failure::from(Diagnostic::new(file.span, format!("the term {value} is not {what}")))
    };
    let mut legend: IndexMap<&str, i32> = codes.iter().map(|(letter, code)| (letter.value.as_str(), *code)).collect();
    let (outcome, determined_by, count) = match (kind, values) {
        (Guessed::Word, values) => {
            let outputs: Vec<i32> = match values {
                Values::Numbers(_) if !codes.is_empty() => {
                    return refuse(codes[0].0.span, "the terms are numbers, so they need no codes");
                }
                Values::Numbers(numbers) => {
                    let output = |number: &Number| {
                        number
                            .to_i64()
                            .and_then(|value| value.try_into().ok())
                            .ok_or_else(|| unfit(number, "an integer of 32 bits"))
                    };
                    numbers.iter().map(output).collect::<Result<_>>()?
                }
                Values::Letters(letters) => letters
                    .into_iter()
                    .map(|letter| code(&mut legend, letter, codes.is_empty(), file))
                    .collect::<Result<_>>()?,
            };
            let guess = filbert_guess::word(budget, &systems[0], first, &outputs).map_err(failed)?;
            (Outcome::automaton(Kind::Word, guess.value), guess.determined_by, outputs.len())
        }
        (_, Values::Letters(_)) => return refuse(file.span, "the terms are letters, which only `guess word` takes"),
        (Guessed::Series, Values::Numbers(numbers)) => {
            let rows: Vec<Vec<Number>> = numbers.chunks(width).map(<[Number]>::to_vec).collect();
            let guess = filbert_guess::series(budget, &systems[0], first, &rows).map_err(failed)?;
            (Outcome::series(guess.value), guess.determined_by, rows.len())
        }
        (Guessed::Sync, Values::Numbers(numbers)) => {
            let row = |row: &[Number]| {
                row.iter().map(|number| number.to_integer().ok_or_else(|| unfit(number, "an integer"))).collect()
            };
            let rows: Vec<Vec<_>> = numbers.chunks(width).map(row).collect::<Result<_>>()?;
            let guess = filbert_guess::synchronized(budget, &systems, first, &rows).map_err(failed)?;
            (Outcome::automaton(Kind::Acceptor, guess.value), guess.determined_by, rows.len())
        }
    };
    let mut outcome = outcome.noting(format!(
        "a guess, not a theorem: the first {determined_by} terms determine it, and {} more confirm it",
        count - determined_by
    ));
    if !legend.is_empty() {
        outcome.output.push(format!(
            "outputs: {}",
            legend.iter().map(|(letter, code)| format!("{letter}={code}")).collect::<Vec<_>>().join(" ")
        ));
    }
    outcome.output.extend(
        (first > 0).then(|| format!("note: the terms start at index {first}, and say nothing of what comes before")),
    );
    outcome
        .output
        .extend(skipped.iter().map(|line| format!("note: line {line} of {} is taken as a heading", path.display())));
    Ok(outcome)
}

/// Letters are numbered in order of first appearance, unless the command gives their codes.
fn code<'a>(legend: &mut IndexMap<&'a str, i32>, letter: &'a str, may_add: bool, file: &Text) -> Result<i32> {
    let next = legend.len() as i32;
    match legend.get(letter) {
        Some(&code) => Ok(code),
        None if may_add => Ok(*legend.entry(letter).or_insert(next)),
        None => refuse(file.span, format!("the letter `{letter}` is given no output")),
    }
}

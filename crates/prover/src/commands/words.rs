//! Commands that make a word automaton from acceptors, terms or other words.

use filbert_automata::Output;
use filbert_core::Stored;
use filbert_decide::Evaluation;
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Name, Operand, Parameters, Span, Text, TrackSpec, counted};
use filbert_numeration::{Automaton, Track};
use filbert_words::layers::{Clash, Layers};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::formula::with_formula;
use super::job::Job;
use super::outcome::Outcome;
use crate::basics::failure::{Result, refuse, words_error};
use crate::values::{Item, Space};

/// The most outputs that a word from a numeric term may have.
const MAX_OUTPUTS: usize = 4096;

/// Walnut's own commands let the digits of one system stand in for those of another, which `takes_digits` allows.
fn add(
    job: &Job,
    layers: &mut Layers,
    automaton: &Automaton,
    names: Vec<String>,
    output: impl Fn(i32) -> Output,
    (span, takes_digits): (Span, bool),
) -> Result<()> {
    let message = |Clash { earlier, later }| {
        Diagnostic::new(span, format!("a track is {later} here, but {earlier} in an earlier part"))
    };
    for clash in layers.add(automaton, names, output).map_err(message)? {
        let is_of_fixpoint =
            [&clash.earlier, &clash.later].into_iter().filter_map(Track::system).any(|own| own.is_of_fixpoint());
        if is_of_fixpoint || !takes_digits {
            return Err(message(clash)
                .help("no automaton compares the numbers of two systems: put all the parts in one")
                .into());
        }
        job.log.warn(message(clash));
    }
    Ok(())
}

fn add_case(job: &Job, layers: &mut Layers, case: &Evaluation, output: i32, place: (Span, bool)) -> Result<()> {
    add(job, layers, case.stored.automaton(), case.variables.clone(), |_| Some(output), place)
}

/// The tracks go in the order of the parameters, or of their names.
fn into_word(job: &Job, mut layers: Layers, parameters: &Parameters, default: Option<i32>) -> Result<Outcome> {
    let tracks = &mut layers.tracks;
    tracks.sort_keys();
    if let Some(parameters) = parameters {
        if parameters.value.len() != tracks.len() || tracks.keys().any(|name| !parameters.value.contains(name)) {
            let free = tracks.keys().cloned().collect::<Vec<_>>().join(",");
            return refuse(parameters.span, format!("the parameters must be the free variables, each once: ({free})"));
        }
        tracks.sort_by_cached_key(|name, _| parameters.value.iter().position(|parameter| parameter == name));
    }
    if tracks.is_empty() {
        return refuse(job.statement.span, "a word needs a free variable to be its index");
    }
    let variables = Some(tracks.keys().cloned().collect());
    default.inspect(|&default| layers.add_default(default));
    let word = layers.flatten(job.budget)?;
    if !word.is_total(job.budget)? {
        job.log
            .warn(Diagnostic::new(job.statement.span, "the term has no value at some index, and the word is 0 there"));
    }
    Ok(Outcome { variables, ..job.settle(Kind::Word, &word)? })
}

pub(super) fn combine(job: &Job, operands: &[(Operand, Option<i32>)]) -> Result<Outcome> {
    let mut layers = Layers::default();
    for ((operand, value), position) in operands.iter().zip(1..) {
        let stored = job.language(operand)?;
        let count = stored.automaton().tracks.len();
        if position > 1 && count != layers.tracks.len() {
            return refuse(
                operand.name.span,
                format!("this has {}, and the first operand has {}", counted(count, "track"), layers.tracks.len()),
            );
        }
        add(
            job,
            &mut layers,
            stored.automaton(),
            (0..count).map(|track| track.to_string()).collect(),
            |_| value.or(Some(position)),
            (operand.name.span, true),
        )?;
    }
    layers.turn_over();
    job.settle(Kind::Word, &layers.flatten(job.budget)?)
}

pub(super) fn join(job: &Job, operands: &[(Operand, Vec<String>)]) -> Result<Outcome> {
    let (mut layers, mut kind) = (Layers::default(), Kind::Acceptor);
    for (position, (operand, indices)) in operands.iter().enumerate() {
        let ((own, stored), span) = (job.automaton(operand)?, operand.name.span);
        if indices.len() != stored.automaton().tracks.len() {
            return refuse(
                span,
                format!("this needs {} indices, as in `{}[a]`", stored.automaton().tracks.len(), operand.name.value),
            );
        }
        let name = |(index, name): (usize, &String)| {
            if !indices[..index].contains(name) {
                return name.clone();
            }
            job.log.warn(
                Diagnostic::new(span, format!("`join` does not equate the two tracks named `{name}`"))
                    .help("`word` does"),
            );
            format!("{name} {position} {index}")
        };
        add(
            job,
            &mut layers,
            stored.automaton(),
            indices.iter().enumerate().map(name).collect(),
            |output| Some(output).filter(|&output| output != 0),
            (span, true),
        )?;
        kind = if own == Kind::Word { own } else { kind };
    }
    if operands.len() == 1 || layers.tracks.values().any(|track| track.validity().is_some()) {
        layers.tracks.sort_keys();
    }
    let variables = Some(layers.tracks.keys().map(|name| name.split(' ').next().unwrap_or(name).to_string()).collect());
    Ok(Outcome { variables, ..job.settle(kind, &layers.flatten(job.budget)?)? })
}

pub(super) fn of_cases(job: &Job, parameters: &Parameters, cases: &[(Text, i32)], default: i32) -> Result<Outcome> {
    let (mut layers, mut takes_digits, mut evaluated) = (Layers::default(), true, Vec::new());
    for (text, _) in cases {
        evaluated.push(with_formula(job, text, |formula| {
            let checked = formula.check()?;
            takes_digits &= !checked.root.reads_by_value();
            formula.evaluate(&checked)
        })?);
    }
    for ((text, output), case) in cases.iter().zip(&evaluated) {
        add_case(job, &mut layers, case, *output, (text.span, takes_digits))?;
    }
    into_word(job, layers, parameters, Some(default))
}

pub(super) fn of_term(job: &Job, parameters: &Parameters, text: &Text) -> Result<Outcome> {
    let cases = with_formula(job, text, |formula| {
        let term = formula.check_by(filbert_core::check_term)?;
        let case = |value: BigInt| {
            let Some(output) = value.to_i32() else {
                return refuse(formula.expr.span, format!("the value {value} does not fit in 32 bits"));
            };
            Ok((output, formula.evaluate(&term.equals(value))?))
        };
        formula
            .with_engine(|engine| engine.range(&term, MAX_OUTPUTS))?
            .into_iter()
            .map(case)
            .collect::<Result<Vec<_>>>()
    })?;
    let mut layers = Layers::default();
    cases.iter().try_for_each(|(output, case)| add_case(job, &mut layers, case, *output, (text.span, true)))?;
    into_word(job, layers, parameters, None)
}

pub(super) fn reverse(job: &Job, operand: &Operand) -> Result<Outcome> {
    let (kind, stored) = job.automaton(operand)?;
    Ok(Outcome::automaton(
        kind,
        stored.automaton().reverse(job.budget, |name| job.names.system(name, operand.name.span))?,
    ))
}

pub(super) fn minimize(job: &Job, operand: &Operand) -> Result<Outcome> {
    if let (_, Item::Series(series)) = job.names.operand(operand, Kind::Word)? {
        return Ok(Outcome::series((*series).clone()));
    }
    let (kind, stored) = job.automaton(operand)?;
    job.settle(kind, stored.automaton())
}

pub(super) fn alphabet(job: &Job, specs: &[TrackSpec], operand: &Operand) -> Result<Outcome> {
    let (tracks, (kind, stored)) = (job.tracks(specs)?, job.automaton(operand)?);
    if tracks.len() != stored.automaton().tracks.len() {
        return refuse(
            operand.name.span,
            format!("this has {}, not {}", counted(stored.automaton().tracks.len(), "track"), tracks.len()),
        );
    }
    let recoded = Stored::new(stored.automaton().recode(job.budget, tracks)?);
    if kind == Kind::Word {
        job.warn_of_gaps(&recoded, &operand.name, "as the new system spells them, and the result is 0 there")?;
    }
    job.settle(kind, recoded.automaton())
}

pub(super) fn transduce(job: &Job, name: &Name, operand: &Operand) -> Result<Outcome> {
    let Item::Transducer(transducer) = job.names.require(Space::Transducer, name)? else {
        unreachable!("a space holds one kind of item")
    };
    let (budget, span, (kind, stored)) = (job.budget, operand.name.span, job.automaton(operand)?);
    let word = if kind == Kind::Word { stored.usable(budget)?.clone() } else { stored.automaton().fill(budget)? };
    let ([Track::Number(system)], true) = (&word.tracks[..], word.ignores_padding()) else {
        return refuse(span, "this must have one track, with a number system, and not depend on padding");
    };
    let dfa = filbert_words::transduce::transduce(budget, &transducer, &word.dfa, system.order())
        .map_err(words_error(name.span))?;
    if system.is_negative() || !system.is_verified() {
        let message = format!("the transducer visits the numbers of {} in the order of their digits", system.name());
        job.log.warn(
            Diagnostic::new(span, message)
                .help("in base -2 that is 0, 1, -2, -1, 4, ...; `split` leads to a positive base"),
        );
    }
    if kind == Kind::Word {
        job.warn_of_gaps(&stored, &operand.name, "which the transducer skips")?;
    }
    Ok(Outcome::automaton(Kind::Word, word.with(dfa)))
}

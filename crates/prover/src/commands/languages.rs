//! `reg`, and the operations on acceptors as sets of strings.

use filbert_automata::Dfa;
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Operand, Operation, Text, TrackSpec, regex};
use filbert_numeration::{Automaton, SystemName, Track};
use filbert_words::languages;

use super::job::Job;
use super::outcome::Outcome;
use crate::basics::failure::{Result, words_error};
use crate::basics::threads::parse_within;

pub(super) fn header(tracks: &[Track]) -> String {
    tracks.iter().map(Track::to_string).collect::<Vec<_>>().join(" ")
}

pub(super) fn reg(job: &Job, specs: &[TrackSpec], pattern: &Text) -> Result<Outcome> {
    let (tracks, place) = (job.tracks(specs)?, |error: Diagnostic| error.shifted(pattern.span.start));
    let regex = parse_within(job.budget, &pattern.value, regex::parse)?.map_err(place)?;
    let (dfa, warnings) = filbert_words::regex::compile(job.budget, &tracks, &regex).map_err(|error| match error {
        filbert_words::Error::Pattern(error) => place(error).into(),
        other => words_error(pattern.span)(other),
    })?;
    warnings.into_iter().for_each(|warning| job.log.warn(place(warning)));
    Ok(Outcome::automaton(Kind::Acceptor, Automaton { tracks, dfa }))
}

pub(super) fn operate(job: &Job, operation: Operation, operands: &[Operand]) -> Result<Outcome> {
    let (budget, span) = (job.budget, operands[0].name.span);
    let first = job.language(&operands[0])?;
    let first = first.automaton();
    let is_quotient = matches!(operation, Operation::LeftQuotient | Operation::RightQuotient);
    let other = |operand: &Operand| {
        let stored = job.language(operand)?;
        match stored.automaton() {
            other if other.tracks == first.tracks => Ok(other.dfa.clone()),
            other if is_quotient && other.tracks.len() == first.tracks.len() => {
                Ok(other.recode(budget, first.tracks.clone())?.dfa)
            }
            other => {
                let message = format!(
                    "this has the tracks {}, and the first operand has {}",
                    header(&other.tracks),
                    header(&first.tracks)
                );
                Err(Diagnostic::new(operand.name.span, message).help("`alphabet` changes an automaton's tracks").into())
            }
        }
    };
    let others: Vec<Dfa> = operands[1..].iter().map(other).collect::<Result<_>>()?;
    let mut result = languages::operate(budget, operation, first, &others).map_err(words_error(span))?;
    if matches!(operation, Operation::Concat | Operation::Star) {
        result.tracks = first.tracks.iter().map(|track| plain(job, track, &operands[0])).collect::<Result<_>>()?;
    }
    Ok(Outcome::automaton(Kind::Acceptor, result))
}

/// Valid strings put together need not be valid, so the track becomes the plain base with the same digits.
fn plain(job: &Job, track: &Track, operand: &Operand) -> Result<Track> {
    let Some(system) = track.system().filter(|system| system.validity().is_some()) else { return Ok(track.clone()) };
    let plain = match track.digits() {
        digits if digits.is_range() => {
            Track::Number(job.names.system(&SystemName::new(system.order(), digits.count()), operand.name.span)?)
        }
        digits => Track::Set(digits.clone()),
    };
    let warning = Diagnostic::new(
        operand.name.span,
        format!("the result is in {plain}, since its strings need not be valid in {track}"),
    );
    job.log.warn(warning.help(format!("`alphabet` can turn it back into {track}")));
    Ok(plain)
}

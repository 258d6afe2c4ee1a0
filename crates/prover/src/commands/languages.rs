//! Operations on acceptors as sets of strings. None of them repairs padding, unless that is its purpose.

use filbert_automata::Dfa;
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Operand, Operation};
use filbert_numeration::{Automaton, SystemName, Track};

use crate::job::{Job, Outcome, Result, refuse};

pub(crate) fn header(tracks: &[Track]) -> String {
    tracks.iter().map(Track::to_string).collect::<Vec<_>>().join(" ")
}

pub(crate) fn operate(job: &Job, operation: Operation, operands: &[Operand]) -> Result<Outcome> {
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
    let zero = || first.zero().map_or_else(|| refuse(span, "padding needs the digit 0 on every track"), Ok);
    let nfa = first.dfa.to_nfa();
    let dfa = match operation {
        Operation::Union => {
            others.iter().try_fold(nfa, |all, other| all.union(budget, &other.to_nfa()))?.determinize(budget)?
        }
        Operation::Intersect => {
            others.iter().try_fold(first.dfa.minimize(budget)?, |all, other| all.zip(budget, other, Option::and))?
        }
        Operation::Concat => {
            others.iter().try_fold(nfa, |all, other| all.concat(budget, &other.to_nfa()))?.determinize(budget)?
        }
        Operation::Star => nfa.star(budget)?.determinize(budget)?,
        Operation::LeftQuotient => nfa.left_quotient(budget, &others[0])?.determinize(budget)?,
        Operation::RightQuotient => nfa
            .reverse(budget)?
            .left_quotient(budget, &others[0].reverse(budget)?)?
            .reverse(budget)?
            .determinize(budget)?,
        Operation::FixLeading => nfa.pad_leading(budget, zero()?)?.determinize(budget)?,
        Operation::FixTrailing => nfa.pad_trailing(budget, zero()?)?.determinize(budget)?,
    };
    let result = match operation {
        Operation::Concat | Operation::Star => Automaton {
            tracks: first.tracks.iter().map(|track| plain(job, track, &operands[0])).collect::<Result<_>>()?,
            dfa,
        },
        _ if is_quotient || (operation == Operation::Union && !others.is_empty()) => {
            first.with(dfa).restrict_to_valid(budget)?
        }
        _ => first.with(dfa),
    };
    Ok(Outcome::automaton(Kind::Acceptor, result))
}

/// Valid strings put together need not be valid, so the track becomes the plain base with the same digits.
fn plain(job: &Job, track: &Track, operand: &Operand) -> Result<Track> {
    let Some(system) = track.system().filter(|system| system.validity().is_some()) else { return Ok(track.clone()) };
    let plain = match track.digits() {
        digits if digits.is_range() => {
            Track::Number(job.system_named(&SystemName::new(system.order(), digits.count()), operand.name.span)?)
        }
        digits => Track::Set(digits.clone()),
    };
    let warning = Diagnostic::new(
        operand.name.span,
        format!("the result is in {plain}, since its strings need not be valid in {track}"),
    );
    job.warn(warning.help(format!("`alphabet` can turn it back into {track}")));
    Ok(plain)
}

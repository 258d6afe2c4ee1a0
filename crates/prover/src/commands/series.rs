//! Commands that make a series, or turn one into a word.

use std::sync::Arc;

use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Name, Operand, Text};
use filbert_series::{Number, Series, Vector};
use num_bigint::BigInt;

use super::formulas::with_formula;
use crate::job::{Failure, Job, Outcome, Result, refuse, series_error};
use crate::library::{Item, Space, with_tracks};

/// The semigroup trick gives up past this many states, unless the command says otherwise.
const DEFAULT_BOUND: usize = 10_000;

/// A series, or a word as one.
fn find(job: &Job, name: &Name) -> Result<Arc<Series>> {
    match job.require(Space::Word, name)? {
        Item::Series(series) => Ok(series),
        word => Series::of_word(job.budget, with_tracks(word, name)?.usable(job.budget)?)
            .map(Arc::new)
            .map_err(series_error(name.span)),
    }
}

pub(crate) fn of_count(job: &Job, variable: &Name, text: &Text) -> Result<Outcome> {
    let evaluation = with_formula(job, text, |formula| formula.evaluate(&formula.check(&formula.expr)?))?;
    let Some(track) = evaluation.variables.iter().position(|name| *name == variable.value) else {
        return refuse(variable.span, format!("`{}` is not a free variable of the formula", variable.value));
    };
    match Series::count(job.budget, evaluation.stored.usable(job.budget)?, track) {
        Err(filbert_series::Error::Infinite(n)) => {
            let error = Diagnostic::new(text.span, format!("the count is infinite at {} = {n}", variable.value));
            Err(error.help("bound the other variables, or count only first occurrences").into())
        }
        count => count.map(Outcome::series).map_err(series_error(text.span)),
    }
}

pub(crate) fn of_automaton(job: &Job, operand: &Operand) -> Result<Outcome> {
    let series = match job.operand(operand, Kind::Word)? {
        (_, Item::Series(series)) => Ok((*series).clone()),
        (_, item) => match with_tracks(item, &operand.name)?.usable(job.budget)? {
            word if word.tracks.len() == 1 => Series::of_word(job.budget, word),
            // A word on several tracks, such as HS, stands for the tuples where it is not 0.
            relation => {
                Series::of_function(job.budget, &relation.with(relation.dfa.select(job.budget, |output| output != 0)?))
            }
        },
    };
    series.map(Outcome::series).map_err(series_error(operand.name.span))
}

pub(crate) fn of_file(job: &Job, file: &Text) -> Result<Outcome> {
    let path = job.script.resolve(&file.value);
    job.parse_series(&job.read(&path, file.span)?, &path, file.span).map(Outcome::series)
}

pub(crate) fn compose(job: &Job, name: &Name, inner: &Operand) -> Result<Outcome> {
    let (budget, series, error) = (job.budget, find(job, name)?, series_error(inner.name.span));
    if inner.dollar {
        let stored = job.language(inner)?;
        let function = stored.usable(budget)?;
        if function.tracks.len() != 2 {
            return refuse(inner.name.span, "this must have two tracks: a number, and its image");
        }
        return Series::require_function(budget, function)
            .and_then(|()| series.sum_over(budget, function, 0, 1))
            .map(Outcome::series)
            .map_err(error);
    }
    let Item::Transducer(transducer) = job.require(Space::Transducer, &inner.name)? else {
        unreachable!("a space holds one kind of item")
    };
    let (composed, rank) = series.compose(budget, &transducer).map_err(error)?;
    Ok(Outcome::series(composed).noting(format!("rank {rank} before minimizing")))
}

pub(crate) fn tuple(value: &[Number]) -> String {
    let entries = value.iter().map(Number::to_string).collect::<Vec<_>>().join(",");
    if value.len() == 1 { entries } else { format!("[{entries}]") }
}

pub(crate) fn semigroup(job: &Job, name: &Name, bound: Option<usize>, codes: &[(Vec<BigInt>, i32)]) -> Result<Outcome> {
    let bound = bound.unwrap_or(DEFAULT_BOUND);
    let Some((word, values)) = find(job, name)?.to_word(job.budget, bound)? else {
        let message = format!(
            "the semigroup trick reached its bound of {bound} states, so `{}` may take infinitely many values",
            name.value
        );
        return Err(Failure::Bound(
            Diagnostic::new(name.span, message).help("a larger bound may follow the series' name"),
        ));
    };
    let own = |value: &Vector| if let [number] = &value[..] { i32::try_from(number.to_i64()?).ok() } else { None };
    let coded = |value: &Vector| match codes
        .iter()
        .find(|code| code.0.iter().cloned().map(Number::from).eq(value.iter().cloned()))
    {
        Some(code) => Ok(code.1),
        None => refuse(name.span, format!("the series takes the value {}, which is given no output", tuple(value))),
    };
    let (outputs, is_coded): (Vec<i32>, bool) = match values.iter().map(own).collect() {
        _ if !codes.is_empty() => (values.iter().map(coded).collect::<Result<_>>()?, true),
        Some(outputs) => (outputs, false),
        None => ((0..values.len() as i32).collect(), true),
    };
    let dfa = word.dfa.clone().map_outputs(|place| Some(outputs[place? as usize])).minimize(job.budget)?;
    let legend: Vec<String> =
        values.iter().zip(&outputs).map(|(value, output)| format!("{}={output}", tuple(value))).collect();
    let outcome = Outcome::automaton(Kind::Word, word.with(dfa));
    Ok(if is_coded { outcome.noting(format!("outputs: {}", legend.join(" "))) } else { outcome })
}

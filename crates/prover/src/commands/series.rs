//! Commands that make a series, or turn one into a word.

use std::sync::Arc;

use filbert_core::Stored;
use filbert_formats::Kind;
use filbert_grammar::{Diagnostic, Name, Numeral, Operand, Text};
use filbert_series::{Number, Series, Vector};

use super::formula::with_formula;
use super::job::Job;
use super::outcome::Outcome;
use crate::basics::failure::{Failure, Result, refuse, series_error};
use crate::resolver::with_tracks;
use crate::values::{Item, Space};

/// The semigroup trick gives up past this many states, unless the command says otherwise.
const DEFAULT_BOUND: usize = 10_000;

/// A series, or a word as one.
fn find(job: &Job, name: &Name) -> Result<Arc<Series>> {
    let word = match job.names.require(Space::Word, name)? {
        Item::Series(series) => return Ok(series),
        Item::Function(graph) => return of_graph(job, &graph, name).map(Arc::new),
        word => with_tracks(word, name)?,
    };
    job.warn_of_gaps(&word, name, "and counts as 0 there")?;
    Series::of_word(job.budget, word.usable(job.budget)?).map(Arc::new).map_err(series_error(name.span))
}

fn of_graph(job: &Job, graph: &Stored, name: &Name) -> Result<Series> {
    if graph.automaton().tracks.len() > 2 {
        return refuse(name.span, "a series has one index, and this function has several");
    }
    Series::of_function(job.budget, graph.usable(job.budget)?).map_err(series_error(name.span))
}

pub(super) fn of_count(job: &Job, variables: &[Name], text: &Text) -> Result<Outcome> {
    let names: Vec<String> = variables.iter().map(|name| name.value.clone()).collect();
    let count = with_formula(job, text, |formula| {
        let checked = formula.check()?;
        match (0..names.len())
            .find(|&index| !checked.free.contains(&names[index]) || names[..index].contains(&names[index]))
        {
            Some(index) => Ok(Err(&variables[index])),
            None => formula.with_engine(|engine| engine.count(&checked, &names)).map(Ok),
        }
    })?;
    let unfit = |name: &Name| {
        refuse(name.span, format!("`{}` is not a free variable of the formula, or is listed twice", name.value))
    };
    count.map(Outcome::series).or_else(unfit)
}

pub(super) fn of_term(job: &Job, text: &Text) -> Result<Outcome> {
    with_formula(job, text, |formula| {
        let term = formula.check_by(filbert_core::check_series)?;
        formula.with_engine(|engine| engine.series(&term)).map(Outcome::series)
    })
}

pub(super) fn of_automaton(job: &Job, operand: &Operand) -> Result<Outcome> {
    let (budget, name) = (job.budget, &operand.name);
    let (kind, stored) = match job.names.operand(operand, Kind::Word)? {
        (_, Item::Series(series)) => return Ok(Outcome::series((*series).clone().rounding_down(false))),
        (_, Item::Function(graph)) => return of_graph(job, &graph, name).map(Outcome::series),
        (kind, item) => (kind, with_tracks(item, name)?),
    };
    if kind == Kind::Word {
        job.warn_of_gaps(&stored, name, "and counts as 0 there")?;
    }
    let series = match stored.usable(budget)? {
        word if word.tracks.len() == 1 => Series::of_word(budget, word),
        // A word on several tracks, such as HS, stands for the tuples where it is not 0.
        relation => Series::of_function(budget, &relation.with(relation.dfa.select(budget, |output| output != 0)?)),
    };
    series.map(Outcome::series).map_err(series_error(name.span))
}

pub(super) fn compose(job: &Job, name: &Name, inner: &Operand) -> Result<Outcome> {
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
    let Item::Transducer(transducer) = job.names.require(Space::Transducer, &inner.name)? else {
        unreachable!("a space holds one kind of item")
    };
    let (composed, rank) = series.compose(budget, &transducer).map_err(&error)?;
    if let Some(n) = Series::first_rejected(budget, series.system(), &transducer).map_err(error)? {
        let message = format!("the transducer gives no valid number for {n}, so the result is 0 there");
        job.log.warn(Diagnostic::new(inner.name.span, message));
    }
    Ok(Outcome::series(composed).noting(format!("rank {rank} before minimizing")))
}

pub(super) fn tuple(value: &[Number]) -> String {
    let entries = value.iter().map(Number::to_string).collect::<Vec<_>>().join(",");
    if value.len() == 1 { entries } else { format!("[{entries}]") }
}

pub(super) fn semigroup(
    job: &Job,
    name: &Name,
    bound: Option<usize>,
    codes: &[(Vec<Numeral>, i32)],
) -> Result<Outcome> {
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
    let vector = |numerals: &[Numeral]| -> Result<Vector> {
        numerals.iter().map(|entry| job.integer(entry).map(Number::from)).collect()
    };
    let codes: Vec<(Vector, i32)> =
        codes.iter().map(|(value, output)| vector(value).map(|value| (value, *output))).collect::<Result<_>>()?;
    let coded = |value: &Vector| match codes.iter().find(|code| code.0 == *value) {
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

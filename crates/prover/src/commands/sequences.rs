//! `function`, `recurrence`, `sup` and `exponent`.

use std::sync::Arc;

use filbert_core::Sequence;
use filbert_grammar::{Diagnostic, Extreme, Name, Spanned, Text, counted, formula};
use filbert_numeration::Track;
use filbert_sequences::{Function, Pair, Solution, Supremum};
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::formula::{with_equations, with_formula, with_own_engine};
use super::job::Job;
use super::outcome::Outcome;
use crate::basics::failure::{Result, refuse};
use crate::basics::report::Bounds;
use crate::resolver::with_tracks;
use crate::values::{Item, Space};

pub(super) fn function(
    job: &Job,
    parameters: &Spanned<Vec<String>>,
    extreme: Option<Extreme>,
    value: &Name,
    text: &Text,
) -> Result<Outcome> {
    if parameters.value.is_empty() {
        return refuse(parameters.span, "a function needs a parameter");
    }
    let variables = [&parameters.value[..], std::slice::from_ref(&value.value)].concat();
    let Function { graph, first_gap } = with_formula(job, text, |formula| {
        let checked = formula.check()?;
        formula.with_engine(|engine| engine.function(&checked, &variables, extreme))
    })?;
    let domain = first_gap.map_or("a total function".into(), |gap| {
        let values: Vec<String> = gap.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        format!("a partial function: it first has no value at {}", values.join(", "))
    });
    let (states, variables) = (Some(graph.automaton().dfa.states()), Some(variables));
    Ok(Outcome { states, variables, ..Outcome::item(Space::Word, Item::Function(Arc::new(graph))) }.noting(domain))
}

pub(super) fn recurrence(job: &Job, names: &[Name], text: &Text) -> Result<Outcome> {
    if let Some(index) =
        (1..names.len()).find(|&index| names[..index].iter().any(|other| other.value == names[index].value))
    {
        return refuse(names[index].span, format!("`{}` is listed twice", names[index].value));
    }
    let names: Vec<String> = names.iter().map(|name| name.value.clone()).collect();
    let Solution { sequences, lemmas } = with_equations(job, text, |formula, equations: &[formula::Expr]| {
        formula.with_engine(|engine| engine.recurrence(&names, equations))
    })?;
    let mut outcome = Outcome { lemmas, ..Outcome::default() };
    for (name, sequence) in names.into_iter().zip(sequences) {
        let (kind, states, rank) = match &sequence {
            Sequence::Word(stored) => ("word", Some(stored.automaton().dfa.states()), None),
            Sequence::Function(stored) => ("function", Some(stored.automaton().dfa.states()), None),
            Sequence::Series(series) => ("series", None, Some(series.rank())),
        };
        let size = states.map_or_else(|| format!("rank {}", rank.unwrap_or(0)), |states| counted(states, "state"));
        outcome.output.push(format!("{name} is a {kind} with {size}, proved to be the only solution"));
        if outcome.item.is_none() {
            (outcome.item, outcome.states, outcome.rank) = (Some((Space::Word, sequence.into())), states, rank);
        } else {
            outcome.more_items.push(((Space::Word, name), sequence.into()));
        }
    }
    Ok(outcome)
}

pub(super) fn sup(job: &Job, [x, y]: [&Name; 2], text: &Text) -> Result<Outcome> {
    let names = [x.value.as_str(), y.value.as_str()];
    if x.value == y.value {
        return refuse(y.span, "the two variables must differ");
    }
    let supremum = with_formula(job, text, |formula| {
        let checked = formula.check()?;
        formula.with_engine(|engine| engine.supremum(&checked, names))
    })?;
    Ok(outcome(supremum, names))
}

pub(super) fn exponent(job: &Job, name: &Name) -> Result<Outcome> {
    let word = with_tracks(job.names.require(Space::Word, name)?, name)?;
    let [Track::Number(system)] = &word.automaton().tracks[..] else {
        return refuse(name.span, "the word must have one track, with a number system");
    };
    if !word.is_total(job.budget)? {
        return Err(Diagnostic::new(name.span, format!("`{}` has no output at some indices", name.value)).into());
    }
    if !word.is_tame(job.budget)? {
        return refuse(name.span, "the word needs a verified number system, and must not depend on padding");
    }
    let supremum = with_own_engine(job, |engine| engine.exponent(&word, system, job.statement.span))?;
    Ok(outcome(supremum, ["length", "period"]))
}

fn outcome(supremum: Supremum, [x, y]: [&str; 2]) -> Outcome {
    let listed = |pairs: &[Pair]| {
        let pairs: Vec<String> = pairs.iter().map(|[x, y]| format!("({x}, {y})")).collect();
        format!("({x}, {y}) = {}{}", pairs.join(", "), if pairs.len() > 1 { ", ..." } else { "" })
    };
    let (lower, upper, attained, line) = match supremum {
        Supremum::Infinite(family) => {
            ("infinity".into(), "infinity".into(), Some(false), format!("approached by {}", listed(&family)))
        }
        Supremum::Exact { value, is_attained, examples } => {
            let line = format!(
                "{} {}",
                if is_attained { "reached at" } else { "never reached, but approached by" },
                listed(&examples)
            );
            (value.to_string(), value.to_string(), Some(is_attained), line)
        }
        Supremum::Between { example, upper } => {
            let lower = BigRational::new(example[0].clone(), example[1].clone());
            let about = lower.to_f64().unwrap_or(f64::NAN);
            (
                lower.to_string(),
                upper.to_string(),
                None,
                format!("about {about:.6}; the lower bound is reached at {}", listed(&[example])),
            )
        }
    };
    Outcome { bounds: Some(Bounds { lower, upper, attained }), ..Outcome::default() }.noting(line)
}

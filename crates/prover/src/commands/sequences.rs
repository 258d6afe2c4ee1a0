//! `function`, `recurrence`, `sup` and `exponent`.

use std::sync::Arc;

use filbert_certify::{Definition, Text as Written};
use filbert_core::Sequence;
use filbert_grammar::{Diagnostic, Extreme, Name, Spanned, Text, counted, formula};
use filbert_numeration::Track;
use filbert_sequences::{Function, Pair, Solution, Supremum, repetitions};
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::formula::{with_equations, with_formula, with_own_engine};
use super::job::Job;
use super::made;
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
    let (sequences, evidence) = with_equations(job, text, |formula, exprs: &[formula::Expr]| {
        let Solution { sequences, equations, order } =
            formula.with_engine(|engine| engine.recurrence(&names, exprs))?;
        let system = sequences[0].tracks()[0].system().expect("a solution has a system").name().to_string();
        Ok((sequences, made::recurrence(&names, order, equations, (formula.expanded(), exprs), &system)))
    })?;
    let mut outcome = Outcome { evidence: Some(evidence), ..Outcome::default() };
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
    with_formula(job, text, |formula| {
        let checked = formula.check()?;
        let supremum = formula.with_engine(|engine| engine.supremum(&checked, names))?;
        let definition = Definition::Supremum(Written::new(formula.expanded(), checked), supremum.clone());
        Ok(outcome(supremum, names).claiming(&names, definition))
    })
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
    let checked = repetitions(&name.value, &word, system, job.statement.span);
    let supremum = with_own_engine(job, |engine| engine.supremum(&checked, ["n", "p"]))?;
    let text = Written::new(&format!("Ei At t+p<n => .{0}[i+t]=.{0}[i+t+p]", name.value), checked);
    Ok(outcome(supremum.clone(), ["length", "period"]).claiming(&["n", "p"], Definition::Supremum(text, supremum)))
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

//! `eval`, `def`, `theorem`, `refute` and `solve`.

use std::sync::Arc;

use filbert_automata::Stop;
use filbert_core::Value;
use filbert_decide::{Evaluation, Explain};
use filbert_formats::Kind;
use filbert_formats::matrices::{Language, Matrices};
use filbert_grammar::{Claim, Diagnostic, Evaluate, Spanned, Text};
use filbert_numeration::big;
use filbert_sequences::Sides;

use super::formula::{Formula, with_formula};
use super::job::Job;
use super::outcome::{Outcome, Purpose};
use super::series::tuple;
use crate::basics::failure::{Result, refuse};
use crate::basics::report::Assignment;
use crate::values::Item;

/// How many solutions a formula without a name shows.
const PREVIEW: usize = 5;

fn decimal(job: &Job, assignment: filbert_core::Assignment) -> Result<Assignment> {
    let text = |(name, value)| match value {
        Value::Number(number) => Ok((name, big::decimal(job.budget, &number)?)),
        digits => Ok((name, digits.to_string())),
    };
    assignment.into_iter().map(text).collect()
}

fn all_decimal(job: &Job, solutions: Vec<filbert_core::Assignment>) -> Result<Vec<Assignment>> {
    solutions.into_iter().map(|solution| decimal(job, solution)).collect()
}

pub(super) fn evaluate(job: &Job, command: &Evaluate) -> Result<Outcome> {
    let mut outcome = with_formula(job, &command.formula, |formula| automaton(job, command, formula))?;
    if !command.counted.is_empty() {
        add_matrices(job, command, &mut outcome)?;
    }
    Ok(outcome)
}

fn automaton(job: &Job, command: &Evaluate, formula: &Formula) -> Result<Outcome> {
    let (checked, span) = (formula.check()?, formula.expr.span);
    // An error about the parameters is shown on the whole formula, whose free variables they fail to match.
    let parameters = command.parameters.clone().map(|parameters| Spanned { span, ..parameters });
    let explain = if command.name.is_none() { Explain::WitnessOrSolutions(PREVIEW) } else { Explain::Witness };
    let (evaluation, sides) =
        formula.with_engine(|engine| engine.evaluate_with_sides(&checked, parameters.as_ref(), explain))?;
    let truth = evaluation.stored.automaton().truth();
    if truth.is_none() {
        require_closed(job, command.claim, &evaluation.variables).map_err(|error| Diagnostic { span, ..error })?;
        warn_of_tracks(job, command, &checked.free, &evaluation.variables);
    }
    if job.options.cross_check {
        formula.cross_check(&checked, parameters.as_ref(), &evaluation)?;
    }
    let Evaluation { variables, stored, witness, no_witness, solutions } = evaluation;
    match no_witness {
        Some(Stop::Time) if !job.options.wait_for_witness => {
            job.log.note("the search for a witness was given up; --witness waits for it".into())
        }
        Some(stop) => job.log.note(format!("the search for a witness was given up, as {stop}")),
        None => {}
    }
    let stored = stored.with_variables(variables.clone(), parameters.is_none().then_some(checked.free));
    let stored = stored.with_counted(command.counted.iter().map(|name| name.value.clone()).collect());
    let note = sides.map(|sides| match sides {
        Sides::Values([left, right]) => format!("there the sides are {} and {}", tuple(&left), tuple(&right)),
        Sides::Gap => "there a term has no value".into(),
    });
    Ok(Outcome {
        output: note.into_iter().collect(),
        truth,
        variables: truth.is_none().then_some(variables),
        solutions: solutions.map(|solutions| all_decimal(job, solutions)).transpose()?,
        witness: witness.map(|witness| decimal(job, witness)).transpose()?,
        ..Outcome::stored(Kind::Acceptor, stored)
    })
}

/// For a formula with `free` variables. The caller places the error.
fn require_closed(job: &Job, claim: Claim, free: &[String]) -> std::result::Result<(), Diagnostic> {
    let demand = match claim {
        Claim::Theorem | Claim::Refute => "a theorem must be closed",
        Claim::Eval if job.options.strict => "this `eval` decided nothing: it should be closed",
        Claim::Eval | Claim::Def => return Ok(()),
    };
    let message = format!("{demand}, but `{}` {} free", free.join("`, `"), if free.len() == 1 { "is" } else { "are" });
    let help = format!("quantify with `A{0}` or `E{0}`, or use `def` to define an automaton", free.join(","));
    Err(Diagnostic::new(job.statement.span, message).help(help))
}

/// The tracks are not what the text suggests if a constant has dropped one, or if `x10` sorts before `x2`.
fn warn_of_tracks(job: &Job, command: &Evaluate, free: &[String], tracks: &[String]) {
    let warn = |message: String, help: &str| job.log.warn(Diagnostic::new(command.formula.span, message).help(help));
    if let Some(dropped) = free.iter().find(|name| !tracks.contains(name)) {
        let message = format!("`{dropped}` gets no track, since a constant part makes its value irrelevant");
        warn(message, &format!("add `& {dropped}={dropped}` to keep it, in calls and in counts"));
    }
    let numbered = |name: &'_ String| {
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        Some((stem.to_string(), name[stem.len()..].parse::<u64>().ok()?))
    };
    let descends =
        |pair: &&[String]| numbered(&pair[0]).zip(numbered(&pair[1])).is_some_and(|(a, b)| a.0 == b.0 && a.1 > b.1);
    if let Some(pair) =
        tracks.windows(2).find(descends).filter(|_| command.parameters.is_none() && command.name.is_some())
    {
        warn(
            format!("tracks are in ASCII order, so `{}` comes before `{}`", pair[0], pair[1]),
            "declare the order, as in `def f(x2,x10)`",
        );
    }
}

fn add_matrices(job: &Job, command: &Evaluate, outcome: &mut Outcome) -> Result<()> {
    let (variables, mut listed) = (outcome.variables.clone().unwrap_or_default(), Vec::new());
    for name in &command.counted {
        match variables.iter().position(|variable| *variable == name.value).map(|track| (name.value.clone(), track)) {
            Some(entry) if !listed.contains(&entry) => listed.push(entry),
            Some(_) => return refuse(name.span, format!("`{}` is listed twice", name.value)),
            None => return refuse(name.span, format!("matrices need free variables, and `{}` is not one", name.value)),
        }
    }
    let (Some(name), Some((_, Item::Automaton(stored)))) = (&command.name, &outcome.item) else { return Ok(()) };
    let matrices = Matrices::counting(job.budget, stored.automaton(), &listed)?;
    for language in Language::ALL {
        let bytes = Arc::new(matrices.write(job.budget, language)?.into_bytes());
        outcome.files.push((job.result_file(&name.value, language.extension()), Purpose::Asked, bytes));
    }
    Ok(())
}

pub(super) fn solve(job: &Job, text: &Text, count: usize) -> Result<Outcome> {
    let solutions = with_formula(job, text, |formula| {
        let checked = formula.check()?;
        formula.with_engine(|engine| engine.solve(&checked, count))
    })?;
    Ok(Outcome { solutions: Some(all_decimal(job, solutions)?), ..Outcome::default() })
}

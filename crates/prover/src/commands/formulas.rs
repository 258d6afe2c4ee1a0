//! The commands that evaluate a formula.

use std::sync::Arc;

use filbert_automata::{Budget, Stop};
use filbert_formats::Kind;
use filbert_formats::matrices::{Language, Matrices};
use filbert_grammar::formula::{self, Expr};
use filbert_grammar::macros::{self, Expansion};
use filbert_grammar::{Claim, Command, Definition, Diagnostic, Evaluate, Parameters, Span, Spanned, Text, Trace};
use filbert_logic::{Checked, CheckedTerm, Context, Evaluation, Evaluator, Observer, Strategy};
use filbert_numeration::Automaton;

use super::series_terms;
use crate::job::{Failure, Job, Outcome, Result, refuse};
use crate::library::{Item, Space};
use crate::watch::lock;
use crate::{Assignment, Step, Tracing};

/// How many solutions a formula without a name shows.
const PREVIEW: usize = 5;

/// A parsed formula. Its spans are in the text with macros expanded, and [`Formula::locate`] brings them back.
pub(crate) struct Formula<'a> {
    pub(crate) job: Job<'a>,
    pub(crate) expr: Expr,
    expansion: &'a Expansion,
    source: Span,
}

fn expand(job: &Job, text: &Text) -> Result<Expansion> {
    let mut stopped = None;
    let expansion = macros::expand(&text.value, &mut |name| match job
        .budget
        .check(0)
        .map_err(Failure::from)
        .and_then(|()| job.require(Space::Macro, name))
    {
        Ok(Item::Macro(text)) => Ok(text.to_string()),
        Err(Failure::Input(error)) => Err(error),
        other => {
            stopped = other.err();
            Err(Diagnostic::new(name.span, "this macro cannot be read"))
        }
    });
    expansion.map_err(|error| stopped.unwrap_or(error.shifted(text.span.start).into()))
}

/// The text of a statement's formulas once macros are expanded, as far as they can be.
pub(crate) fn expanded_formulas(job: &Job) -> String {
    let texts: Vec<&Text> = match &job.statement.command {
        Ok(Command::Evaluate(command)) => vec![&command.formula],
        Ok(Command::Define(_, Definition::WordOfCases { cases, .. })) => cases.iter().map(|case| &case.0).collect(),
        Ok(Command::Define(
            _,
            Definition::WordOfTerm { term: text, .. }
            | Definition::SeriesOfTerm(text)
            | Definition::SeriesOfCount { formula: text, .. },
        )) => vec![text],
        _ => Vec::new(),
    };
    texts
        .into_iter()
        .filter_map(|text| expand(job, text).ok())
        .map(|expansion| format!(" {}", expansion.text))
        .collect()
}

/// Parses `text`, and runs `work` on it. The errors of `work` are about the formula's own text.
pub(crate) fn with_formula<T>(job: &Job, text: &Text, work: impl FnOnce(&Formula) -> Result<T>) -> Result<T> {
    let expansion = expand(job, text)?;
    let locate = |error| expansion.locate(error).shifted(text.span.start);
    // The parser cannot be interrupted, and takes about this much.
    job.budget.reserve::<[u8; 200]>(expansion.text.len())?;
    let expr = formula::parse(&expansion.text).map_err(locate)?;
    work(&Formula { job: *job, expr, expansion: &expansion, source: text.span }).map_err(|failure| match failure {
        Failure::Input(error) => locate(error).into(),
        other => other,
    })
}

/// Evaluates a formula that a command has made for its own use.
pub(crate) fn helper(job: &Job, text: &str) -> Result<Automaton> {
    let (expr, cache) = (formula::parse(text)?, &job.workspace.cache);
    let context = Context { budget: *job.budget, cache, observer: &(), strategy: Strategy::default() };
    let evaluation = filbert_logic::check(job.budget, job, &expr)
        .and_then(|checked| Evaluator::new(context, job).evaluate(&checked, None, false));
    evaluation.map(|evaluation| evaluation.stored.automaton().clone()).map_err(|error| match error.into() {
        Failure::Input(error) => Diagnostic { span: job.statement.span, ..error }.into(),
        other => other,
    })
}

impl Formula<'_> {
    pub(crate) fn warn(&self, warnings: &[Diagnostic]) {
        warnings
            .iter()
            .take(100)
            .for_each(|warning| self.job.warn(self.expansion.locate(warning.clone()).shifted(self.source.start)));
    }

    pub(crate) fn check(&self, expr: &Expr) -> Result<Checked> {
        Ok(filbert_logic::check(self.job.budget, &self.job, expr).inspect(|checked| self.warn(&checked.warnings))?)
    }

    pub(crate) fn check_term(&self, expr: &Expr) -> Result<CheckedTerm> {
        Ok(filbert_logic::check_term(self.job.budget, &self.job, expr)
            .inspect(|checked| self.warn(&checked.warnings))?)
    }

    pub(crate) fn with_evaluator<T>(
        &self,
        work: impl FnOnce(&mut Evaluator) -> std::result::Result<T, filbert_logic::Error>,
    ) -> Result<T> {
        let context = Context {
            budget: *self.job.budget,
            cache: &self.job.workspace.cache,
            observer: self,
            strategy: Strategy::default(),
        };
        let mut evaluator = Evaluator::new(context, &self.job);
        let result = work(&mut evaluator);
        self.warn(&evaluator.warnings);
        Ok(result?)
    }

    pub(crate) fn evaluate(&self, checked: &Checked) -> Result<Evaluation> {
        self.with_evaluator(|evaluator| evaluator.evaluate(checked, None, false))
    }

    fn place(&self, span: Span) -> Span {
        self.expansion.source(span).shifted(self.source.start)
    }

    /// Whether partial steps are wanted, if any are.
    fn detail(&self) -> Option<bool> {
        match (self.job.workspace.options.tracing, self.job.statement.trace?) {
            (Tracing::Everything, _) | (Tracing::Detailed, Trace::Details) => Some(true),
            (Tracing::Off, _) | (_, Trace::Quiet) => None,
            _ => Some(false),
        }
    }

    /// Evaluates again by the textbook, under fresh limits.
    fn cross_check(
        &self,
        checked: &Checked,
        parameters: Option<&Spanned<Vec<String>>>,
        planned: &Evaluation,
    ) -> Result<()> {
        let Job { workspace, script, statement, .. } = self.job;
        let second = self.job.watch.aside(|| {
            workspace.handle.watch(&workspace.options, script, statement.span, |watch| {
                let context = Context {
                    budget: Budget::new(watch),
                    cache: &workspace.cache,
                    observer: &(),
                    strategy: Strategy::reference(),
                };
                Evaluator::new(context, &self.job).evaluate(checked, parameters, false)
            })
        });
        match second {
            Ok(second)
                if second.variables == planned.variables && second.stored.automaton() == planned.stored.automaton() =>
            {
                self.job.note("cross-check: the reference evaluator agrees".into());
            }
            Err(filbert_logic::Error::Stopped(stop)) => self.job.note(format!("cross-check: not completed ({stop})")),
            _ => {
                let error = Diagnostic::new(
                    self.expr.span,
                    "CROSS-CHECK FAILED: the planner and the reference evaluator disagree, so trust neither",
                );
                return Err(error.help("please report this formula").into());
            }
        }
        Ok(())
    }
}

impl Observer for Formula<'_> {
    fn enter(&self, span: Span) {
        self.job.watch.enter(self.place(span));
    }

    fn wants_steps(&self) -> bool {
        self.detail().is_some()
    }

    fn step(&self, step: filbert_logic::Step) {
        let filbert_logic::Step { span, method, states, time, partial } = step;
        if !partial || self.detail() == Some(true) {
            lock(self.job.log).steps.push(Step {
                formula: self.job.script.summary(self.place(span)),
                method,
                states,
                time,
                partial,
            });
        }
    }
}

pub(crate) fn decimal(assignment: filbert_logic::Assignment) -> Assignment {
    assignment.into_iter().map(|(name, value)| (name, value.to_string())).collect()
}

/// "`n` is free", or "`i`, `n` are free".
fn are_free(variables: &[String]) -> String {
    format!("`{}` {} free", variables.join("`, `"), if variables.len() == 1 { "is" } else { "are" })
}

/// An error about declared parameters is shown on the whole formula, whose free variables they fail to match.
pub(crate) fn within(parameters: &Parameters, formula: &Formula) -> Parameters {
    parameters.clone().map(|parameters| Spanned { span: formula.expr.span, ..parameters })
}

pub(crate) fn evaluate(job: &Job, command: &Evaluate) -> Result<Outcome> {
    let mut outcome = with_formula(job, &command.formula, |formula| {
        if series_terms::mentions_series(job, &formula.expr) {
            return series_terms::decide(formula);
        }
        let (checked, parameters) = (formula.check(&formula.expr)?, within(&command.parameters, formula));
        let evaluation = formula.with_evaluator(|evaluator| evaluator.evaluate(&checked, parameters.as_ref(), true))?;
        let (truth, variables) = (evaluation.stored.automaton().truth(), &evaluation.variables);
        let open =
            |message: &str| Diagnostic::new(formula.expr.span, format!("{message}, but {}", are_free(variables)));
        let help =
            || format!("quantify with `A{0}` or `E{0}`, or use `def` to define an automaton", variables.join(","));
        match (truth, command.claim) {
            (None, Claim::Theorem | Claim::Refute) => return Err(open("a theorem must be closed").help(help()).into()),
            (None, Claim::Eval) if job.workspace.options.strict => {
                return Err(open("this `eval` decided nothing: it should be closed").help(help()).into());
            }
            _ => {}
        }
        if job.workspace.options.cross_check {
            formula.cross_check(&checked, parameters.as_ref(), &evaluation)?;
        }
        let Evaluation { variables, stored, witness } = evaluation;
        let solutions = if command.name.is_none() && truth.is_none() {
            Some(preview(job.budget, &variables, stored.automaton())?)
        } else {
            None
        };
        let (stored, variables) = (stored.with_variables(variables.clone()), truth.is_none().then_some(variables));
        Ok(Outcome {
            truth,
            variables,
            solutions,
            witness: witness.map(decimal),
            ..Outcome::stored(Kind::Acceptor, stored)
        })
    })?;
    if !command.counted.is_empty() {
        add_matrices(job, command, &mut outcome)?;
    }
    Ok(outcome)
}

fn preview(budget: &Budget, variables: &[String], automaton: &Automaton) -> std::result::Result<Vec<Assignment>, Stop> {
    let solutions = filbert_logic::solutions(budget, automaton, PREVIEW)?;
    Ok(solutions.into_iter().map(|values| decimal(variables.iter().cloned().zip(values).collect())).collect())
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
        let path = job.result_path(format!("{}.{}", name.value, language.extension()));
        outcome.output.push(format!("wrote {}", path.display()));
        outcome.files.push((path, Arc::new(matrices.write(job.budget, language)?.into_bytes())));
    }
    Ok(())
}

pub(crate) fn solve(job: &Job, text: &Text, count: usize) -> Result<Outcome> {
    let solutions = with_formula(job, text, |formula| {
        let checked = formula.check(&formula.expr)?;
        formula.with_evaluator(|evaluator| evaluator.solve(&checked, count))
    })?;
    Ok(Outcome { solutions: Some(solutions.into_iter().map(decimal).collect()), ..Outcome::default() })
}

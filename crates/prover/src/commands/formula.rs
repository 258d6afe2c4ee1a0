//! A formula in quotes: from its text to an evaluator, and from the evaluator's messages back to the text.

use filbert_automata::Budget;
use filbert_core::{Checked, Library};
use filbert_decide::{Context, Evaluation, Explain, Observer, Patience, Steps, Strategy, Traced};
use filbert_grammar::formula::{self, Expr};
use filbert_grammar::macros::{self, Expansion};
use filbert_grammar::{Diagnostic, Name, Span, Spanned, Text};
use filbert_sequences::Engine;

use super::job::Job;
use crate::basics::failure::{Failure, Result};
use crate::basics::report::Step;
use crate::basics::threads::parse_within;
use crate::values::{Item, Space};

/// Placing a warning searches the macro calls, and only a few warnings are shown.
const MAX_PLACED_WARNINGS: usize = 1000;

/// A parsed formula. Its spans are in the text with macros expanded, and [`Formula::place`] brings them back.
pub(super) struct Formula<'a> {
    job: Job<'a>,
    pub(super) expr: Expr,
    expansion: &'a Expansion,
    source: Span,
}

/// Parses `text`, and runs `work` on it. The errors of `work` are about the formula's own text.
pub(super) fn with_formula<T>(job: &Job, text: &Text, work: impl FnOnce(&Formula) -> Result<T>) -> Result<T> {
    with_parsed(job, text, |text| formula::parse(text).map(|expr| vec![expr]), |formula, _| work(formula))
}

/// As [`with_formula`], for several with commas between them.
pub(super) fn with_equations<T>(
    job: &Job,
    text: &Text,
    work: impl FnOnce(&Formula, &[Expr]) -> Result<T>,
) -> Result<T> {
    with_parsed(job, text, formula::parse_list, |first, later| {
        work(first, &[std::slice::from_ref(&first.expr), later].concat())
    })
}

/// `work` gets the first formula, and those after it.
fn with_parsed<T>(
    job: &Job,
    text: &Text,
    parse: fn(&str) -> std::result::Result<Vec<Expr>, Diagnostic>,
    work: impl FnOnce(&Formula, &[Expr]) -> Result<T>,
) -> Result<T> {
    // The expander knows only errors in the text, so a limit is carried past it.
    let mut stopped = None;
    let mut lookup = |name: &Name| match job
        .budget
        .check(0)
        .map_err(Failure::from)
        .and_then(|()| job.names.require(Space::Macro, name))
    {
        Ok(Item::Macro(text)) => Ok(text.to_string()),
        Err(Failure::Input(error)) => Err(error),
        other => {
            stopped = other.err();
            Err(Diagnostic::new(name.span, "this macro cannot be read"))
        }
    };
    let expansion = match macros::expand(&text.value, &mut lookup) {
        Ok(expansion) => expansion,
        Err(error) => return Err(stopped.unwrap_or(error.shifted(text.span.start).into())),
    };
    let locate = |error| expansion.locate(error).shifted(text.span.start);
    let mut exprs = parse_within(job.budget, &expansion.text, parse)?.map_err(locate)?;
    let expr = exprs.remove(0);
    if let Some(warning) = expansion.regrouped(&text.value, &expr, &mut lookup).filter(|_| exprs.is_empty()) {
        job.log.warn(warning.shifted(text.span.start));
    }
    work(&Formula { job: *job, expr, expansion: &expansion, source: text.span }, &exprs).map_err(
        |failure| match failure {
            Failure::Input(error) => locate(error).into(),
            Failure::Bound(reason) => Failure::Bound(locate(reason)),
            other => other,
        },
    )
}

/// Runs `work`, which states its formulas itself.
pub(super) fn with_own_engine<T>(
    job: &Job,
    work: impl FnOnce(&mut Engine) -> std::result::Result<T, filbert_core::Error>,
) -> Result<T> {
    Ok(work(&mut Engine::new(job.context(&(), &Steps::default()), job.names))?)
}

/// One of the functions of the core that check a text.
type Check<T> = fn(&Budget, &dyn Library, &Expr) -> std::result::Result<Checked<T>, filbert_core::Error>;

impl Formula<'_> {
    fn warn(&self, warnings: &[Diagnostic]) {
        warnings
            .iter()
            .take(MAX_PLACED_WARNINGS)
            .for_each(|warning| self.job.log.warn(self.expansion.locate(warning.clone()).shifted(self.source.start)));
    }

    /// As the checker is to read it, with its macros expanded.
    pub(super) fn text<T>(&self, check: Check<T>) -> Result<filbert_certify::Text<T>> {
        Ok(filbert_certify::Text::new(&self.expansion.text, check(self.job.budget, self.job.names, &self.expr)?))
    }

    /// With its macros expanded.
    pub(super) fn expanded(&self) -> &str {
        &self.expansion.text
    }

    pub(super) fn check(&self) -> Result<Checked> {
        self.check_by(filbert_core::check)
    }

    pub(super) fn check_by<T>(&self, check: Check<T>) -> Result<Checked<T>> {
        Ok(check(self.job.budget, self.job.names, &self.expr).inspect(|checked| self.warn(&checked.warnings))?)
    }

    pub(super) fn with_engine<T>(
        &self,
        work: impl FnOnce(&mut Engine) -> std::result::Result<T, filbert_core::Error>,
    ) -> Result<T> {
        let steps = Steps::default();
        let mut engine = Engine::new(self.job.context(self, &steps), self.job.names);
        engine.evaluator.patience =
            if self.job.options.wait_for_witness { Patience::Unlimited } else { Patience::Limited };
        let result = work(&mut engine);
        self.warn(engine.evaluator.warnings());
        Ok(result?)
    }

    pub(super) fn evaluate(&self, checked: &Checked) -> Result<Evaluation> {
        self.with_engine(|engine| engine.evaluate(checked, None, Explain::Nothing))
    }

    fn place(&self, span: Span) -> Span {
        self.expansion.source(span).shifted(self.source.start)
    }

    /// Evaluates again by the textbook, under fresh limits.
    pub(super) fn cross_check(
        &self,
        checked: &Checked,
        parameters: Option<&Spanned<Vec<String>>>,
        planned: &Evaluation,
    ) -> Result<()> {
        let second = self.job.watch.aside(self.job.options, |watch| {
            let context = Context {
                budget: Budget::new(watch),
                cache: self.job.cache,
                observer: &(),
                strategy: Strategy::reference(),
                steps: None,
            };
            Engine::new(context, self.job.names).evaluate(checked, parameters, Explain::Nothing)
        });
        let rest = if checked.root.reads_series() { ", but series have no second evaluator" } else { "" };
        match second {
            Ok(second)
                if second.variables == planned.variables && second.stored.automaton() == planned.stored.automaton() =>
            {
                self.job.log.note(format!("cross-check: the reference evaluator agrees{rest}"));
            }
            Err(filbert_core::Error::Stopped(stop)) => {
                self.job.log.note(format!("cross-check: not completed ({stop})"))
            }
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
    fn enter(&self, span: Span) -> Span {
        let place = self.place(span);
        self.job.watch.enter(place);
        place
    }

    fn wants_steps(&self) -> bool {
        self.job.detail().is_some()
    }

    fn step(&self, step: Traced) {
        let Traced { span, method, states, time, partial } = step;
        if !partial || self.job.detail() == Some(true) {
            self.job.log.step(Step {
                formula: self.job.script.summary(self.place(span)),
                method,
                states,
                time,
                partial,
            });
        }
    }
}

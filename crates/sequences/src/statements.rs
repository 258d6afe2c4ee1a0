//! Whole formulas, and the warning about a `/` that does not round down.

use std::borrow::Cow;
use std::convert::Infallible;
use std::time::Duration;

use filbert_automata::Stop;
use filbert_core::formula::{Domain, Formula, Term};
use filbert_core::{Assignment, Checked, Error};
use filbert_decide::{Evaluation, Explain};
use filbert_grammar::{Diagnostic, Span, Spanned};

use crate::blocks::Sides;
use crate::engine::Engine;

/// The second evaluation for that warning gives up past this many states, or after this time.
const MAX_ROUNDED_STATES: usize = 100_000;
const MAX_ROUNDED_TIME: Duration = Duration::from_secs(2);

/// Makes each exact `/` round down, and gives the place of the last one.
fn round_down(formula: &mut Formula, found: &mut Option<Span>) -> Result<(), Infallible> {
    formula.change_terms::<Infallible>(&mut |term| {
        let Term::Chain(_, steps) = term else { return Ok(()) };
        for step in steps.iter_mut().filter(|step| step.divides_exactly()) {
            step.domain = Domain::Integers(step.domain.system().expect("the step is wide").clone());
            *found = Some(step.span);
        }
        Ok(())
    })?;
    formula.change_parts(&mut |part| round_down(part, found))
}

impl Engine<'_> {
    /// An equivalent formula that the evaluator can take.
    fn settled<'c>(&mut self, checked: &'c Checked) -> Result<(Cow<'c, Checked>, Option<Sides>), Error> {
        if !checked.root.atoms().into_iter().any(Formula::is_wide) {
            return Ok((Cow::Borrowed(checked), None));
        }
        let mut settled = checked.clone();
        self.evaluator.begin(checked);
        let sides = self.settle(&mut settled.root)?;
        settled.names.resize(self.evaluator.fresh().0 as usize, String::new());
        Ok((Cow::Owned(settled), sides))
    }

    /// The tracks come in the order of `parameters`, or of the variables' names.
    pub fn evaluate(
        &mut self,
        checked: &Checked,
        parameters: Option<&Spanned<Vec<String>>>,
        explain: Explain,
    ) -> Result<Evaluation, Error> {
        Ok(self.evaluate_with_sides(checked, parameters, explain)?.0)
    }

    /// Also gives the sides of an equation between series that fails at the witness.
    pub fn evaluate_with_sides(
        &mut self,
        checked: &Checked,
        parameters: Option<&Spanned<Vec<String>>>,
        explain: Explain,
    ) -> Result<(Evaluation, Option<Sides>), Error> {
        let (settled, sides) = self.settled(checked)?;
        let evaluation = self.evaluator.evaluate(&settled, parameters, explain)?;
        self.warn_of_exact_division(checked, parameters, Some(&evaluation))?;
        Ok((evaluation, sides))
    }

    /// The first `count` solutions. A closed formula has the empty one, or none.
    pub fn solve(&mut self, checked: &Checked, count: usize) -> Result<Vec<Assignment>, Error> {
        let (settled, _) = self.settled(checked)?;
        let solutions = self.evaluator.solve(&settled, count)?;
        self.warn_of_exact_division(checked, None, None).map(|()| solutions)
    }

    fn warn_of_exact_division(
        &mut self,
        checked: &Checked,
        parameters: Option<&Spanned<Vec<String>>>,
        exact: Option<&Evaluation>,
    ) -> Result<(), Error> {
        if !checked.root.reads_series() {
            return Ok(());
        }
        let (mut rounded, mut found) = (checked.clone(), None);
        let Ok(()) = round_down(&mut rounded.root, &mut found);
        let Some(span) = found else { return Ok(()) };
        let (budget, warnings) = (self.budget(), std::mem::take(self.evaluator.warnings()));
        self.evaluator.context.budget = budget.with_max_states(MAX_ROUNDED_STATES).for_at_most(MAX_ROUNDED_TIME);
        let mut automaton = |checked: &Checked| {
            let settled = self.settled(checked)?.0;
            Ok(self.evaluator.evaluate(&settled, parameters, Explain::Nothing)?.stored.automaton().clone())
        };
        let agrees: Result<bool, Error> = automaton(&rounded).and_then(|own| match exact {
            Some(exact) => Ok(own == *exact.stored.automaton()),
            None => Ok(own == automaton(checked)?),
        });
        (self.evaluator.context.budget, *self.evaluator.warnings()) = (budget, warnings);
        let verb = match agrees {
            Ok(true) => return Ok(()),
            Ok(false) => "would",
            Err(interrupted @ Error::Stopped(Stop::Interrupted)) => return Err(interrupted),
            Err(_) => "might",
        };
        let warning =
            Diagnostic::new(span, format!("this `/` is exact, and the result {verb} change if it rounded down"));
        self.evaluator
            .warnings()
            .push(warning.help("multiply out; only a series that `recurrence` defines is divided as an integer"));
        Ok(())
    }
}

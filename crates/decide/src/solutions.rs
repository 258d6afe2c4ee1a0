//! Whole evaluations, with their solutions and witnesses. Each of those is found in an automaton, and checked against the formula before it is shown.

use std::time::Duration;

use filbert_automata::Stop;
use filbert_core::formula::{Formula, Kind, Leading, Var};
use filbert_core::{Assignment, Checked, Error, Form, Stored, Value, first_padded_tuples, first_tuples, refuted};
use filbert_grammar::Spanned;

use crate::evaluate::{Evaluator, Patience};
use crate::partial::Partial;

/// A statement with more variables gets no witness.
const MAX_WITNESS_VARIABLES: usize = 64;
/// A witness may take this many times as long as its verdict.
const WITNESS_FACTOR: u32 = 3;
/// It may always take this long, so that a quick report does not depend on the machine's load.
const WITNESS_FLOOR: Duration = Duration::from_millis(500);

pub struct Evaluation {
    /// The name of each track.
    pub variables: Vec<String>,
    pub stored: Stored,
    /// Why a closed statement is true or false, where values can show that.
    pub witness: Option<Assignment>,
    /// Why the search for a witness was given up, if it was.
    pub no_witness: Option<Stop>,
    /// The first solutions of an open formula, if they were asked for.
    pub solutions: Option<Vec<Assignment>>,
}

/// What an evaluation shows besides its automaton.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Explain {
    Nothing,
    Witness,
    /// A witness if the formula is closed, and otherwise this many solutions.
    WitnessOrSolutions(usize),
}

impl Evaluator<'_> {
    /// The tracks come in the order of `parameters`, or of the variables' names.
    pub fn evaluate(
        &mut self,
        checked: &Checked,
        parameters: Option<&Spanned<Vec<String>>>,
        explain: Explain,
    ) -> Result<Evaluation, Error> {
        self.begin(checked);
        let (value, witness) = if explain == Explain::Nothing {
            (self.value(&checked.root)?, Ok(None))
        } else {
            self.with_witness(&checked.root)?
        };
        let vars = self.track_order(&value, parameters)?;
        let stored = self.finish(&value, &vars, checked.root.span)?;
        let solutions = match explain {
            Explain::WitnessOrSolutions(count) if !vars.is_empty() => {
                let found = first_tuples(&self.context.budget, stored.automaton(), vars.len(), count)?;
                Some(self.checked(&checked.root, &value, &vars, &stored.automaton().tracks, found)?)
            }
            _ => None,
        };
        let variables = vars.iter().map(|var| self.name(*var).clone()).collect();
        Ok(Evaluation {
            variables,
            stored,
            no_witness: witness.as_ref().err().copied(),
            witness: witness.unwrap_or(None),
            solutions,
        })
    }

    /// The first `count` solutions. A closed formula has the empty one, or none.
    pub fn solve(&mut self, checked: &Checked, count: usize) -> Result<Vec<Assignment>, Error> {
        self.begin(checked);
        let (value, span) = (self.value(&checked.root)?, checked.root.span);
        let vars = self.track_order(&value, None)?;
        let automaton = match &value {
            Partial::Constant(truth) => return Ok(vec![Vec::new(); usize::from(*truth).min(count)]),
            Partial::Built(relation) => self.arrange(relation, &vars)?,
            Partial::Deferred(deferred) => {
                let slots = deferred.slots_of(&vars);
                self.planner(span).automaton_with_constants(&deferred.expr(), &slots)?
            }
        };
        let found = first_tuples(&self.context.budget, &automaton, vars.len(), count)?;
        self.checked(&checked.root, &value, &vars, &automaton.tracks, found)
    }

    pub(crate) fn assignment(&self, vars: &[Var], values: Vec<Value>) -> Assignment {
        vars.iter().map(|var| self.name(*var).clone()).zip(values).collect()
    }

    /// Evaluates a formula. If it is closed, and values of its leading variables settle it, finds the least of them.
    /// The verdict stands, even where a limit leaves no room to explain it.
    pub(crate) fn with_witness(
        &mut self,
        root: &Formula,
    ) -> Result<(Partial, Result<Option<Assignment>, Stop>), Error> {
        let start = self.context.budget.now();
        let leading = root.leading();
        let (sought, Leading { layers, mut vars, body, is_universal: universal, .. }) = (leading.sought(), leading);
        let inner = self.value(body)?;
        let value = layers.iter().rev().try_fold(inner.clone(), |value, layer| match &layer.kind {
            Kind::Quantified(quantifier, vars, _) => self.quantify(*quantifier, vars, value, layer.span),
            _ => self.negate(value, layer.span),
        })?;
        let present = inner.vars();
        if present.len() > MAX_WITNESS_VARIABLES {
            return Ok((value, Ok(None)));
        }
        vars.retain(|var| present.contains(var));
        let settled = matches!((&value, universal), (Partial::Constant(truth), Some(universal)) if *truth != universal);
        if !settled || vars.is_empty() {
            return Ok((value, Ok(None)));
        }
        let budget = self.context.budget;
        if self.patience == Patience::Limited {
            self.context.budget = budget.for_at_most((budget.since(start) * WITNESS_FACTOR).max(WITNESS_FLOOR));
        }
        let witness = self.least(body, inner, sought, &vars);
        self.context.budget = budget;
        match witness {
            Err(Error::Stopped(stop)) if stop != Stop::Interrupted => Ok((value, Err(stop))),
            witness => Ok((value, Ok(Some(self.assignment(&vars, witness?))))),
        }
    }

    /// The least values at which `body`, which came to `value`, has this `truth`. There must be some.
    fn least(&mut self, body: &Formula, value: Partial, truth: bool, vars: &[Var]) -> Result<Vec<Value>, Error> {
        let span = body.span;
        let sought = if truth { value } else { self.negate(value, span)? };
        let Partial::Deferred(deferred) = sought else {
            let automaton = self.arrange(&self.build(sought, span)?, vars)?;
            let mut found = first_padded_tuples(&self.context.budget, &automaton, 1)?;
            let holds = self.has_truth_on_strings(body, truth, vars, &automaton.tracks, &found)?;
            return found.pop().filter(|_| holds).map(|tuple| tuple.values).ok_or_else(|| refuted(span));
        };
        let (planner, expr) = (self.planner(span), deferred.expr());
        let slots = deferred.slots_of(vars);
        let values = planner.least_solution(&expr, &slots)?.ok_or_else(|| refuted(span))?;
        let point = slots.into_iter().zip(values.iter().cloned().map(Form::from)).collect();
        if planner.decide(&expr.instance(&point))? {
            Ok(values.into_iter().map(Value::Number).collect())
        } else {
            Err(refuted(span))
        }
    }
}

//! Series from formulas and terms, and the values that a term takes.

use std::sync::Arc;

use filbert_core::formula::{Formula, Sort, Typed};
use filbert_core::{Checked, Error, Typing, placed, solutions};
use filbert_decide::Explain;
use filbert_grammar::Diagnostic;
use filbert_grammar::formula::{Connective, Quantifier};
use filbert_series::{Series, Vector};
use num_bigint::BigInt;

use crate::algebra;
use crate::algebra::{Algebra, Source};
use crate::engine::Engine;
use crate::settle::take_conditions;

/// A word from a term with series has at most this many states.
const MAX_STATES: usize = 20_000;

fn listed(names: &[String], values: &[BigInt]) -> String {
    names.iter().zip(values).map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

impl<'a> Engine<'a> {
    /// For each value of the `variables`, which must be free, the number of values of the other free variables.
    pub fn count(&mut self, checked: &Checked, variables: &[String]) -> Result<Series, Error> {
        let (budget, span) = (self.budget(), checked.span);
        let evaluation = self.evaluate(checked, None, Explain::Nothing)?;
        let infinite = |n: Vec<BigInt>, why: String| {
            let error = Diagnostic::new(span, format!("the count is infinite at {}{why}", listed(variables, &n)));
            Err(error.help("bound the other variables, or count only first occurrences").into())
        };
        let track = |variable: &String| match evaluation.variables.iter().position(|name| name == variable) {
            Some(track) => Ok(track),
            None => {
                Err(Diagnostic::new(span, format!("a constant part leaves this formula no track for `{variable}`")))
            }
        };
        let tracks: Vec<usize> = variables.iter().map(track).collect::<Result<_, _>>()?;
        let series = match Series::count_on(&budget, evaluation.stored.usable(&budget)?, &tracks) {
            Err(filbert_series::Error::Infinite(n)) => return infinite(n, String::new()),
            series => series.map_err(placed(span))?,
        };
        // A variable whose track a constant has dropped can have any value.
        if let Some(dropped) = checked.free.iter().find(|name| !evaluation.variables.contains(name))
            && let Some(n) = series.first_nonzero(&budget)?
        {
            return infinite(n, format!(", where any `{dropped}` will do"));
        }
        Ok(series)
    }

    /// The series of a term. Its variables come in ASCII order.
    pub fn series(&mut self, checked: &Checked<Typed>) -> Result<Series, Error> {
        let (mut names, span) = (checked.free.clone(), checked.span);
        names.sort();
        let mut algebra = self.algebra(checked, &names)?;
        let algebra::Value::Series(series) = algebra.term(&checked.root.term, &checked.root.system)? else {
            return Err(Diagnostic::new(span, "a series needs a variable to be its index").into());
        };
        let domain = Formula::joined(Connective::And, std::mem::take(&mut algebra.domain), span);
        if let Some(index) = algebra.indicator(!domain).map(|gaps| algebra.first_nonzero(&gaps))?? {
            let place = if let [index] = &index[..] { index.to_string() } else { listed(&names, &index) };
            let message = format!("a part of this has no value at {place}, and counts as 0 there");
            self.evaluator.warnings().push(Diagnostic::new(span, message));
        }
        Ok(Arc::unwrap_or_clone(series).rounding_down(false))
    }

    /// Numbers that include all values of the term, if those are at most `limit`.
    pub fn range(&mut self, checked: &Checked<Typed>, limit: usize) -> Result<Vec<BigInt>, Error> {
        let (budget, Typed { term, system }) = (self.budget(), &checked.root);
        self.evaluator.begin(checked);
        let range: Option<Vec<BigInt>> = match term.sort() {
            Sort::Constant | Sort::Outputs => return self.evaluator.range(term),
            Sort::Numbers => {
                let (value, vars) = (self.evaluator.fresh(), Vec::from_iter(term.free()));
                let graph = checked.root.equals(value.into(), checked.span);
                let values = self.relation(graph.quantified(Quantifier::Exists, &vars))?.automaton;
                solutions(&budget, &values, limit + 1)?.iter().map(|tuple| tuple[0].number()).collect()
            }
            Sort::Integers | Sort::Rationals => {
                let values = match self.algebra(checked, &checked.free)?.term(term, system)? {
                    algebra::Value::Constant(value) => Some(vec![vec![value]]),
                    algebra::Value::Series(series) => series.to_word(&budget, MAX_STATES)?.map(|found| found.1),
                };
                let integer = |value: Vector| {
                    let error = || {
                        Diagnostic::new(checked.span, format!("this has the value {}, which is no integer", value[0]))
                    };
                    value[0].to_integer().ok_or_else(error)
                };
                values.map(|values| values.into_iter().map(integer).collect()).transpose()?
            }
        };
        range.filter(|range| range.len() <= limit).ok_or_else(|| {
            let error =
                Diagnostic::new(checked.span, format!("a word has at most {limit} values, and this term has more"));
            error.help("`series` takes any term").into()
        })
    }

    /// For a term in the variables of these `names`.
    fn algebra(&mut self, checked: &Checked<Typed>, names: &[String]) -> Result<Algebra<'_, 'a>, Error> {
        let mut whole = checked.root.equals(checked.root.term.clone(), checked.span);
        if whole.is_wide() {
            take_conditions(&mut whole);
            Typing::require(&self.budget(), &whole)?;
        }
        self.evaluator.begin(checked);
        Ok(Algebra::new(self, names.iter().map(|name| checked.var(name)).collect(), checked.span))
    }
}

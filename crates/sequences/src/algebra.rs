//! A term as one series in its variables.
//!
//! For `S[2*n]-S[n]/2`, the first read is S summed over the automaton of `x=2*n`, which has one x for each n. The second is scaled,
//! and a sum of linear representations subtracts it. Where a part has no value it counts as 0, and a formula says where that is.

use std::sync::Arc;

use filbert_automata::{Budget, Stop};
use filbert_core::formula::{Access, Argument, Compare, Domain, Formula, Kind, Sort, Step, Term, Typed, Var};
use filbert_core::{Error, Sequence, Statement, Stored, placed, solutions};
use filbert_decide::{Evaluator, Relation};
use filbert_grammar::formula::{Arithmetic, Connective, Quantifier};
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::System;
use filbert_series::{Number, Series};
use num_bigint::BigInt;

use crate::recognize::MAX_WORD_STATES;

/// Decides the formulas that the parts of a term lead to. They may read series themselves.
pub(crate) trait Source<'a> {
    fn evaluator(&mut self) -> &mut Evaluator<'a>;
    fn relation(&mut self, formula: Formula) -> Result<Relation, Error>;
}

#[derive(Clone)]
pub(crate) enum Value {
    Constant(Number),
    Series(Arc<Series>),
}

pub(crate) struct Algebra<'s, 'a> {
    source: &'s mut dyn Source<'a>,
    budget: Budget<'a>,
    /// Every series among the values is in all of these, in this order.
    variables: Vec<Var>,
    span: Span,
    /// The terms so far have values exactly where all of these hold.
    pub(crate) domain: Vec<Formula>,
}

/// The dividend and the divisor, if a series is divided by a constant last of all, and that rounds down.
fn as_rounded_quotient(term: &Term) -> Option<(Term, &BigInt)> {
    let Term::Chain(first, steps) = term else { return None };
    match steps.split_last()? {
        (
            Step {
                operator: Arithmetic::Divide, domain: Domain::Integers(_), operand: Term::Constant(divisor), ..
            },
            earlier,
        ) if *divisor != BigInt::ZERO => Some((earlier.iter().cloned().fold((**first).clone(), Term::then), divisor)),
        _ => None,
    }
}

impl<'s, 'a> Algebra<'s, 'a> {
    pub(crate) fn new(source: &'s mut dyn Source<'a>, variables: Vec<Var>, span: Span) -> Self {
        Self { budget: source.evaluator().context.budget, source, variables, span, domain: Vec::new() }
    }

    fn made(&self, series: Result<Series, filbert_series::Error>) -> Result<Value, Error> {
        Ok(Value::Series(Arc::new(series.map_err(placed(self.span))?)))
    }

    /// A series in these `vars`, as one in all.
    fn widened(&self, series: &Series, vars: impl Iterator<Item = Var>) -> Result<Value, Error> {
        let place = |var| self.variables.iter().position(|&own| own == var).expect("all variables are listed");
        self.made(series.widen(&self.budget, &vars.map(place).collect::<Vec<_>>(), self.variables.len()))
    }

    pub(crate) fn add(&self, left: &Value, right: &Value) -> Result<Value, Error> {
        let budget = &self.budget;
        self.made(match (left, right) {
            (Value::Constant(a), Value::Constant(b)) => return Ok(Value::Constant(a + b)),
            (Value::Series(a), Value::Constant(b)) | (Value::Constant(b), Value::Series(a)) => {
                Series::ones(budget, a.system(), a.arity()).and_then(|ones| a.add(budget, &ones.scale(budget, b)?))
            }
            (Value::Series(a), Value::Series(b)) => a.add(budget, b),
        })
    }

    pub(crate) fn multiply(&self, left: &Value, right: &Value) -> Result<Value, Error> {
        self.made(match (left, right) {
            (Value::Constant(a), Value::Constant(b)) => return Ok(Value::Constant(a * b)),
            (Value::Series(a), Value::Constant(b)) | (Value::Constant(b), Value::Series(a)) => a.scale(&self.budget, b),
            (Value::Series(a), Value::Series(b)) => a.multiply(&self.budget, b),
        })
    }

    fn subtract(&self, left: &Value, right: &Value) -> Result<Value, Error> {
        self.add(left, &self.multiply(&Value::Constant((-1).into()), right)?)
    }

    pub(crate) fn components(&self, value: &Value) -> Result<Vec<Value>, Error> {
        let Value::Series(series) = value else { return Ok(vec![value.clone()]) };
        (0..series.components()).map(|index| self.made(series.component(&self.budget, index))).collect()
    }

    /// The left side less the right.
    pub(crate) fn difference(&mut self, compare: &Compare) -> Result<Value, Error> {
        let system = compare.domain.system().expect("the comparison is wide");
        // Rounding down can cost a rank in the thousands, and `x/c` is `y/c` where x is y.
        if let [Some((left, divisor)), Some((right, other))] = compare.sides.each_ref().map(as_rounded_quotient)
            && divisor == other
        {
            let [left, right] = [self.term(&left, system)?, self.term(&right, system)?];
            let difference = self.subtract(&left, &right)?;
            if self.first_nonzero(&difference)?.is_none() {
                return Ok(difference);
            }
        }
        let [left, right] = [self.term(&compare.sides[0], system)?, self.term(&compare.sides[1], system)?];
        self.subtract(&left, &right)
    }

    /// 1 where the formula holds, and 0 elsewhere.
    pub(crate) fn indicator(&mut self, formula: Formula) -> Result<Value, Error> {
        let Relation { vars, automaton } = self.source.relation(formula)?;
        if let Some(truth) = automaton.truth() {
            return Ok(Value::Constant(i64::from(truth).into()));
        }
        let series = Series::of_word(&self.budget, &automaton.restrict_to_valid(&self.budget)?);
        self.widened(&series.map_err(placed(self.span))?, vars.into_iter())
    }

    /// The formula that the value passes the `test`, if it has finitely many values.
    pub(crate) fn formula(&self, value: &Value, test: impl Fn(&[Number]) -> bool) -> Result<Option<Formula>, Error> {
        let series = match value {
            Value::Series(series) => series,
            Value::Constant(own) => {
                return Ok(Some(Formula { kind: Kind::Constant(test(std::slice::from_ref(own))), span: self.span }));
            }
        };
        let Some((word, values)) = series.to_word(&self.budget, MAX_WORD_STATES)? else { return Ok(None) };
        let acceptor = word.with(word.dfa.select(&self.budget, |place| test(&values[place as usize]))?);
        let statement = Statement::in_numbers(series.system(), self.span);
        Ok(Some(statement.call(&Arc::new(Stored::new(acceptor)), self.variables.iter().copied())))
    }

    /// `system` is that of the operator or the track that reads the term.
    pub(crate) fn term(&mut self, term: &Term, system: &Arc<System>) -> Result<Value, Error> {
        self.budget.descend()?;
        match term {
            Term::Constant(value) => Ok(Value::Constant(value.clone().into())),
            Term::Read(access) if let Sequence::Series(series) = &access.target => self.read(access, series),
            Term::Chain(first, steps) if term.sort() >= Sort::Integers => {
                let (narrow, wide) = steps.split_at(steps.partition_point(|step| !step.domain.is_wide()));
                let system = |step: &Step| step.domain.system().expect("the step is wide").clone();
                let first =
                    self.term(&narrow.iter().cloned().fold((**first).clone(), Term::then), &system(&wide[0]))?;
                wide.iter().try_fold(first, |left, step| {
                    let right = self.term(&step.operand, &system(step))?;
                    self.step(step, &left, &right)
                })
            }
            _ if term.sort() == Sort::Outputs => self.outputs(&Typed { term: term.clone(), system: system.clone() }),
            _ => {
                let system = term.system().unwrap_or(system);
                self.composed(&Series::identity(&self.budget, system).map_err(placed(self.span))?, vec![term.clone()])
            }
        }
    }

    fn step(&mut self, step: &Step, left: &Value, right: &Value) -> Result<Value, Error> {
        match step.operator {
            Arithmetic::Add => self.add(left, right),
            Arithmetic::Subtract => self.subtract(left, right),
            Arithmetic::Multiply => self.multiply(left, right),
            Arithmetic::Divide => {
                match self.inverse(right, step.span).and_then(|inverse| self.multiply(left, &inverse))? {
                    quotient if step.divides_exactly() => Ok(quotient),
                    Value::Constant(quotient) => Ok(Value::Constant(quotient.floor())),
                    Value::Series(quotient) => match quotient.floor(&self.budget).map_err(placed(step.span))? {
                        Some(floor) => Ok(Value::Series(Arc::new(floor))),
                        None => Err(Error::Undecided(Diagnostic::new(
                            step.span,
                            "no series was found for this rounded quotient",
                        ))),
                    },
                }
            }
        }
    }

    fn inverse(&mut self, divisor: &Value, span: Span) -> Result<Value, Error> {
        let values = match divisor {
            Value::Constant(own) => Some(vec![vec![own.clone()]]),
            Value::Series(series) if series.components() > 1 => None,
            Value::Series(series) => series.to_word(&self.budget, MAX_WORD_STATES)?.map(|found| found.1),
        };
        let Some(values) = values else {
            let message = "a series can be divided only by a constant, or by a term with finitely many values";
            return Err(Diagnostic::new(span, message).into());
        };
        let mut inverse = Value::Constant(Number::ZERO);
        for value in values {
            let has_it = self.formula(divisor, |own| own == value)?.expect("its values are finitely many");
            match value[0].inverse() {
                Some(own) => {
                    inverse = self
                        .indicator(has_it)
                        .and_then(|case| self.add(&inverse, &self.multiply(&case, &Value::Constant(own))?))?
                }
                None => self.domain.push(!has_it),
            }
        }
        Ok(inverse)
    }

    /// For a term of words.
    fn outputs(&mut self, word: &Typed) -> Result<Value, Error> {
        let (mut sum, mut cases) = (Value::Constant(Number::ZERO), Vec::new());
        for output in self.source.evaluator().range(&word.term)? {
            let case = cases.push_mut(word.equals(Term::Constant(output.clone()), self.span)).clone();
            let case = self.indicator(case)?;
            sum = self.add(&sum, &self.multiply(&case, &Value::Constant(output.into()))?)?;
        }
        self.domain.push(Formula::joined(Connective::Or, cases, self.span));
        Ok(sum)
    }

    fn read(&mut self, access: &Access, series: &Series) -> Result<Value, Error> {
        let chosen =
            access.component.map(|own| series.component(&self.budget, own)).transpose().map_err(placed(access.span))?;
        let index = |argument: &Argument| argument.term().expect("a series is read at numbers");
        self.composed(chosen.as_ref().unwrap_or(series), access.arguments.iter().map(index).collect())
    }

    /// The series at these indices, by a sum over their graph.
    fn composed(&mut self, series: &Series, indices: Vec<Term>) -> Result<Value, Error> {
        let as_variable = |index: &Term| if let Term::Variable(var) = index { Some(*var) } else { None };
        if let Some(vars) = indices.iter().map(as_variable).collect::<Option<Vec<_>>>() {
            return self.widened(series, vars.into_iter());
        }
        let (budget, span) = (self.budget, self.span);
        let values: Vec<Var> = indices.iter().map(|_| self.source.evaluator().fresh()).collect();
        let equation = |(&value, index): (&Var, Term)| match index.sort() {
            Sort::Numbers => Statement::in_numbers(series.system(), span).equal(value, index),
            _ => Statement::in_integers(series.system(), span).equal(value, index),
        };
        let graph = Formula::joined(Connective::And, values.iter().zip(indices).map(equation), span);
        self.domain.push(graph.clone().quantified(Quantifier::Exists, &values));

        let Relation { vars, automaton } = self.source.relation(graph)?;
        let (automaton, tracks) = (automaton.restrict_to_valid(&budget)?, 0..vars.len());
        let inner: Vec<usize> = values.iter().filter_map(|value| vars.iter().position(|own| own == value)).collect();
        let outer: Vec<usize> = tracks.filter(|track| !inner.contains(track)).collect();
        if automaton.dfa.is_empty() {
            return Ok(Value::Constant(Number::ZERO));
        }
        if !outer.is_empty() {
            let sum = series.sum_over_all(&budget, &automaton, &outer, &inner).map_err(placed(span))?;
            return self.widened(&sum, outer.iter().map(|&track| vars[track]));
        }
        let only = solutions(&budget, &automaton, 1)?.remove(0);
        let index = |&track: &usize| only[track].number().expect("the system is verified");
        match &series.value_at(&budget, &inner.iter().map(index).collect::<Vec<_>>()).map_err(placed(span))?[..] {
            [value] => Ok(Value::Constant(value.clone())),
            _ => Err(Diagnostic::new(span, "at a constant index, choose a component, as in `S[3][0]`").into()),
        }
    }

    /// Values of the variables, with the fewest digits, at which `value` is not 0.
    pub(crate) fn first_nonzero(&self, value: &Value) -> Result<Option<Vec<BigInt>>, Stop> {
        match value {
            Value::Constant(constant) => Ok((!constant.is_zero()).then(|| vec![BigInt::ZERO; self.variables.len()])),
            Value::Series(series) => series.first_nonzero(&self.budget),
        }
    }
}

//! Terms over series, and theorems that equate them.
//!
//! Arithmetic on series is exact over the rationals. A part without a series means what it does in any formula, with floor
//! division and partial subtraction, and an equation fails wherever such a part has no value.

use std::cell::RefCell;

use filbert_formats::Kind as Automata;
use filbert_grammar::formula::{Arithmetic, Comparison, Connective, Expr, Kind, Operator, Prefix, Quantifier};
use filbert_grammar::{Diagnostic, Name, Span, Text};
use filbert_logic::{CheckedTerm, Evaluation, Value as Solved};
use filbert_numeration::Automaton;
use filbert_series::{Error, Number, Series};
use num_bigint::BigInt;

use super::formulas::{Formula, with_formula};
use super::series::tuple;
use crate::job::{Job, Outcome, Result, refuse, series_error};
use crate::library::{Item, Space};

fn series_named(job: &Job, name: &Name) -> Option<std::sync::Arc<Series>> {
    if let Ok(Some(Item::Series(series))) = job.find(Space::Word, name) { Some(series) } else { None }
}

pub(crate) fn mentions_series(job: &Job, expr: &Expr) -> bool {
    let mut names = indexmap::IndexMap::new();
    expr.walk(&mut |part| {
        if let Kind::Word(name, _) = &part.kind {
            names.entry(&name.value).or_insert(name);
        }
    });
    names.values().any(|name| series_named(job, name).is_some())
}

#[derive(Clone)]
enum Value {
    Constant(Number),
    Series(Series),
}

struct Terms<'a> {
    formula: &'a Formula<'a>,
    /// The one variable, once it has been seen.
    variable: RefCell<Option<String>>,
    /// For each partial part so far, 1 where it has no value and 0 elsewhere.
    gaps: RefCell<Vec<Value>>,
}

impl<'a> Terms<'a> {
    fn new(formula: &'a Formula<'a>, variable: Option<String>) -> Self {
        Self { formula, variable: RefCell::new(variable), gaps: RefCell::default() }
    }

    fn require_variable(&self, name: &str, span: Span) -> Result<()> {
        match self.variable.borrow_mut().get_or_insert_with(|| name.to_string()) {
            known if known == name => Ok(()),
            known => refuse(span, format!("a series has one variable, and here are both `{known}` and `{name}`")),
        }
    }

    fn operate(&self, operator: Arithmetic, left: Value, right: Value, span: Span) -> Result<Value> {
        let budget = self.formula.job.budget;
        let constant = |like: &Series, value: &Number| Series::constant(budget, like.system(), value);
        let series = match (operator, left, right) {
            (Arithmetic::Subtract, left, right) => {
                return self.operate(
                    Arithmetic::Add,
                    left,
                    self.operate(Arithmetic::Multiply, Value::Constant((-1).into()), right, span)?,
                    span,
                );
            }
            (Arithmetic::Divide, left, Value::Constant(divisor)) if let Some(inverse) = divisor.inverse() => {
                return self.operate(Arithmetic::Multiply, left, Value::Constant(inverse), span);
            }
            (Arithmetic::Divide, ..) => return refuse(span, "a series can be divided only by a constant other than 0"),
            (_, Value::Constant(a), Value::Constant(b)) => {
                return Ok(Value::Constant(if operator == Arithmetic::Add { &a + &b } else { &a * &b }));
            }
            (_, Value::Series(a), Value::Constant(b)) | (_, Value::Constant(b), Value::Series(a)) => {
                if operator == Arithmetic::Add {
                    constant(&a, &b).and_then(|b| a.add(budget, &b))
                } else {
                    a.scale(budget, &b)
                }
            }
            (_, Value::Series(a), Value::Series(b)) => {
                if operator == Arithmetic::Add {
                    a.add(budget, &b)
                } else {
                    a.multiply(budget, &b)
                }
            }
        };
        series.map(Value::Series).map_err(series_error(span))
    }

    /// The number of solutions for each value of the variable, which is the first track.
    fn count(&self, evaluation: &Evaluation, span: Span) -> Result<Value> {
        let variables: Vec<&String> = evaluation.variables.iter().filter(|&name| name != CheckedTerm::VALUE).collect();
        variables.iter().try_for_each(|name| self.require_variable(name, span))?;
        let automaton = evaluation.stored.usable(self.formula.job.budget)?;
        if variables.is_empty() {
            return Ok(Value::Constant(i64::from(!automaton.dfa.is_empty()).into()));
        }
        Series::count(self.formula.job.budget, automaton, 0).map(Value::Series).map_err(series_error(span))
    }

    fn note_domain(&self, defined: Value, span: Span) -> Result<()> {
        let gap = self.operate(Arithmetic::Subtract, Value::Constant(Number::ONE), defined, span)?;
        self.gaps.borrow_mut().push(gap);
        Ok(())
    }

    /// A series at a term without series. `outer` gives it, from the term's graph.
    fn at(
        &self,
        term: &CheckedTerm,
        span: Span,
        outer: impl FnOnce(&Automaton) -> std::result::Result<Series, Error>,
    ) -> Result<Value> {
        let (budget, graph) = (self.formula.job.budget, self.formula.evaluate(&term.graph())?);
        self.note_domain(self.count(&graph, span)?, span)?;
        let automaton = graph.stored.usable(budget)?;
        let outer = outer(automaton).map_err(series_error(span))?;
        if automaton.tracks.len() > 1 {
            return outer.sum_over(budget, automaton, 0, 1).map(Value::Series).map_err(series_error(span));
        }
        let value = match filbert_logic::solutions(budget, automaton, 1)?.concat().pop() {
            Some(Solved::Number(index)) => outer.value(budget, &index).map_err(series_error(span))?,
            _ => vec![Number::ZERO],
        };
        if let [value] = &value[..] {
            Ok(Value::Constant(value.clone()))
        } else {
            refuse(span, "at a constant index, choose a component, as in `S[3][0]`")
        }
    }

    fn plain(&self, expr: &Expr) -> Result<Value> {
        let (formula, span) = (self.formula, expr.span);
        let term = formula.check_term(expr)?;
        let Some(range) = formula.with_evaluator(|evaluator| evaluator.range(&term))? else {
            let system = |graph: &Automaton| {
                graph.tracks.last().and_then(|track| track.system().cloned()).expect("a value has a system")
            };
            return self.at(&term, span, |graph| Series::identity(formula.job.budget, &system(graph)));
        };
        let (mut sum, mut defined) = (Value::Constant(Number::ZERO), Value::Constant(Number::ZERO));
        for output in range {
            let case = self.count(&formula.evaluate(&term.equals(output.clone()))?, span)?;
            defined = self.operate(Arithmetic::Add, defined, case.clone(), span)?;
            sum = self.operate(
                Arithmetic::Add,
                sum,
                self.operate(Arithmetic::Multiply, case, Value::Constant(output.into()), span)?,
                span,
            )?;
        }
        self.note_domain(defined, span).map(|()| sum)
    }

    fn term(&self, expr: &Expr) -> Result<Value> {
        let (job, expr) = (&self.formula.job, expr.ungrouped());
        match &expr.kind {
            Kind::Chain(first, links) if is_fraction(first, links) => {
                Err(Diagnostic::new(expr.span, "between constants `/` rounds down, which is rarely meant here")
                    .help("divide the series instead, as in `S[n]/2`")
                    .into())
            }
            _ if !mentions_series(job, expr) => self.plain(expr),
            Kind::Prefix(Prefix::Negate, inner) => {
                self.operate(Arithmetic::Multiply, Value::Constant((-1).into()), self.term(inner)?, expr.span)
            }
            Kind::Chain(first, links) => {
                // The operands before the first series group among themselves, as in any formula.
                let plain = if mentions_series(job, first) {
                    0
                } else {
                    links.iter().take_while(|link| !mentions_series(job, &link.operand)).count()
                };
                let start = if plain == 0 { (**first).clone() } else { prefix(expr, first, &links[..plain]) };
                links[plain..].iter().try_fold(self.term(&start)?, |left, link| match link.operator {
                    Operator::Arithmetic(operator) => {
                        self.operate(operator, left, self.term(&link.operand)?, first.span.to(link.operand.span))
                    }
                    _ => refuse(link.span, "a term is needed here"),
                })
            }
            Kind::Word(name, indices) if let Some(series) = series_named(job, name) => {
                let series = match &indices[1..] {
                    [] => Ok((*series).clone()),
                    [Expr { kind: Kind::Number(component), .. }] => {
                        series.component(job.budget, component.try_into().unwrap_or(usize::MAX))
                    }
                    _ => {
                        return refuse(
                            expr.span,
                            "a series takes one index, and then perhaps the number of a component",
                        );
                    }
                };
                let series = series.map_err(series_error(expr.span))?;
                match &indices[0].ungrouped().kind {
                    Kind::Variable(name) => {
                        self.require_variable(name, indices[0].span).map(|()| Value::Series(series))
                    }
                    _ => self.at(&self.formula.check_term(&indices[0])?, indices[0].span, |_| Ok(series)),
                }
            }
            _ => refuse(expr.span, "a series cannot be used inside this"),
        }
    }

    /// The least index at which `value` is not 0. For a constant, `Some(None)`.
    fn first_nonzero(&self, value: &Value) -> Result<Option<Option<BigInt>>> {
        let budget = self.formula.job.budget;
        let series = match value {
            Value::Constant(constant) => return Ok((!constant.is_zero()).then_some(None)),
            Value::Series(series) => series,
        };
        let Some(index) = series.first_nonzero(budget)? else { return Ok(None) };
        if series.value(budget, &index).map_err(series_error(self.formula.expr.span))?.iter().all(Number::is_zero) {
            return refuse(
                self.formula.expr.span,
                "internal error: the witness does not satisfy the formula, so there is no verdict",
            );
        }
        Ok(Some(Some(index)))
    }
}

fn prefix(whole: &Expr, first: &Expr, links: &[filbert_grammar::formula::Link]) -> Expr {
    let span = links.last().map_or(first.span, |last| first.span.to(last.operand.span));
    Expr {
        kind: if links.is_empty() { first.kind.clone() } else { Kind::Chain(Box::new(first.clone()), links.to_vec()) },
        span,
        system: whole.system.clone(),
    }
}

/// Whether a chain starts with an inexact quotient of numbers, such as `1/2`.
fn is_fraction(first: &Expr, links: &[filbert_grammar::formula::Link]) -> bool {
    let divides = links[0].operator == Operator::Arithmetic(Arithmetic::Divide);
    matches!((&first.kind, &links[0].operand.kind), (Kind::Number(a), Kind::Number(b)) if divides && *b != BigInt::ZERO && a % b != BigInt::ZERO)
}

pub(crate) fn define(job: &Job, text: &Text) -> Result<Outcome> {
    with_formula(job, text, |formula| {
        let (terms, span) = (Terms::new(formula, None), formula.expr.span);
        let Value::Series(series) = terms.term(&formula.expr)? else {
            return refuse(span, "a series needs a variable to be its index");
        };
        for gap in terms.gaps.borrow().iter() {
            if let Some(index) = terms.first_nonzero(gap)? {
                formula.warn(&[Diagnostic::new(
                    span,
                    format!("a part of this has no value at {}, and counts as 0 there", index.unwrap_or_default()),
                )]);
            }
        }
        Ok(Outcome::series(series))
    })
}

/// Decides `An guard => a=b & c=d`, in which the quantifier and the guard are optional.
pub(crate) fn decide(formula: &Formula) -> Result<Outcome> {
    let (variable, mut body) = match &formula.expr.ungrouped().kind {
        Kind::Quantified(Quantifier::All, names, body) if names.len() == 1 => {
            (Some(names[0].value.clone()), body.ungrouped())
        }
        _ => (None, formula.expr.ungrouped()),
    };
    let (terms, mut guard) = (Terms::new(formula, variable.clone()), Value::Constant(Number::ONE));
    let connective = |link: &filbert_grammar::formula::Link, wanted| link.operator == Operator::Connective(wanted);
    if let Kind::Chain(first, links) = &body.kind
        && let Some((last, earlier)) = links.split_last().filter(|(last, _)| connective(last, Connective::Implies))
    {
        let condition = prefix(body, first, earlier);
        guard = terms.count(&formula.evaluate(&formula.check(&condition)?)?, condition.span)?;
        body = last.operand.ungrouped();
    }
    let equations: Vec<&Expr> = match &body.kind {
        Kind::Chain(first, links) if links.iter().all(|link| connective(link, Connective::And)) => {
            [&**first].into_iter().chain(links.iter().map(|link| &link.operand)).collect()
        }
        _ => vec![body],
    };
    let mut failures = Vec::new();
    for equation in equations.into_iter().map(Expr::ungrouped) {
        let (left, right) = match &equation.kind {
            Kind::Chain(left, links)
                if links.len() == 1 && links[0].operator == Operator::Comparison(Comparison::Equal) =>
            {
                (left, &links[0].operand)
            }
            _ => {
                let error = Diagnostic::new(equation.span, "only equations between series can be decided");
                return Err(error.help("write `An S[n]=R[n]`, or `An n>=2 => S[2*n]=S[n]+1 & ...`").into());
            }
        };
        let sides = [terms.term(left)?, terms.term(right)?];
        let difference = terms.operate(Arithmetic::Subtract, sides[0].clone(), sides[1].clone(), equation.span)?;
        for (wrong, sides) in terms.gaps.take().into_iter().map(|gap| (gap, None)).chain([(difference, Some(sides))]) {
            let wrong = terms.operate(Arithmetic::Multiply, guard.clone(), wrong, equation.span)?;
            failures.extend(terms.first_nonzero(&wrong)?.map(|index| (index.unwrap_or_default(), sides)));
        }
    }
    if let (None, Some(free)) = (&variable, &*terms.variable.borrow()) {
        return Err(Diagnostic::new(
            formula.expr.span,
            format!("an equation between series must be closed, but `{free}` is free"),
        )
        .help(format!("start it with `A{free}`"))
        .into());
    }
    let failure = failures.into_iter().min_by_key(|failure| failure.0.magnitude().clone());
    let outcome = Outcome {
        truth: Some(failure.is_none()),
        ..Outcome::automaton(Automata::Acceptor, Automaton::constant(failure.is_none()))
    };
    if formula.job.workspace.options.cross_check {
        formula.job.note("cross-check: series have no second evaluator".into());
    }
    let Some((index, sides)) = failure else { return Ok(outcome) };
    let show = |side: &Value| match side {
        Value::Constant(constant) => Ok(constant.to_string()),
        Value::Series(series) => {
            series.value(formula.job.budget, &index).map(|value| tuple(&value)).map_err(series_error(formula.expr.span))
        }
    };
    let note = match sides {
        Some([left, right]) => format!("there the sides are {} and {}", show(&left)?, show(&right)?),
        None => "there a term has no value".into(),
    };
    Ok(Outcome { witness: variable.map(|name| vec![(name, index.to_string())]), ..outcome.noting(note) })
}

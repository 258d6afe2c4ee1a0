//! Terms as lists of cases, as in the checker's `term.rs`.

use std::collections::BTreeMap;
use std::sync::Arc;

use filbert_core::formula::Step;
use filbert_grammar::formula::{Arithmetic, Comparison};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::lowering::{Lowering, Meaning, Mode};
use crate::error::{Error, unsupported};
use crate::logic::{Form, Formula, Polynomial, Read, SystemId, Variable, Weighted};

/// Two terms may have this many pairs of cases.
const MAX_PAIRS: usize = 1 << 16;
/// The checker's limit on the series in one product.
const MAX_DEGREE: usize = 32;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Constant,
    Outputs,
    Number(SystemId),
    Series,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    Integer(Form),
    Rational(Vec<Polynomial>),
}

#[derive(Clone)]
pub(crate) struct Term {
    kind: Kind,
    /// Whether it reads a twin, so that its arithmetic is that of a series.
    is_of_twin: bool,
    /// Whether it reads a series on which `/` rounds down.
    floors: bool,
    cases: BTreeMap<Value, Formula>,
    hidden: Vec<Variable>,
    conditions: Vec<Formula>,
}

impl Term {
    fn of(kind: Kind, value: Value) -> Self {
        Self {
            kind,
            is_of_twin: false,
            floors: false,
            cases: BTreeMap::from([(value, Formula::constant(true))]),
            hidden: Vec::new(),
            conditions: Vec::new(),
        }
    }

    pub(crate) fn constant(form: Form) -> Self {
        Self::of(Kind::Constant, Value::Integer(form))
    }

    pub(crate) fn variable(variable: Variable) -> Self {
        Self::of(Kind::Number(variable.system), Value::Integer(variable.into()))
    }

    pub(super) fn acting_as(self, is_of_twin: bool, floors: bool) -> Self {
        Self { is_of_twin, floors, ..self }
    }

    /// It then has a value only where that is below the `limit`.
    pub(super) fn keep_below(&mut self, limit: &Form) {
        for (value, condition) in &self.cases {
            let Value::Integer(form) = value else { continue };
            self.conditions.push(Formula::implies(condition, &Formula::less(form, limit)));
        }
    }

    pub(super) fn form(&self) -> Option<&Form> {
        match self.cases.first_key_value()? {
            (Value::Integer(form), condition) if condition.truth() == Some(true) => Some(form),
            _ => None,
        }
    }

    fn absorb(&mut self, part: &mut Self) {
        self.hidden.append(&mut part.hidden);
        self.conditions.append(&mut part.conditions);
    }

    pub(super) fn system(&self) -> Option<SystemId> {
        if let Kind::Number(system) = self.kind { Some(system) } else { None }
    }

    /// The value of a series is in no system, but that of its twin is.
    pub(super) fn require_system(&self, system: SystemId) -> Result<(), Error> {
        match self.system().is_none_or(|own| own == system) {
            true => Ok(()),
            false => unsupported("a series needs a function here, and meets a number of another system"),
        }
    }

    /// Whether the checker refuses this beside the natural number `other`.
    pub(super) fn is_negative_beside(&self, other: &Self) -> bool {
        let is_negative =
            |value: &Value| matches!(value, Value::Integer(form) if form.is_constant() && form.is_negative());
        let is_natural = matches!(other.kind, Kind::Number(system) if system.natural);
        is_natural && !self.is_of_twin && !other.is_of_twin && self.cases.keys().any(is_negative)
    }

    fn where_defined(self, formula: Formula) -> Formula {
        Formula::exists(self.hidden, Formula::and(self.conditions.into_iter().chain([formula])))
    }

    pub(crate) fn has_value(self) -> Formula {
        let some_case = Formula::or(self.cases.values().cloned());
        self.where_defined(some_case)
    }
}

fn value_of(series: &Arc<Weighted>, component: usize, arguments: Vec<Form>) -> Polynomial {
    Polynomial::sum([(vec![Read { series: series.clone(), component, arguments }], BigRational::one())])
}

type Case<'t> = (&'t Value, &'t Formula);

fn pairs<'t>(left: &'t Term, right: &'t Term) -> Result<impl Iterator<Item = (Case<'t>, Case<'t>)>, Error> {
    if left.cases.len() * right.cases.len() > MAX_PAIRS {
        return unsupported("its words have too many outputs");
    }
    Ok(left.cases.iter().flat_map(|a| right.cases.iter().map(move |b| (a, b))))
}

impl Lowering<'_, '_> {
    fn arguments(&mut self, indices: Vec<Term>, tracks: &[SystemId], whole: &mut Term) -> Result<Vec<Form>, Error> {
        let mut forms = Vec::new();
        for (mut index, &track) in indices.into_iter().zip(tracks) {
            if index.kind == Kind::Series {
                return unsupported("a series is an index");
            }
            if track.natural
                && index.kind == Kind::Constant
                && index.form().is_some_and(Form::is_negative)
                && whole.kind != Kind::Series
            {
                return unsupported("an index is negative");
            }
            index.require_system(track)?;
            whole.absorb(&mut index);
            // A series is 0 where its index is no number, and the term has no value there.
            let is_number = matches!(index.kind, Kind::Number(_)) && !index.is_of_twin;
            let doubtful = index.form().filter(|_| whole.kind == Kind::Series && !is_number);
            whole.conditions.extend(doubtful.map(|form| Formula::is_number(form, track)));
            forms.push(match index.form() {
                Some(form) => form.clone(),
                None => {
                    let value = self.fresh(track)?;
                    whole.hidden.push(value);
                    whole.conditions.push(self.compare(Term::variable(value), Comparison::Equal, index)?);
                    value.into()
                }
            });
        }
        Ok(forms)
    }

    pub(super) fn call(&mut self, meaning: &Meaning, indices: Vec<Term>) -> Result<Formula, Error> {
        let table = match meaning {
            Meaning::Truth(truth) => return Ok(Formula::constant(*truth)),
            Meaning::Acceptor(table) => table,
            _ => unreachable!("only acceptors are called"),
        };
        let mut whole = Term::constant(Form::default());
        let arguments = self.arguments(indices, &table.systems, &mut whole)?;
        Ok(whole.where_defined(Formula::has_output(table, 1, arguments)))
    }

    pub(crate) fn read(
        &mut self,
        meaning: &Meaning,
        indices: Vec<Term>,
        component: Option<usize>,
    ) -> Result<Term, Error> {
        let mut whole = Term::constant(Form::default());
        let value = match meaning {
            Meaning::Word(table) => {
                let arguments = self.arguments(indices, &table.systems, &mut whole)?;
                let case = |output| {
                    (Value::Integer(Form::number(output)), Formula::has_output(table, output, arguments.clone()))
                };
                Term { kind: Kind::Outputs, cases: table.dfa.range().into_iter().map(case).collect(), ..whole.clone() }
            }
            Meaning::Function(table) | Meaning::Acceptor(table) => {
                let (&system, tracks) = table.systems.split_last().expect("a table has a track");
                let (arguments, value) = (self.arguments(indices, tracks, &mut whole)?, self.fresh(system)?);
                whole.hidden.push(value);
                whole.conditions.push(Formula::has_output(table, 1, [arguments, vec![value.into()]].concat()));
                Term::variable(value)
            }
            Meaning::Series(series) => {
                whole.kind = Kind::Series;
                let is_chosen = |&own: &usize| component.is_none_or(|chosen| chosen == own);
                let arguments = self.arguments(indices, &series.systems, &mut whole)?;
                let components =
                    (0..series.top.len()).filter(is_chosen).map(|own| value_of(series, own, arguments.clone()));
                Term::of(Kind::Series, Value::Rational(components.collect()))
            }
            Meaning::Truth(_) => unreachable!("a truth value has no indices"),
        };
        Ok(Term { kind: value.kind, cases: value.cases, ..whole })
    }

    /// When filling, the term is 0 where a condition without hidden variables fails.
    pub(super) fn filled(&self, mut term: Term) -> Term {
        let is_plain =
            |own: &&Formula| self.mode == Mode::Filling && term.hidden.iter().all(|&hidden| !own.mentions(hidden));
        let guard = Formula::and(term.conditions.iter().filter(is_plain).cloned());
        if guard.truth() != Some(true) {
            term.conditions = vec![Formula::implies(&guard, &Formula::and(term.conditions))];
            term.cases.values_mut().for_each(|own| *own = Formula::and([guard.clone(), own.clone()]));
            let zero = term.cases.entry(Value::Rational(vec![Polynomial::sum([])])).or_insert(Formula::constant(false));
            (*zero, term.kind) = (Formula::or([zero.clone(), !guard]), Kind::Series);
        }
        term
    }

    pub(super) fn arithmetic(&mut self, left: Term, step: &Step, right: Term) -> Result<Term, Error> {
        let has_series = left.kind == Kind::Series || right.kind == Kind::Series;
        let [mut left, mut right] = [left, right].map(|side| if has_series { self.filled(side) } else { side });
        let is_zero = |term: &Term| term.kind == Kind::Constant && term.form() == Some(&Form::default());
        let (operator, is_of_twin, floors) =
            (step.operator, left.is_of_twin || right.is_of_twin, left.floors || right.floors);
        let vanishes = operator == Arithmetic::Multiply && (is_zero(&left) || is_zero(&right)) && !is_of_twin;
        let kind = match (left.kind, operator, right.kind) {
            (Kind::Series, ..) | (.., Kind::Series) => Kind::Series,
            (Kind::Number(_), Arithmetic::Multiply, Kind::Number(_)) | (_, Arithmetic::Divide, Kind::Number(_)) => {
                return unsupported("it multiplies or divides two numbers that may vary");
            }
            (Kind::Number(_), ..) | (.., Kind::Number(_)) if vanishes => return Ok(Term::constant(Form::default())),
            (kind @ Kind::Number(_), ..) | (.., kind @ Kind::Number(_)) => kind,
            (Kind::Constant, _, Kind::Constant) => Kind::Constant,
            _ => Kind::Outputs,
        };
        let may_divide =
            if has_series { step.divides_exactly() && !is_of_twin } else { !is_of_twin || self.mode == Mode::Integers };
        if operator == Arithmetic::Divide && (floors || !may_divide) {
            return unsupported(
                "it divides a series, which the checker does only exactly and in an equation; multiply out",
            );
        }
        let quotient = match kind {
            Kind::Number(system) if operator == Arithmetic::Divide => Some(self.fresh(system)?),
            _ => None,
        };
        let mut cases: BTreeMap<Value, Vec<Formula>> = BTreeMap::new();
        for ((a, if_a), (b, if_b)) in pairs(&left, &right)? {
            self.budget.check(0)?;
            let (value, condition) = match (a, b) {
                (Value::Integer(a), Value::Integer(b)) => {
                    on_integers(if is_of_twin { Kind::Outputs } else { kind }, a, operator, b, quotient)?
                }
                _ => (Value::Rational(self.on_rationals(a, operator, b)?), Formula::constant(true)),
            };
            cases.entry(value).or_default().push(Formula::and([if_a.clone(), if_b.clone(), condition]));
        }
        left.absorb(&mut right);
        left.hidden.extend(quotient);
        left.cases = cases.into_iter().map(|(value, ways)| (value, Formula::or(ways))).collect();
        if left.cases.len() == 1 && !(has_series && self.mode == Mode::Filling) {
            left.conditions.extend(left.cases.values_mut().map(|own| std::mem::replace(own, Formula::constant(true))));
        }
        Ok(Term { kind, is_of_twin, floors, ..left })
    }

    fn as_rational(&mut self, value: &Value) -> Result<Vec<Polynomial>, Error> {
        let form = match value {
            Value::Rational(components) => return Ok(components.clone()),
            Value::Integer(form) => form,
        };
        let mut monomials = vec![(Vec::new(), form.constant.clone().into())];
        for (variable, coefficient) in form.terms() {
            let read =
                Read { series: self.identity(variable.system)?, component: 0, arguments: vec![(*variable).into()] };
            monomials.push((vec![read], coefficient.clone().into()));
        }
        Ok(vec![Polynomial::sum(monomials)])
    }

    fn on_rationals(&mut self, a: &Value, operator: Arithmetic, b: &Value) -> Result<Vec<Polynomial>, Error> {
        let (left, right) = (self.as_rational(a)?, self.as_rational(b)?);
        let pairs = left.iter().cycle().zip(right.iter().cycle()).take(left.len().max(right.len()));
        let degree = |own: &Polynomial| own.0.keys().map(Vec::len).max().unwrap_or(0);
        let operate = |(a, b): (&Polynomial, &Polynomial)| match (operator, b.0.get(&Vec::new())) {
            (Arithmetic::Add, _) => Ok(Polynomial::sum(a.0.clone().into_iter().chain(b.0.clone()))),
            (Arithmetic::Subtract, _) => {
                Ok(Polynomial::sum(a.0.clone().into_iter().chain(b.0.iter().map(|b| (b.0.clone(), -b.1)))))
            }
            (Arithmetic::Multiply, _) if degree(a) + degree(b) <= MAX_DEGREE && a.0.len() * b.0.len() <= MAX_PAIRS => {
                Ok(Polynomial::sum(
                    a.0.iter().flat_map(|a| b.0.iter().map(move |b| ([&a.0[..], b.0].concat(), a.1 * b.1))),
                ))
            }
            (Arithmetic::Divide, Some(divisor)) if b.0.len() == 1 => {
                Ok(Polynomial::sum(a.0.iter().map(|a| (a.0.clone(), a.1 / divisor))))
            }
            _ => unsupported("it multiplies too many series, or divides by one"),
        };
        pairs.map(operate).collect()
    }

    pub(crate) fn compare(
        &mut self,
        mut left: Term,
        comparison: Comparison,
        mut right: Term,
    ) -> Result<Formula, Error> {
        let mut ways = Vec::new();
        for ((a, if_a), (b, if_b)) in pairs(&left, &right)? {
            let holds = match (a, b) {
                (Value::Integer(a), Value::Integer(b)) => match comparison {
                    Comparison::Equal | Comparison::Unequal => {
                        Formula::equal(a, b).negated_if(comparison == Comparison::Unequal)
                    }
                    Comparison::Less | Comparison::AtLeast => {
                        Formula::less(a, b).negated_if(comparison == Comparison::AtLeast)
                    }
                    Comparison::Greater | Comparison::AtMost => {
                        Formula::less(b, a).negated_if(comparison == Comparison::AtMost)
                    }
                },
                _ if !matches!(comparison, Comparison::Equal | Comparison::Unequal) => {
                    return unsupported("it orders two series, which needs a word or a function for each");
                }
                _ => Formula::and(self.on_rationals(a, Arithmetic::Subtract, b)?.into_iter().map(Formula::zero))
                    .negated_if(comparison == Comparison::Unequal),
            };
            ways.push(Formula::and([if_a.clone(), if_b.clone(), holds]));
        }
        left.absorb(&mut right);
        Ok(left.where_defined(Formula::or(ways)))
    }
}

fn on_integers(
    kind: Kind,
    a: &Form,
    operator: Arithmetic,
    b: &Form,
    quotient: Option<Variable>,
) -> Result<(Value, Formula), Error> {
    let always = Formula::constant(true);
    let (value, condition) = match (operator, kind, quotient) {
        (Arithmetic::Add, ..) => (a + b, always),
        (Arithmetic::Subtract, Kind::Number(system), _) => (a - b, Formula::is_number(&(a - b), system)),
        (Arithmetic::Subtract, ..) => (a - b, always),
        (Arithmetic::Multiply, ..) if a.is_constant() => (b * &a.constant, always),
        (Arithmetic::Multiply, ..) if b.is_constant() => (a * &b.constant, always),
        (Arithmetic::Multiply, ..) => return unsupported("it multiplies two variables"),
        (Arithmetic::Divide, ..) if !b.is_constant() || b.constant.is_zero() => {
            return unsupported("a divisor may be 0");
        }
        (Arithmetic::Divide, _, None) => (Form::number(a.constant.div_floor(&b.constant)), always),
        (Arithmetic::Divide, _, Some(quotient)) => {
            let remainder = &(a - &(&Form::from(quotient) * &b.constant)) * &b.constant.signum();
            (
                quotient.into(),
                Formula::and([
                    Formula::less(&remainder, &Form::number(b.constant.abs())),
                    Formula::nonnegative(remainder),
                ]),
            )
        }
    };
    Ok((Value::Integer(value), condition))
}

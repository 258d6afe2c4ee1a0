//! What the user's terms mean.
//!
//! `x-T[n]` has the value x where T[n] is 0, and x - 1 where T[n] is 1 and x >= 1. So a term is a list of cases. A quotient, or the
//! value of a function, is a hidden variable with a condition. A comparison holds if its terms have values that compare so.

use std::collections::{BTreeMap, BTreeSet};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::form::{Form, Variable};
use crate::formula::{Formula, Logic, TRUE};
use crate::limits::{Result, require};
use crate::names::{Meaning, Names, Role};
use crate::search::require_function;
use crate::series::{Polynomial, Read};
use crate::table::ACCEPT;
use crate::text::Version;
use crate::track::SystemId;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Constant,
    /// Made of words and constants. It may be negative in any system.
    Outputs,
    /// It has a variable or a function, and is a number of this system.
    Number(SystemId),
    /// It has a series, and so is exact over the rationals.
    Series,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    Integer(Form),
    /// A polynomial for each component.
    Rational(Vec<Polynomial>),
}

#[derive(Clone)]
pub struct Term {
    pub kind: Kind,
    /// It reads a twin outside any index, so it stands for a term with a series: `-` is total, and any sign is allowed.
    pub has_twin: bool,
    /// It reads a series on which `/` rounds down.
    pub floors: bool,
    /// Each value with the formula under which the term has it. At most one of those holds.
    cases: BTreeMap<Value, Formula>,
    hidden: Vec<Variable>,
    /// Without these the term has no value. They leave each hidden variable at most one.
    conditions: Vec<Formula>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// Whether it holds where the left side is less than, equal to, and greater than the right.
pub type Relation = [bool; 3];
pub const EQUAL: Relation = [false, true, false];
pub const UNEQUAL: Relation = [true, false, true];

impl Term {
    pub fn constant(value: impl Into<BigInt>) -> Self {
        Self::of(Kind::Constant, Form::constant(value))
    }

    fn of(kind: Kind, form: Form) -> Self {
        let cases = BTreeMap::from([(Value::Integer(form), TRUE)]);
        Self { kind, has_twin: false, floors: false, cases, hidden: Vec::new(), conditions: Vec::new() }
    }

    pub fn variable(variable: Variable) -> Self {
        Self::of(Kind::Number(variable.system), variable.into())
    }

    /// Its form, if it has the same one wherever it has a value.
    fn form(&self) -> Option<&Form> {
        if let Some((Value::Integer(form), &TRUE)) = self.cases.first_key_value() { Some(form) } else { None }
    }

    /// Its form, if that is `c*n+d` with c > 0, or a constant, and it has a value everywhere.
    pub fn as_progression(&self) -> Option<&Form> {
        let is_plain = self.hidden.is_empty() && self.conditions.iter().all(|&own| own == TRUE);
        self.form().filter(|form| is_plain && form.terms.len() <= 1 && form.terms.values().all(Signed::is_positive))
    }

    /// The formulas under which it is a negative constant.
    pub fn negative_cases(&self) -> impl Iterator<Item = Formula> {
        let is_negative = |value: &Value| match value {
            Value::Integer(form) => form.terms.is_empty() && form.constant.is_negative(),
            Value::Rational(_) => false,
        };
        self.cases.iter().filter(move |case| is_negative(case.0)).map(|case| *case.1)
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        self.form().filter(|_| self.kind == Kind::Constant).map(|form| &form.constant)
    }

    /// Takes over the hidden variables and the conditions of a part.
    fn absorb(&mut self, part: &mut Self) {
        self.hidden.append(&mut part.hidden);
        self.conditions.append(&mut part.conditions);
    }

    /// A variable keeps to one system. That is also what makes it natural or signed.
    pub fn require_system(&self, system: Result<SystemId>) -> Result<()> {
        let Kind::Number(own) = self.kind else { return Ok(()) };
        require(own == system?, "a number is used in another system than its own")
    }
}

/// `system` is in force at the operator between them. A term with a twin need not be in it, as a series is in none. Its variables
/// were held to the system in force where they met the twin.
pub fn require_one_system(sides: [&Term; 2], system: &Result<SystemId>) -> Result<()> {
    sides.iter().filter(|side| !side.has_twin).try_for_each(|side| side.require_system(system.clone()))?;
    if let Kind::Number(own) = sides[0].kind { sides[1].require_system(Ok(own)) } else { Ok(()) }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Usual,
    /// In a recurrence, every variable and sequence acts as a twin, and `/` rounds down.
    Integers,
    /// In a term that defines a series, a part without a value counts as 0.
    Filling,
}

/// Lines to print under a claim.
pub type Remarks = BTreeSet<String>;

pub struct Terms<'a> {
    pub logic: &'a mut Logic,
    /// The variables that the claim provides for quantifiers and hidden values. All differ, also from its free ones.
    pub supply: std::vec::IntoIter<Variable>,
    pub names: &'a Names,
    pub version: Version,
    pub mode: Mode,
    pub remarks: Remarks,
}

impl Terms<'_> {
    pub fn fresh(&mut self, system: Option<SystemId>) -> Result<Variable> {
        let variable = self.supply.next().filter(|own| system.is_none_or(|system| system == own.system));
        variable.ok_or_else(|| "the claim provides no variable of the right system here".into())
    }

    /// The indices as forms. `whole` takes over their conditions.
    fn arguments(&mut self, indices: Vec<Term>, tracks: &[SystemId], whole: &mut Term) -> Result<Vec<Form>> {
        require(indices.len() == tracks.len(), "a name has the wrong number of arguments")?;
        let argument = |(mut index, &track): (Term, &SystemId)| {
            require(index.kind != Kind::Series, "a series is no index").and(index.require_system(Ok(track)))?;
            whole.absorb(&mut index);
            if let Some(form) = index.form() {
                return Ok(form.clone());
            }
            let value = self.fresh(Some(track))?;
            whole.hidden.push(value);
            whole.conditions.push(self.compare(Term::variable(value), EQUAL, index)?);
            Ok(value.into())
        };
        indices.into_iter().zip(tracks).map(argument).collect()
    }

    /// The same term, with a value only where that is below the `limit`.
    pub fn below(&mut self, mut term: Term, limit: &Form) -> Result<Term> {
        for (value, condition) in term.cases.clone() {
            let is_below = self.relate(&value, [true, false, false], &Value::Integer(limit.clone()))?;
            term.conditions.push(self.logic.implies(condition, is_below)?);
        }
        Ok(term)
    }

    pub fn call(&mut self, meaning: Meaning, indices: Vec<Term>) -> Result<Formula> {
        let table = match meaning {
            Meaning::Truth(truth) if indices.is_empty() => return Ok(TRUE.negated_if(!truth)),
            Meaning::Table(Role::Acceptor, table) => table,
            _ => return Err("this is no acceptor with these arguments".into()),
        };
        let mut whole = Term::constant(0);
        let arguments = self.arguments(indices, &self.logic.table(table).tracks, &mut whole)?;
        let accepts = self.logic.apply(table, ACCEPT, arguments)?;
        self.where_defined(whole, accepts)
    }

    pub fn read(&mut self, meaning: Meaning, mut indices: Vec<Term>) -> Result<Term> {
        let mut term = Term { cases: BTreeMap::new(), ..Term::of(Kind::Outputs, Form::default()) };
        let tracks = meaning.tracks(self.logic).to_vec();
        match meaning {
            Meaning::Table(Role::Word, id) => {
                let (table, arguments) = (self.logic.table(id), self.arguments(indices, &tracks, &mut term)?);
                self.logic.meter.charge(table.outputs.len())?;
                for &output in table.outputs.iter().flatten().collect::<BTreeSet<_>>() {
                    let has_output = self.logic.apply(id, output, arguments.clone())?;
                    term.cases.insert(Value::Integer(Form::constant(output)), has_output);
                }
            }
            Meaning::Table(_, id) => {
                let (&system, tracks) = tracks.split_last().expect("a table has a track");
                require_function(self.logic, id)?;
                let (arguments, value) = (self.arguments(indices, tracks, &mut term)?, self.fresh(Some(system))?);
                term.hidden.push(value);
                term.conditions.push(self.logic.apply(id, ACCEPT, [arguments, vec![value.into()]].concat())?);
                (term.kind, term.cases) = (Kind::Number(system), Term::variable(value).cases);
            }
            Meaning::Series(series) => {
                let mut components = Vec::from_iter(0..self.logic.series[series.0].top.len());
                for last in indices.split_off(tracks.len().min(indices.len())) {
                    components.retain(|&own| last.kind == Kind::Constant && last.form() == Some(&Form::constant(own)));
                }
                require(!components.is_empty(), "the series has no such component")?;
                let is_number = |index: &Term| matches!(index.kind, Kind::Number(_)) && !index.has_twin;
                let are_numbers: Vec<bool> = indices.iter().map(is_number).collect();
                let arguments = self.arguments(indices, &tracks, &mut term)?;
                // A table has no output at a negative index by itself, but a series would be 0 there.
                for ((argument, track), is_number) in arguments.iter().zip(&tracks).zip(are_numbers) {
                    if !track.is_signed && !is_number {
                        term.conditions.push(self.logic.at_least_zero(argument.clone())?);
                    }
                }
                let value = |component| self.value_of(Read { series, component, arguments: arguments.clone() });
                let value = Value::Rational(components.into_iter().map(value).collect::<Result<_>>()?);
                (term.kind, term.cases) = (Kind::Series, BTreeMap::from([(value, TRUE)]));
            }
            Meaning::Truth(_) => return Err("a truth value has no indices".into()),
        }
        Ok(term)
    }

    fn value_of(&self, read: Read) -> Result<Polynomial> {
        Polynomial::sum(&self.logic.meter, [(vec![read], BigRational::one())])
    }

    /// `system` is the one in force at the operator.
    pub fn arithmetic(&mut self, sides: [Term; 2], operator: Arithmetic, system: Result<SystemId>) -> Result<Term> {
        let is_zero = |term: &Term| term.as_constant().is_some_and(Zero::is_zero);
        let (has_twin, floors) = (sides.iter().any(|side| side.has_twin), sides.iter().any(|side| side.floors));
        let vanishes = operator == Arithmetic::Multiply && !has_twin && sides.iter().any(is_zero);
        let has_series = sides.iter().any(|side| side.kind == Kind::Series);
        if operator == Arithmetic::Divide {
            require(!has_twin || (self.mode == Mode::Integers && !has_series), "a twin of a series is divided")?;
            require(!floors, "a series that rounds down is divided")?;
        }
        let [left, right] = sides.map(|side| if has_series { self.filled(side) } else { Ok(side) });
        let (mut left, mut right) = (left?, right?);
        let kind = match (left.kind, right.kind) {
            (Kind::Series, _) | (_, Kind::Series) => Kind::Series,
            (Kind::Number(_), _) | (_, Kind::Number(_)) if vanishes => return Ok(Term::constant(0)),
            (kind @ Kind::Number(_), _) | (_, kind @ Kind::Number(_)) => {
                require_one_system([&left, &right], &system).map(|()| kind)?
            }
            (Kind::Constant, Kind::Constant) => Kind::Constant,
            _ => Kind::Outputs,
        };
        let system = if let Kind::Number(system) = kind { Some(system) } else { None };
        let quotient =
            system.filter(|_| operator == Arithmetic::Divide).map(|own| self.fresh(Some(own))).transpose()?;
        let is_natural = !has_twin && system.is_some_and(|own| !own.is_signed);
        let mut cases: BTreeMap<Value, Vec<Formula>> = BTreeMap::new();
        for (a, if_a) in &left.cases {
            for (b, if_b) in &right.cases {
                let (value, condition) = match (a, b, quotient) {
                    (Value::Integer(a), Value::Integer(b), Some(quotient)) => self.divide(a, b, quotient.into())?,
                    (Value::Integer(a), Value::Integer(b), None) => self.on_integers(is_natural, a, operator, b)?,
                    _ => (Value::Rational(self.on_rationals(a, operator, b)?), TRUE),
                };
                self.logic.meter.fits(cases.len() * 1000)?;
                cases.entry(value).or_default().push(self.logic.and([*if_a, *if_b, condition])?);
            }
        }
        left.absorb(&mut right);
        left.hidden.extend(quotient);
        left.cases = cases.into_iter().map(|(value, ways)| Ok((value, self.logic.or(ways)?))).collect::<Result<_>>()?;
        // When filling, a condition counts for the whole term, and a word may lack a value in one part only.
        if left.cases.len() == 1 && !(has_series && self.mode == Mode::Filling) {
            left.conditions.extend(left.cases.values_mut().map(|condition| std::mem::replace(condition, TRUE)));
        }
        Ok(Term { kind, has_twin, floors, ..left })
    }

    /// When filling, the term is 0 where a condition without hidden variables fails.
    pub fn filled(&mut self, mut term: Term) -> Result<Term> {
        let is_plain = |own: &&Formula| term.hidden.iter().all(|hidden| !self.logic.free(**own).contains(hidden));
        let plain =
            Vec::from_iter(term.conditions.iter().filter(is_plain).copied().filter(|_| self.mode == Mode::Filling));
        let guard = self.logic.and(plain)?;
        if guard != TRUE {
            term.conditions = vec![self.logic.and(term.conditions).and_then(|all| self.logic.implies(guard, all))?];
            term.cases.values_mut().try_for_each(|own| self.logic.and([guard, *own]).map(|both| *own = both))?;
            let zero = term.cases.entry(Value::Rational(vec![Polynomial(BTreeMap::new())])).or_insert(!TRUE);
            (*zero, term.kind) = (self.logic.or([*zero, !guard])?, Kind::Series);
        }
        Ok(term)
    }

    /// The result, and the condition for there to be one.
    fn on_integers(&mut self, is_natural: bool, a: &Form, operator: Arithmetic, b: &Form) -> Result<(Value, Formula)> {
        self.logic.meter.charge(a.cost().saturating_add(b.cost()))?;
        let value = match operator {
            Arithmetic::Add => a.clone().plus_times(&BigInt::one(), b),
            Arithmetic::Subtract => a.minus(b),
            Arithmetic::Multiply if a.terms.is_empty() => Form::default().plus_times(&a.constant, b),
            Arithmetic::Multiply if b.terms.is_empty() => Form::default().plus_times(&b.constant, a),
            Arithmetic::Divide if !b.constant.is_zero() => Form::constant(a.constant.div_floor(&b.constant)),
            _ => return Err("two variables are multiplied, or a divisor is 0".into()),
        };
        let is_partial = operator == Arithmetic::Subtract && is_natural;
        let condition = if is_partial { self.logic.at_least_zero(value.clone())? } else { TRUE };
        Ok((Value::Integer(value), condition))
    }

    /// Rounding down leaves a remainder that has the divisor's sign, and is smaller.
    fn divide(&mut self, dividend: &Form, divisor: &Form, quotient: Form) -> Result<(Value, Formula)> {
        require(divisor.terms.is_empty() && !divisor.constant.is_zero(), "a divisor is 0, or has a variable")?;
        let remainder = dividend.clone().plus_times(&-&divisor.constant, &quotient);
        let size = Form::default().plus_times(&divisor.constant.signum(), &remainder);
        let bounds =
            [self.logic.less(&size, &Form::constant(divisor.constant.abs()))?, self.logic.at_least_zero(size)?];
        Ok((Value::Integer(quotient), self.logic.and(bounds)?))
    }

    fn as_rational(&self, value: &Value) -> Result<Vec<Polynomial>> {
        let form = match value {
            Value::Rational(components) => return Ok(components.clone()),
            Value::Integer(form) => form,
        };
        // A variable is read through the series that is n at n. Version 1 reads a whole form so, which is never negative there.
        let identity = |variable: &Variable, argument: Form| {
            let series =
                *self.names.identities.get(&variable.system).ok_or("no series is known to be n in this system")?;
            Ok::<_, String>(Read { series, component: 0, arguments: vec![argument] })
        };
        if let (Some(variable), Version::One) = (form.terms.keys().next(), self.version) {
            return Ok(vec![self.value_of(identity(variable, form.clone())?)?]);
        }
        let monomials = form.terms.iter().map(|(own, by)| Ok((vec![identity(own, (*own).into())?], by.clone().into())));
        let monomials =
            monomials.chain([Ok((Vec::new(), form.constant.clone().into()))]).collect::<Result<Vec<_>>>()?;
        Ok(vec![Polynomial::sum(&self.logic.meter, monomials)?])
    }

    /// A side with one component goes with each of the other's.
    fn on_rationals(&self, a: &Value, operator: Arithmetic, b: &Value) -> Result<Vec<Polynomial>> {
        let (left, right, meter) = (self.as_rational(a)?, self.as_rational(b)?, &self.logic.meter);
        require(left.len() == right.len() || left.len() == 1 || right.len() == 1, "the components do not match")?;
        let pairs = left.iter().cycle().zip(right.iter().cycle()).take(left.len().max(right.len()));
        let operate = |(Polynomial(a), Polynomial(b)): (&Polynomial, &Polynomial)| {
            let products = a.iter().flat_map(|a| b.iter().map(move |b| ([&a.0[..], b.0].concat(), a.1 * b.1)));
            let negated = b.iter().map(|b| (b.0.clone(), -b.1));
            match (operator, b.get(&Vec::new()).filter(|_| b.len() == 1)) {
                (Arithmetic::Add, _) => Polynomial::sum(meter, a.clone().into_iter().chain(b.clone())),
                (Arithmetic::Subtract, _) => Polynomial::sum(meter, a.clone().into_iter().chain(negated)),
                (Arithmetic::Multiply, _) => Polynomial::sum(meter, products),
                (Arithmetic::Divide, Some(by)) => Polynomial::sum(meter, a.iter().map(|a| (a.0.clone(), a.1 / by))),
                (Arithmetic::Divide, None) => Err("a series is divided only by a constant other than 0".into()),
            }
        };
        pairs.map(operate).collect()
    }

    pub fn compare(&mut self, mut left: Term, relation: Relation, mut right: Term) -> Result<Formula> {
        let mut ways = Vec::new();
        for (a, if_a) in &left.cases {
            for (b, if_b) in &right.cases {
                let holds = self.relate(a, relation, b)?;
                ways.extend(Some(self.logic.and([*if_a, *if_b, holds])?).filter(|&way| way != !TRUE));
            }
        }
        let holds = self.logic.or(ways)?;
        left.absorb(&mut right);
        self.where_defined(left, holds)
    }

    fn relate(&mut self, a: &Value, relation: Relation, b: &Value) -> Result<Formula> {
        let (Value::Integer(a), Value::Integer(b)) = (a, b) else {
            let is_negation = relation == UNEQUAL && self.version != Version::One;
            require(relation == EQUAL || is_negation, "series are compared only by `=`, and from version 2 by `!=`")?;
            let differences = self.on_rationals(a, Arithmetic::Subtract, b)?;
            let zeros = differences.into_iter().map(|own| self.logic.is_zero(own)).collect::<Result<Vec<_>>>()?;
            return Ok(self.logic.and(zeros)?.negated_if(is_negation));
        };
        // `!=`, `<=` and `>=` are the negations of `=`, `>` and `<`.
        let is_negation = relation.iter().filter(|&&holds| holds).count() == 2;
        let positive = match relation.map(|holds| holds != is_negation) {
            [true, ..] => self.logic.less(a, b)?,
            [.., true] => self.logic.less(b, a)?,
            _ => self.logic.equal(a, b)?,
        };
        Ok(positive.negated_if(is_negation))
    }

    pub fn has_value(&mut self, term: Term) -> Result<Formula> {
        let some_case = self.logic.or(term.cases.values().copied())?;
        self.where_defined(term, some_case)
    }

    fn where_defined(&mut self, term: Term, formula: Formula) -> Result<Formula> {
        let body = self.logic.and(term.conditions.into_iter().chain([formula]))?;
        self.logic.exists(term.hidden, body)
    }
}

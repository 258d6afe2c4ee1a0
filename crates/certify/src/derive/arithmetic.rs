//! The linear constraints that have a table of their own, and how any other is cut down to those.
//!
//! In a plain base that is any short one, which the checker builds too. Elsewhere they are `x<y`, `x=c`, `x+y=z`, `x+c=y` and `k*x=y`.

use filbert_automata::Stop;
use filbert_numeration::Sense;
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::{Deriver, Naming, Result, assign};
use crate::logic::{Block, Fact, Form, Formula, Link, Rule, SystemId, Variable};

/// Each value up to the constant is a state, so a larger one gets a track of its own.
const MAX_CONSTANT: u32 = 300;
/// The checker tries every letter in every state. Three variables are always allowed, and more up to this many letters.
const MAX_LETTERS: f64 = 64.0;
const MAX_TRANSITIONS: f64 = 1e9;

/// `form = 0` or `form >= 0`. It has a variable, and all are of one system.
pub(super) struct Constraint {
    pub(super) form: Form,
    is_equation: bool,
}

impl Constraint {
    pub(super) fn of(formula: &Formula) -> Option<Self> {
        let equation = formula.as_equation().map(|form| Self { form, is_equation: true });
        equation.or_else(|| Some(Self { form: formula.as_inequality()?, is_equation: false }))
    }

    pub(super) fn formula(&self) -> Formula {
        if self.is_equation {
            Formula::equal(&self.form, &Form::default())
        } else {
            Formula::nonnegative(self.form.clone())
        }
    }

    pub(super) fn system(&self) -> SystemId {
        self.form.slots().next().expect("there is a variable").system
    }

    /// Its variables with positive coefficients, and those with negative ones. The side with more comes first, with its sign.
    fn sides(&self) -> (BigInt, Vec<Variable>, Vec<Variable>) {
        let (plus, minus): (Vec<_>, Vec<_>) =
            self.form.slots().partition(|own| self.form.coefficient(*own).is_positive());
        if plus.len() >= minus.len() { (1.into(), plus, minus) } else { ((-1).into(), minus, plus) }
    }

    fn multiple(&self, variable: Variable) -> Form {
        &Form::from(variable) * &self.form.coefficient(variable).abs()
    }
}

impl Deriver<'_> {
    /// A part that needs a variable of its own, and the sign that it has in the constraint. It is a number wherever its variables are.
    pub(super) fn part_to_name(&self, constraint: &Constraint) -> Option<(BigInt, Form)> {
        let (form, (sign, more, fewer)) = (&constraint.form, constraint.sides());
        let (constant, system) = (&form.constant, self.registry.system(constraint.system()));
        let first_two = || Some((sign.clone(), &constraint.multiple(more[0]) + &constraint.multiple(more[1])));
        if constraint.is_equation && form.terms().len() == 1 {
            return None;
        }
        if let Some(base) = system.name().radix() {
            return match form.terms().len() {
                _ if constant.abs() > MAX_CONSTANT.into() => Some((constant.signum(), Form::number(constant.abs()))),
                count if count > 3 && f64::from(base).powi(count as i32) > MAX_LETTERS => first_two(),
                _ => None,
            };
        }
        let scaled: Vec<Variable> = form.slots().filter(|own| !form.coefficient(*own).magnitude().is_one()).collect();
        let is_pure = constraint.is_equation && constant.is_zero() && fewer.len() == 1;
        match (&scaled[..], &more[..], &fewer[..]) {
            ([_], [_], _) | ([], [_, _], _) if is_pure => None,
            ([first, ..], ..) => Some((form.coefficient(*first).signum(), constraint.multiple(*first))),
            (_, [_, _, ..], _) => first_two(),
            (_, [_], [_]) if constraint.is_equation || constant.is_zero() || (-constant).is_one() => None,
            (_, &[high], &[low]) => Some((
                constant.signum(),
                Form::from(if constant.is_positive() { high } else { low }).plus(constant.abs()),
            )),
            _ if (!constraint.formula()).as_equation().is_some() => None,
            _ => Some((-&sign, Form::number(-&sign * constant))),
        }
    }

    /// For a constraint with no part to name.
    pub(super) fn constraint(&self, constraint: &Constraint) -> Result<Link> {
        let (formula, (_, more, fewer), form) = (constraint.formula(), constraint.sides(), &constraint.form);
        let link = match (&more[..], &fewer[..], constraint.is_equation) {
            (&[x], [], true) => {
                self.numeral(x, &form.solve_for(x).expect("a common factor is divided out").constant)?
            }
            _ if self.registry.system(constraint.system()).name().radix().is_some() => {
                self.in_plain_base(constraint)?
            }
            (&[x], [], false) => self.numeral(x, &BigInt::ZERO)?,
            (&[x], &[y], false) => {
                if form.constant.is_zero() {
                    self.less(x, y)?
                } else {
                    self.less(y, x)?
                }
            }
            (&[x, y], &[z], _) => self.adder(x, y, z)?,
            (&[x], &[y], _) => {
                // The variable that is a multiple of the other, or the other plus a positive constant.
                let is_larger = |high: Variable| form.solve_for(high).filter(|value| !value.constant.is_negative());
                let (high, value) =
                    [x, y].into_iter().find_map(|high| Some((high, is_larger(high)?))).expect("one is the larger");
                self.image(if high == x { y } else { x }, &value, high)?
            }
            _ => unreachable!("it has no part to name"),
        };
        let is_turned = link.left != formula;
        Ok(link.negated_if(is_turned))
    }

    /// `y = value`, which is `k*x` or `x+c`.
    fn image(&self, x: Variable, value: &Form, y: Variable) -> Result<Link> {
        let (formula, factor, z) = (Formula::equal(&y.into(), value), value.coefficient(x), self.fresh(x));
        let (part, rest) = match (factor.to_u8(), value.constant.to_u8()) {
            (Some(1), Some(0)) => {
                let halves = formula.node().parts().iter().map(|half| self.table(half)).collect::<Result<Vec<_>>>()?;
                let both = Link::and(&Formula::constant(true), &halves);
                return self.product(both.right.conjuncts()).map(|product| both.then(product));
            }
            (Some(1), Some(1)) => return self.successor(x, y),
            (Some(1), _) => (Form::number(value.constant.clone()), Form::from(x)),
            (Some(2), _) => {
                let sum = Formula::equal(&y.into(), &(&Form::from(x) + &z.into()));
                return Ok(self.table(&sum)?.instance(&assign(&[z], [x])));
            }
            _ if factor.bit(0) => (value - &x.into(), x.into()),
            _ => (&Form::from(x) * &(factor / 2), z.into()),
        };
        let block = Block::new(
            &[z],
            Formula::and([Formula::equal(&z.into(), &part), Formula::equal(&y.into(), &(&rest + &z.into()))]),
        );
        let link = Link::new(formula, block.formula(), block.witness(&assign(&[z], [part])), block.open());
        Ok(link.then(self.eliminate(&block, Naming::Shared)?))
    }

    fn in_plain_base(&self, constraint: &Constraint) -> Result<Link> {
        let (Constraint { form, is_equation }, system) = (constraint, self.registry.system(constraint.system()));
        let variables: Vec<Variable> = form.slots().collect();
        let states = form.coefficients().chain([&form.constant]).map(Signed::abs).sum::<BigInt>();
        if states.to_f64().is_none_or(|states| 2.0 * states * self.width(&variables).exp2() > MAX_TRANSITIONS) {
            return Err(Stop::TooLarge);
        }
        let (negated, sense) = (
            form.coefficients().map(|own| -own).collect::<Vec<_>>(),
            if *is_equation { Sense::Equal } else { Sense::AtMost },
        );
        let table = self.new_table(&variables, system.linear(self.budget(), &negated, sense, &form.constant)?);
        let right = Formula::accepts(&table, &variables);
        Ok(axiom(
            constraint.formula(),
            right,
            Rule::Linear { table, variables, form: form.clone(), is_equation: *is_equation },
        ))
    }

    fn less(&self, x: Variable, y: Variable) -> Result<Link> {
        let table = self.new_table(&[x, y], self.registry.system(x.system).less(self.budget())?.clone());
        Ok(axiom(
            Formula::less(&x.into(), &y.into()),
            Formula::accepts(&table, &[x, y]),
            Rule::Less { table, variables: vec![x, y] },
        ))
    }

    fn numeral(&self, variable: Variable, value: &BigInt) -> Result<Link> {
        let system = self.registry.system(variable.system);
        let digits = system.reading_order(system.encode(self.budget(), value)?.ok_or(Stop::TooLarge)?);
        let table = self.new_table(&[variable], system.constant(self.budget(), value)?);
        let (left, right) =
            (Formula::equal(&variable.into(), &Form::number(value.clone())), Formula::accepts(&table, &[variable]));
        Ok(axiom(left, right, Rule::Numeral { table, variable, digits }))
    }
}

fn axiom(left: Formula, right: Formula, rule: Rule) -> Link {
    Link { facts: vec![Fact::new(Formula::iff(&right, &left), rule)], left, right }
}

//! One operator or comparison in one system, built from that system's adder and order alone.

use std::sync::Arc;

use filbert_automata::Dfa;
use filbert_core::Error;
use filbert_core::formula::Var;
use filbert_grammar::Span;
use filbert_grammar::formula::{Arithmetic, Comparison};
use filbert_numeration::{Automaton, System, Track};
use num_bigint::{BigInt, Sign};
use num_traits::Signed;

use crate::context::{Reference, Relation};

#[derive(Clone)]
pub(crate) enum Scalar {
    Constant(BigInt),
    Variable(Var),
}

/// Collects relations in one system. The helpers among their variables are projected away at the end.
pub(crate) struct Builder<'e, 'a> {
    reference: &'e mut Reference<'a>,
    system: &'e Arc<System>,
    span: Span,
    parts: Vec<Relation>,
    helpers: Vec<Var>,
}

impl<'e, 'a> Builder<'e, 'a> {
    pub(crate) fn new(reference: &'e mut Reference<'a>, system: &'e Arc<System>, span: Span) -> Self {
        Self { reference, system, span, parts: Vec::new(), helpers: Vec::new() }
    }

    fn require(&mut self, dfa: Dfa, vars: &[Var]) -> Result<(), Error> {
        let automaton = Automaton { tracks: vec![Track::Number(self.system.clone()); vars.len()], dfa };
        self.parts.push(self.reference.bind(&automaton, vars, self.span)?);
        Ok(())
    }

    fn helper(&mut self) -> Var {
        self.helpers.push(self.reference.fresh());
        self.helpers[self.helpers.len() - 1]
    }

    pub(crate) fn constant(&mut self, var: Var, value: &BigInt) -> Result<(), Error> {
        self.require(self.system.constant(&self.reference.budget, value)?, &[var])
    }

    fn variable(&mut self, scalar: &Scalar) -> Result<Var, Error> {
        match scalar {
            Scalar::Variable(var) => Ok(*var),
            Scalar::Constant(value) => {
                let var = self.helper();
                self.constant(var, value).map(|()| var)
            }
        }
    }

    fn sum(&mut self, vars: [Var; 3]) -> Result<(), Error> {
        let budget = self.reference.budget;
        self.require(self.system.adder(&budget)?.minimize(&budget)?, &vars)
    }

    fn multiple(&mut self, factor: &BigInt, var: Var, result: Var) -> Result<(), Error> {
        let budget = self.reference.budget;
        match factor.sign() {
            Sign::Plus => self.require(self.system.multiple(&budget, factor.magnitude())?, &[var, result]),
            Sign::NoSign => self.constant(result, factor).and(self.require(self.system.numbers(&budget)?, &[var])),
            Sign::Minus => {
                let (size, zero) = (self.helper(), self.variable(&Scalar::Constant(BigInt::ZERO))?);
                self.multiple(&-factor, var, size)?;
                self.sum([size, result, zero])
            }
        }
    }

    pub(crate) fn compare(&mut self, comparison: Comparison, left: &Scalar, right: &Scalar) -> Result<(), Error> {
        let (left, right, budget, system) =
            (self.variable(left)?, self.variable(right)?, &self.reference.budget, self.system);
        let dfa = match comparison {
            Comparison::Equal => system.equal(budget)?,
            Comparison::Less | Comparison::Greater => system.less(budget)?.clone(),
            Comparison::AtMost | Comparison::AtLeast => system.at_most(budget)?,
            Comparison::Unequal => {
                Automaton { tracks: vec![Track::Number(system.clone()); 2], dfa: system.equal(budget)? }
                    .complement(budget)?
                    .dfa
            }
        };
        self.require(
            dfa,
            &if matches!(comparison, Comparison::Greater | Comparison::AtLeast) {
                [right, left]
            } else {
                [left, right]
            },
        )
    }

    pub(crate) fn operate(
        &mut self,
        operator: Arithmetic,
        left: &Scalar,
        right: &Scalar,
        result: Var,
    ) -> Result<(), Error> {
        match (operator, left, right) {
            (Arithmetic::Add | Arithmetic::Subtract, ..) => {
                let (left, right) = (self.variable(left)?, self.variable(right)?);
                self.sum(if operator == Arithmetic::Add { [left, right, result] } else { [right, result, left] })
            }
            (Arithmetic::Multiply, Scalar::Constant(factor), Scalar::Variable(var))
            | (Arithmetic::Multiply, Scalar::Variable(var), Scalar::Constant(factor)) => {
                self.multiple(factor, *var, result)
            }
            (Arithmetic::Divide, Scalar::Variable(var), Scalar::Constant(divisor)) => {
                // The remainder of a floor division lies from 0 towards the divisor.
                let (whole, remainder) = (self.helper(), self.helper());
                let [from, towards] = match divisor.is_positive() {
                    true => [Comparison::AtLeast, Comparison::Less],
                    false => [Comparison::AtMost, Comparison::Greater],
                };
                self.compare(from, &Scalar::Variable(remainder), &Scalar::Constant(BigInt::ZERO))?;
                self.compare(towards, &Scalar::Variable(remainder), right)?;
                self.sum([whole, remainder, *var])?;
                self.multiple(divisor, result, whole)
            }
            _ => unreachable!("the checker allows only linear arithmetic"),
        }
    }

    pub(crate) fn finish(self) -> Result<Relation, Error> {
        let mut relation = Relation::constant(true);
        for (index, part) in self.parts.iter().enumerate() {
            relation = self.reference.and(&relation, part, self.span)?;
            let done = |var: &&Var| self.parts[index + 1..].iter().all(|later| !later.vars.contains(var));
            relation = self.reference.exists(
                &relation,
                &self.helpers.iter().filter(done).copied().collect::<Vec<_>>(),
                self.span,
            )?;
        }
        Ok(relation)
    }
}

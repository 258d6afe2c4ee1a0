//! Lowers one atom. It is true if its hidden slots can meet all its conditions.
//!
//! `f[n-1]/2=x` becomes `Ev,q n-1>=0 & F(n-1,v) & 0<=v-2*q<2 & q=x`, for the graph F of the function. Among the rationals there
//! is no q: the left side is the form v over the denominator 2, and the comparison is `v=2*x`.

use std::sync::Arc;

use filbert_automata::Budget;
use filbert_grammar::formula::{Arithmetic, Comparison};
use filbert_grammar::{Diagnostic, Span};
use filbert_numeration::System;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::outputs;
use super::word::{Side, Word};
use crate::error::Error;
use crate::expr::Expr;
use crate::form::Form;
use crate::formula::{Access, Argument, Compare, Domain, Formula, Kind, Sort, Step, Term, Var};
use crate::sequence::Sequence;
use crate::slot::{Slot, SystemId, Systems};

#[derive(Clone, Copy)]
pub struct Lowering<'a> {
    pub budget: &'a Budget<'a>,
    pub systems: &'a Systems,
    /// A comparison of two words with more pairs of states than this is not built.
    pub max_pairs: usize,
}

impl Lowering<'_> {
    pub fn slot(&self, var: Var, system: &Arc<System>) -> Slot {
        Slot { id: var.0.into(), system: self.systems.id(system) }
    }

    /// The atom must be tame, and read no series. It is undecided if it is not linear.
    pub fn atom(&self, formula: &Formula) -> Result<Expr, Error> {
        let mut atom = Atom { lowering: *self, conditions: Vec::new(), hidden: Vec::new() };
        let main = match &formula.kind {
            Kind::Call(access) => atom.call(access)?,
            Kind::Compare(compare) => atom.compare(compare, formula.span)?,
            _ => unreachable!("not an atom"),
        };
        atom.conditions.push(main);
        Ok(Expr::exists(atom.hidden, Expr::and(atom.conditions), formula.span))
    }
}

#[derive(Clone)]
struct Fraction {
    numerator: Form,
    /// Positive.
    denominator: BigInt,
}

impl From<Form> for Fraction {
    fn from(numerator: Form) -> Self {
        Self { numerator, denominator: BigInt::one() }
    }
}

impl Fraction {
    /// The two numerators over the product of the denominators.
    fn alike(&self, other: &Self) -> [Form; 2] {
        [&self.numerator * &other.denominator, &other.numerator * &self.denominator]
    }

    /// The exact result. `None` for a divisor 0.
    fn operate(&self, step: &Step, other: &Self) -> Result<Option<Self>, Error> {
        let ([left, right], denominator) = (self.alike(other), &self.denominator * &other.denominator);
        let (numerator, denominator) = match step.operator {
            Arithmetic::Add => (&left + &right, denominator),
            Arithmetic::Subtract => (&left - &right, denominator),
            Arithmetic::Multiply if left.is_constant() => (&other.numerator * &self.numerator.constant, denominator),
            Arithmetic::Multiply if right.is_constant() => (&self.numerator * &other.numerator.constant, denominator),
            Arithmetic::Divide if right.is_constant() => (&left * &right.constant.signum(), right.constant.abs()),
            _ => {
                let reason =
                    Diagnostic::new(step.span, "no automaton multiplies or divides two terms that are unbounded");
                return Err(Error::Undecided(reason));
            }
        };
        Ok((!denominator.is_zero()).then_some(Self { numerator, denominator }))
    }
}

enum Operand {
    Number(Fraction),
    Word(Word),
}

/// The operands, if one is a word, and the other a word or a constant integer.
fn as_outputs<'o>(operands: &'o [Operand; 2], domain: &Domain) -> Option<[Side<'o>; 2]> {
    let [left, right] = operands.each_ref().map(|operand| match operand {
        Operand::Word(word) => Some(Side::Word(word)),
        Operand::Number(Fraction { numerator, denominator }) => {
            (numerator.is_constant() && denominator.is_one()).then_some(Side::Constant(&numerator.constant))
        }
    });
    let has_word = operands.iter().any(|own| matches!(own, Operand::Word(_)));
    Some([left?, right?]).filter(|_| has_word && domain.sort() != Sort::Numbers)
}

struct Atom<'a> {
    lowering: Lowering<'a>,
    conditions: Vec<Expr>,
    hidden: Vec<Slot>,
}

impl Atom<'_> {
    fn hide(&mut self, system: SystemId) -> Form {
        self.hidden.push(self.lowering.systems.fresh(system));
        self.hidden[self.hidden.len() - 1].into()
    }

    /// For a function, the last track has a new hidden slot.
    fn call(&mut self, access: &Access) -> Result<Expr, Error> {
        let stored = access.automaton().expect("series are settled first");
        let predicate = stored.predicate(self.lowering.budget, self.lowering.systems)?;
        let mut arguments = self.arguments(access, &predicate.systems)?;
        arguments.extend(predicate.systems.get(arguments.len()).map(|&system| self.hide(system)));
        Ok(Expr::apply(predicate, arguments))
    }

    fn arguments(&mut self, access: &Access, tracks: &[SystemId]) -> Result<Vec<Form>, Error> {
        let argument = |(argument, &system): (&Argument, &SystemId)| match argument {
            Argument::Variable(var) => Ok(Slot { id: var.0.into(), system }.into()),
            Argument::Formula(_) => unreachable!("the atom is tame"),
            Argument::Term(index) => match self.term(&index.term, Some(&index.system))? {
                Operand::Number(own) if own.denominator.is_one() => Ok(own.numerator),
                other => {
                    let (number, domain) = (self.hide(system), Domain::Rationals(index.system.clone()));
                    let sides = [Operand::Number(number.clone().into()), other];
                    self.conditions.push(self.related(Comparison::Equal, &sides, &domain, access.span)?);
                    Ok(number)
                }
            },
        };
        access.arguments.iter().zip(tracks).map(argument).collect()
    }

    fn compare(&mut self, Compare { comparison, domain, sides }: &Compare, span: Span) -> Result<Expr, Error> {
        let operands = [self.term(&sides[0], domain.system())?, self.term(&sides[1], domain.system())?];
        match as_outputs(&operands, domain) {
            Some(sides) => Ok(Word::compare(self.lowering.budget, *comparison, sides, self.lowering.max_pairs)?),
            None => self.related(*comparison, &operands, domain, span),
        }
    }

    fn related(
        &self,
        comparison: Comparison,
        operands: &[Operand; 2],
        domain: &Domain,
        span: Span,
    ) -> Result<Expr, Error> {
        Ok(Expr::or(self.cases(operands, domain, false, span)?.into_iter().map(|(condition, [left, right])| {
            let [left, right] = left.alike(&right);
            Expr::and([condition, Expr::compare(&left, comparison, &right)])
        })))
    }

    /// The values of two operands, under the condition for each. A word has one for each output.
    fn cases(
        &self,
        operands: &[Operand; 2],
        domain: &Domain,
        divides: bool,
        span: Span,
    ) -> Result<Vec<(Expr, [Fraction; 2])>, Error> {
        let own = |operand: &Operand, is_divisor: bool| match operand {
            Operand::Number(value) => Ok::<_, Error>(vec![(Expr::constant(true), value.clone())]),
            Operand::Word(word) => {
                let cases = outputs::cases(self.lowering.budget, &word.dfa, domain, is_divisor, span)?;
                Ok(cases.into_iter().map(|(output, case)| (word.apply(case), Form::from(output).into())).collect())
            }
        };
        let (left, right) = (own(&operands[0], false)?, own(&operands[1], divides)?);
        self.lowering.budget.reserve::<[u8; 1000]>(left.len() * right.len())?;
        let pairs = left.iter().flat_map(|left| right.iter().map(move |right| (left, right)));
        Ok(pairs.map(|(a, b)| (Expr::and([a.0.clone(), b.0.clone()]), [a.1.clone(), b.1.clone()])).collect())
    }

    /// `system` is that of the operator or the track that reads the term.
    fn term(&mut self, term: &Term, system: Option<&Arc<System>>) -> Result<Operand, Error> {
        let Lowering { budget, systems, .. } = self.lowering;
        budget.descend()?;
        let form: Form = match term {
            Term::Constant(value) => value.clone().into(),
            Term::Variable(var) => self.lowering.slot(*var, system.expect("a variable is read in a system")).into(),
            Term::Read(access) if matches!(access.target, Sequence::Function(_)) => {
                self.call(access).map(|graph| self.conditions.push(graph))?;
                self.hidden[self.hidden.len() - 1].into()
            }
            Term::Read(access) => {
                let stored = access.automaton().expect("series are settled first");
                let (word, image) = (stored.usable(budget)?, stored.image().cloned());
                let tracks = systems.ids(word);
                let indices = self.arguments(access, &tracks)?.into_iter().zip(tracks).collect();
                return Ok(Operand::Word(Word::read(budget, &word.dfa, indices, image)?));
            }
            Term::Chain(first, steps) => {
                return steps.iter().try_fold(self.term(first, steps[0].domain.system())?, |left, step| {
                    let operands = [left, self.term(&step.operand, step.domain.system())?];
                    self.step(step, &operands)
                });
            }
        };
        Ok(Operand::Number(form.into()))
    }

    fn step(&mut self, step: &Step, operands: &[Operand; 2]) -> Result<Operand, Error> {
        let (budget, Step { operator, domain, span, .. }) = (self.lowering.budget, step);
        let divides = *operator == Arithmetic::Divide;
        if let Some(sides) = as_outputs(operands, domain).filter(|_| !(divides && domain.is_wide())) {
            let right = if let Side::Word(word) = sides[1] { outputs::range(&word.dfa) } else { Vec::new() };
            match outputs::operate(*operator, &right, *span, |combine| Ok(Word::combine(budget, sides, combine)?)) {
                // A wide domain has no bound of 32 bits.
                Err(Error::Input(_)) if domain.is_wide() => {}
                word => return word.map(Operand::Word),
            }
        }
        let mut results = Vec::new();
        for (condition, [left, right]) in self.cases(operands, domain, divides, *span)? {
            results.extend(left.operate(step, &right)?.map(|result| (condition, result)));
        }
        let rounds = divides && !step.divides_exactly();
        let result = match &results[..] {
            [(condition, result)] if !rounds && condition.as_constant() == Some(true) => result.clone(),
            _ => self.hidden_result(domain, &results, rounds),
        };
        if *operator == Arithmetic::Subtract && domain.is_natural() {
            self.conditions.push(Expr::nonnegative(&result.numerator));
        }
        Ok(Operand::Number(result))
    }

    /// The one of the `results` whose condition holds, or its floor if the step `rounds`.
    fn hidden_result(&mut self, domain: &Domain, results: &[(Expr, Fraction)], rounds: bool) -> Fraction {
        let system = self.lowering.systems.id(domain.system().expect("outputs are combined as words"));
        let mut numerator = self.hide(system);
        if domain.is_wide() && system.natural && !results.iter().all(|own| own.1.numerator.is_nonnegative()) {
            // Any integer is a difference of natural numbers.
            numerator = &numerator - &self.hide(system);
        }
        let exact = results.iter().filter(|_| !rounds);
        let result =
            Fraction { numerator, denominator: exact.fold(BigInt::one(), |all, own| all.lcm(&own.1.denominator)) };
        let case = |(condition, value): &(Expr, Fraction)| {
            let [exact, own] = value.alike(&result);
            let rest = &exact - &own;
            let fits = match rounds {
                true => [
                    Expr::nonnegative(&rest),
                    Expr::compare(&rest, Comparison::Less, &value.denominator.clone().into()),
                ]
                .into(),
                false => vec![Expr::compare(&rest, Comparison::Equal, &Form::default())],
            };
            Expr::and([condition.clone()].into_iter().chain(fits))
        };
        self.conditions.push(Expr::or(results.iter().map(case)));
        result
    }
}

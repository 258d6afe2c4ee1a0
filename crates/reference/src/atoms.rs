//! Goes through a formula and its terms. Each intermediate value is a hidden variable, projected away as soon as it is used.

use filbert_automata::{ACCEPT, Output};
use filbert_core::formula::{Access, Argument, Compare, Domain, Formula, Kind, Sort, Step, Term, Var};
use filbert_core::outputs::{self, Combine};
use filbert_core::{Error, Sequence};
use filbert_grammar::formula::{Arithmetic, Connective, Quantifier};
use filbert_grammar::{Diagnostic, Span};
use num_bigint::BigInt;

use crate::arithmetic::{Builder, Scalar};
use crate::context::{Reference, Relation};

/// What the hidden variables of a term must satisfy.
#[derive(Default)]
struct Conditions {
    relations: Vec<Relation>,
    hidden: Vec<Var>,
}

enum Operand {
    Scalar(Scalar),
    Word(Relation),
}

type Evaluated = (Operand, Conditions);

impl Operand {
    /// For a word or a constant.
    fn range(&self) -> Vec<BigInt> {
        match self {
            Self::Scalar(Scalar::Constant(value)) => vec![value.clone()],
            Self::Word(word) => outputs::range(&word.automaton.dfa),
            Self::Scalar(Scalar::Variable(_)) => unreachable!("the term is not numeric"),
        }
    }
}

impl Reference<'_> {
    pub fn formula(&mut self, formula: &Formula) -> Result<Relation, Error> {
        self.budget.descend()?;
        if let Some(given) = self.given.get(&std::ptr::from_ref(formula)) {
            return Ok(given.clone());
        }
        let span = formula.span;
        match &formula.kind {
            Kind::Constant(truth) => Ok(Relation::constant(*truth)),
            Kind::Compare(compare) => self.compare(compare, span),
            Kind::Call(access) => self.call(access, None),
            Kind::Not(inner) => self.formula(inner).and_then(|inner| self.not(&inner)),
            Kind::Reverse(inner) => self.formula(inner).and_then(|inner| self.reverse(&inner, span)),
            Kind::Chain(first, rest) => rest.iter().try_fold(self.formula(first)?, |left, (connective, operand)| {
                let right = self.formula(operand)?;
                self.connect(*connective, &left, &right, first.span.to(operand.span))
            }),
            Kind::Quantified(quantifier, vars, body) => match (quantifier, self.formula(body)?) {
                (Quantifier::Exists, body) => self.exists(&body, vars, span),
                (Quantifier::All, body) => self.exists(&self.not(&body)?, vars, span).and_then(|some| self.not(&some)),
                (Quantifier::Infinite, body) => self.infinite(&body, vars, span),
            },
        }
    }

    /// The outputs that a term of words and constants may have, if its indices that are no variables could be anything.
    pub fn range(&mut self, term: &Term) -> Result<Vec<BigInt>, Error> {
        Ok(self.outputs(term, None)?.range())
    }

    /// For a function, the last track has the `value`.
    fn call(&mut self, access: &Access, value: Option<Var>) -> Result<Relation, Error> {
        let mut conditions = Conditions::default();
        let callee = self.access(access, value, Some(&mut conditions))?;
        self.discharge(callee, &[conditions], access.span)
    }

    fn compare(&mut self, Compare { comparison, domain, sides }: &Compare, span: Span) -> Result<Relation, Error> {
        let [left, right] = [self.operand(&sides[0])?, self.operand(&sides[1])?];
        if domain.sort() == Sort::Outputs {
            let relation = self.combine(left.0, right.0, span, &|a, b| ACCEPT.filter(|_| comparison.apply(a, b)))?;
            return self.discharge(relation, &[left.1, right.1], span);
        }
        self.by_cases(domain, [left, right], false, span, |builder, left, right| {
            builder.compare(*comparison, left, right)
        })
    }

    /// Without `conditions`, nothing ties the track of an argument that is no variable.
    fn access(
        &mut self,
        access: &Access,
        value: Option<Var>,
        mut conditions: Option<&mut Conditions>,
    ) -> Result<Relation, Error> {
        let mut vars = Vec::new();
        for argument in &access.arguments {
            vars.push(match (argument, conditions.as_deref_mut()) {
                (Argument::Variable(var), _) => *var,
                (_, None) => self.fresh(),
                (Argument::Term(index), Some(conditions)) => {
                    let (Operand::Scalar(scalar), mut own) = self.operand(&index.term)? else {
                        unreachable!("a wide atom is given")
                    };
                    let var = match scalar {
                        Scalar::Variable(var) => var,
                        Scalar::Constant(value) => {
                            let var = self.fresh();
                            let mut builder = Builder::new(self, &index.system, access.span);
                            builder.constant(var, &value)?;
                            own = Conditions { relations: vec![builder.finish()?], hidden: vec![var] };
                            var
                        }
                    };
                    conditions.relations.extend(own.relations);
                    conditions.hidden.extend(own.hidden);
                    var
                }
                (Argument::Formula(formula), Some(conditions)) => {
                    let relation = self.formula(formula)?;
                    let [var] = relation.vars[..] else {
                        let message =
                            format!("a formula as an argument needs one free variable, not {}", relation.vars.len());
                        return Err(Diagnostic::new(formula.span, message).into());
                    };
                    conditions.relations.push(relation);
                    var
                }
            });
        }
        vars.extend(value);
        let (Sequence::Word(stored) | Sequence::Function(stored)) = &access.target else {
            unreachable!("a wide atom is given")
        };
        let budget = self.budget;
        self.bind(stored.usable(&budget)?, &vars, access.span)
    }

    /// Conjoins all conditions, then projects each group's hidden variables and repairs padding.
    fn discharge(&mut self, mut relation: Relation, groups: &[Conditions], span: Span) -> Result<Relation, Error> {
        for condition in groups.iter().flat_map(|group| &group.relations) {
            relation = self.and(&relation, condition, span)?;
        }
        groups.iter().try_fold(relation, |relation, group| self.exists(&relation, &group.hidden, span))
    }

    fn operand(&mut self, term: &Term) -> Result<Evaluated, Error> {
        self.budget.descend()?;
        let hidden = |var, relation| {
            (Operand::Scalar(Scalar::Variable(var)), Conditions { relations: vec![relation], hidden: vec![var] })
        };
        let mut conditions = Conditions::default();
        match term {
            _ if term.sort() <= Sort::Outputs => Ok((self.outputs(term, Some(&mut conditions))?, conditions)),
            Term::Variable(var) => Ok((Operand::Scalar(Scalar::Variable(*var)), conditions)),
            Term::Read(access) => {
                let value = self.fresh();
                Ok(hidden(value, self.call(access, Some(value))?))
            }
            Term::Chain(first, steps) => {
                let (on_outputs, numeric) =
                    steps.split_at(steps.partition_point(|step| step.domain.sort() == Sort::Outputs));
                let first = match on_outputs {
                    [] => self.operand(first)?,
                    _ => (self.output_steps(first, on_outputs, Some(&mut conditions))?, conditions),
                };
                numeric.iter().try_fold(first, |left, step| {
                    let (sides, result) = ([left, self.operand(&step.operand)?], self.fresh());
                    let operate = |builder: &mut Builder, left: &Scalar, right: &Scalar| {
                        builder.operate(step.operator, left, right, result)
                    };
                    let divides = step.operator == Arithmetic::Divide;
                    Ok(hidden(result, self.by_cases(&step.domain, sides, divides, step.span, operate)?))
                })
            }
            Term::Constant(_) => unreachable!("a constant is among the outputs"),
        }
    }

    /// For a term of words and constants.
    fn outputs(&mut self, term: &Term, conditions: Option<&mut Conditions>) -> Result<Operand, Error> {
        match term {
            Term::Constant(value) => Ok(Operand::Scalar(Scalar::Constant(value.clone()))),
            Term::Read(access) => self.access(access, None, conditions).map(Operand::Word),
            Term::Chain(first, steps) => self.output_steps(first, steps, conditions),
            Term::Variable(_) => unreachable!("the term is not numeric"),
        }
    }

    fn output_steps(
        &mut self,
        first: &Term,
        steps: &[Step],
        mut conditions: Option<&mut Conditions>,
    ) -> Result<Operand, Error> {
        steps.iter().try_fold(self.outputs(first, conditions.as_deref_mut())?, |left, step| {
            let right = self.outputs(&step.operand, conditions.as_deref_mut())?;
            outputs::operate(step.operator, &right.range(), step.span, |combine| {
                self.combine(left, right, step.span, combine)
            })
            .map(Operand::Word)
        })
    }

    fn combine(&mut self, left: Operand, right: Operand, span: Span, combine: Combine) -> Result<Relation, Error> {
        let (mut word, change): (Relation, &dyn Fn(BigInt) -> Output) = match (left, right) {
            (Operand::Word(left), Operand::Word(right)) => {
                return self.zip(&left, &right, span, |a, b| combine(&a.into(), &b.into()));
            }
            (Operand::Word(word), Operand::Scalar(Scalar::Constant(value))) => {
                (word, &move |output| combine(&output, &value))
            }
            (Operand::Scalar(Scalar::Constant(value)), Operand::Word(word)) => {
                (word, &move |output| combine(&value, &output))
            }
            _ => unreachable!("constants are folded"),
        };
        word.automaton.dfa = word.automaton.dfa.map_outputs(|output| change(output?.into())).minimize(&self.budget)?;
        Ok(word)
    }

    /// Applies `relate` to two operands, once for each output if one is a word.
    fn by_cases(
        &mut self,
        domain: &Domain,
        mut sides: [Evaluated; 2],
        divides: bool,
        span: Span,
        relate: impl Fn(&mut Builder, &Scalar, &Scalar) -> Result<(), Error>,
    ) -> Result<Relation, Error> {
        let system = domain.system().expect("one side is numeric");
        let swapped = matches!(sides[1].0, Operand::Word(_));
        if swapped {
            sides.reverse();
        }
        let [(first, first_conditions), (Operand::Scalar(second), second_conditions)] = sides else {
            unreachable!("one side is numeric");
        };
        let related = |this: &mut Self, first: &Scalar| {
            let mut builder = Builder::new(this, system, span);
            if swapped {
                relate(&mut builder, &second, first)?
            } else {
                relate(&mut builder, first, &second)?
            }
            builder.finish()
        };
        let mut relation = match &first {
            Operand::Scalar(first) => related(self, first)?,
            Operand::Word(word) => {
                let mut union: Option<Relation> = None;
                for (value, dfa) in outputs::cases(&self.budget, &word.automaton.dfa, domain, divides && swapped, span)?
                {
                    let case = Relation { vars: word.vars.clone(), automaton: word.automaton.with(dfa) };
                    let related = related(self, &Scalar::Constant(value))?;
                    let case = self.and(&case, &related, span)?;
                    union = Some(if let Some(union) = union {
                        self.connect(Connective::Or, &union, &case, span)?
                    } else {
                        case
                    });
                }
                union.expect("there is always a case")
            }
        };
        for (conditions, is_word) in [(first_conditions, matches!(first, Operand::Word(_))), (second_conditions, false)]
        {
            if is_word || !conditions.hidden.is_empty() {
                relation = self.discharge(relation, &[conditions], span)?;
            }
        }
        Ok(relation)
    }
}
